# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_01_20
title: Use the cap or floor when no unflagged action is on the NIV side
status: approved
effective:
  trading_day: 2022-01-01
  basis: assumed
  earliest: 2020-01-01
  latest: 2023-11-18
  note: No date was found. It is known only to lie within these bounds.
replace:
  pricing_periods.PMEA:
    cite: TSC-B E.3.4.2
    basis: sourced
    cases:
      - when: not has_actions
        then: missing("the data has no actions in the period")
      - when: QNIV == 0
        then: not_applicable
      - when: not any(a.is_energy and a.on_niv_side for a in actions)
        then: PCAP if QNIV > 0 else PFLOOR
        cite: Mod_01_20; BM-025
        basis: observed
        note: >-
          A manifest error notice from SEMO gives the condition. In three months of BM-025, PMEA is the
          cap in 5,624 short periods and the floor in 1,606 long ones, and never the other way round.
      - when: QNIV > 0
        then: max(a.PBO for a in actions if a.is_energy)
      - otherwise: min(a.PBO for a in actions if a.is_energy)
