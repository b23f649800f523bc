# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
rules:
  non_energy:
    title: The unit was used for a reason other than energy, so it settles on complex data
    type: boolean
    cite: SEMO-training non-energy
    basis: interpreted
    note: >-
      An action counts as NIV tagged when any part of it is tagged out, since the chapter gives no
      threshold. An action below DMAT takes no part in tagging, so it is not tagged.
    cases:
      - when: not period.has_actions
        then: missing("the data has no actions in the period")
      - otherwise: any(a.FSO == 0 or (a.takes_part and a.TNIV < 1) for a in actions)

  complex_data:
    title: The complex submission that holds for the period
    type: text
    working: true
    formula: offers.complex_data
    cite: SEMO-training formats
    basis: sourced

  has_offer_data:
    title: The data has submissions, of this unit or any other
    type: boolean
    working: true
    formula: known(count(s for s in submissions if known(s.unit) and s.unit == unit))
    cite: SEMO-training reason
    basis: sourced

  # No rule uses these steps. They stand because stored modifications may name them.
  GC2:
    {title: See offer_periods.GC2, type: instant, working: true,
     formula: offers.GC2, cite: SEMO-overview, basis: sourced}
  trading_day_data:
    {title: See offer_periods.trading_day_data, type: text, working: true,
     formula: offers.trading_day_data, cite: SEMO-training formats, basis: sourced}
