# yaml-language-server: $schema=../../schemas/provision.json
table: pricing_periods
rules:
  QNIV:
    title: Net Imbalance Volume; above zero the system is short
    unit: MWh
    published_places: 3
    typical: [-30, 30]
    formula: sum(a.volume for a in actions)
    cite: BM-027
    basis: observed

  direction:
    title: 1 when the system is short, -1 when it is long, 0 when it is in balance
    type: integer
    working: true
    formula: sign(QNIV)
    cite: BM-027
    basis: observed

  has_actions:
    title: The data holds the period's ranked set
    type: boolean
    working: true
    formula: count(a for a in actions) > 0 if is_whole else missing("the published ranked set is incomplete")
    cite: BM-027
    basis: observed

  PMEA:
    title: Marginal Energy Action Price
    unit: EUR/MWh
    published_places: 2
    typical: [0, 300]
    cite: TSC-B E.3.4.2
    basis: sourced
    cases:
      - when: not has_actions
        then: missing("the data has no actions in the period")
      - when: QNIV == 0
        then: not_applicable
      - when: not any(a.is_energy for a in actions)
        then: PCAP if QNIV > 0 else PFLOOR
        cite: Mod_06_18
        basis: reconstructed
      - when: QNIV > 0
        then: max(a.PBO for a in actions if a.is_energy)
      - otherwise: min(a.PBO for a in actions if a.is_energy)

  PIIMB:
    title: Initial Imbalance Price, the mean of PRBO weighted by the PAR-kept volume
    unit: EUR/MWh
    typical: [0, 300]
    cite: TSC-B chapter E
    basis: reconstructed
    cases:
      - when: not has_actions
        then: missing("the data has no actions in the period")
      - when: QNIV == 0
        then: not_applicable
      - otherwise: >-
          sum(a.PRBO * a.par_volume for a in actions if a.par_volume > 0)
          / sum(a.par_volume for a in actions if a.par_volume > 0)

  PIMB:
    title: Imbalance Price for the five minutes
    unit: EUR/MWh
    published_places: 2
    summary: mean
    typical: [0, 300]
    cite: TSC-B chapter E
    basis: reconstructed
    cases:
      - when: default_used
        then: half_hour.PMBU
        cite: BM-025; BM-026
        basis: observed
      - when: QNIV == 0
        then: half_hour.PMBU
      - otherwise: round(min(max(PIIMB, PAS, PFLOOR), PCAP), 2)

  pmea_status:
    title: Which side had an action that could set the marginal price
    choices: [reflects_niv, opposite_niv, no_energy]
    cite: Mod_06_19 first table
    basis: interpreted
    note: >-
      The proposal speaks both of which side had unflagged actions and of which side set PMEA. The
      first is taken, since it is what the proposal sets out to mend and holds under every version.
    cases:
      - when: not has_actions
        then: missing("the data has no actions in the period")
      - when: QNIV == 0
        then: not_applicable
      - when: any(a.is_energy and a.on_niv_side for a in actions)
        then: '"reflects_niv"'
      - when: any(a.is_energy for a in actions)
        then: '"opposite_niv"'
      - otherwise: '"no_energy"'

claims:
  niv_is_kept:
    title: NIV tagging keeps exactly |QNIV|
    require: sum(a.niv_volume for a in actions) == abs(QNIV)
    cite: TSC-B appendix N

views:
  ranked_set:
    title: The ranked set
    stack:
      rows: actions
      order: position
      width: QBOA
      height: PBO
      label: unit
      flag: FIP
      shares: [TNIV, TIP]
      levels: [PMEA, PIMB]

  pmea_status_by_day:
    title: PMEA status, as a share of each day's pricing periods
    shares: {of: pmea_status, per: trading_day}
