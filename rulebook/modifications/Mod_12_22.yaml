# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_12_22
title: Exempt Replacement Reserve units that offer at or below the strike price
status: approved
effective:
  trading_day: 2022-12-01
  basis: assumed
  earliest: 2022-01-01
  latest: 2023-04-05
  note: No date was found. It was in the Code when Mod_04_23 was raised.
replace:
  unit_periods.FSS:
    cite: TSC-B appendix N paragraph 2; Mod_04_23 struck text
    basis: sourced
    cases:
      - when: interconnector
        then: not_applicable
        cite: TSC-B F.18.6.1
      - otherwise: 0 if replacement_reserve and PCQCOB <= period.PSTR else 1
