# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  takes_part:
    title: The action is large enough to count in pricing
    type: boolean
    working: true
    formula: abs(QBOA) >= DMAT
    cite: TSC-B chapter E
    basis: reconstructed

  volume:
    title: The quantity that counts in pricing
    unit: MWh
    working: true
    cite: TSC-B chapter E
    basis: reconstructed
    cases:
      - when: not period.is_whole
        then: missing("the published ranked set is incomplete")
        cite: BM-027
        basis: observed
      - otherwise: QBOA if takes_part else 0

  position:
    title: Place in the ranked set; bids come first, then offers, each by rising price
    type: integer
    working: true
    formula: rank(per=period, by=(QBOA > 0 if takes_part else not_applicable, PBO, action))
    cite: BM-027
    basis: observed

  FIP:
    title: Imbalance Price Flag; 0 means flagged
    type: flag
    formula: FSO * FNM
    cite: BM-027
    basis: observed

  is_energy:
    title: The action may set the marginal price
    type: boolean
    working: true
    formula: takes_part and FIP == 1
    cite: TSC-B E.3.4.2
    basis: sourced

  on_niv_side:
    title: The action is an offer in a short system, or a bid in a long one
    type: boolean
    working: true
    formula: period.direction * volume > 0
    cite: BM-027
    basis: observed

  PRBO:
    title: Replacement Bid Offer Price
    unit: EUR/MWh
    cite: TSC-B chapter E
    basis: reconstructed
    cases:
      - when: not takes_part or period.direction == 0
        then: not_applicable
      - when: period.direction > 0
        then: min(PBO, period.PMEA)
      - otherwise: max(PBO, period.PMEA)
