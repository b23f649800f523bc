# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_03_19
title: Use the back up price for the failed five minutes only
status: approved
effective:
  trading_day: 2020-01-01
  basis: assumed
  earliest: 2019-02-20
  latest: 2023-11-21
  note: No date was found. The prices of 21 November 2023 show it at work.
replace:
  settlement_periods.PIMB:
    cite: Mod_03_19; BM-026
    basis: observed
    cases:
      - when: not is_complete
        then: missing("the data has fewer than six pricing periods in the half hour")
      - otherwise: round(mean(p.PIMB for p in pricing_periods), 2)
