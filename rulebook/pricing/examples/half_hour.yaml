# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: A failed five minutes voids the half hour until Mod_03_19, and only itself after it
    note: After it, the mean is (5 x 100 + 40) / 6. The volume is the mean of five, 51 / 5.
    with: [Mod_03_19@2020-01-01]  # the assumed date, so that this still holds once an extension corrects it
    data:
      pricing_periods: |
        period,           default_used, PIMB,   QNIV
        2019-12-31 22:30, false,        100,    10
        2019-12-31 22:35, false,        100,    10
        2019-12-31 22:40, false,        100,    10
        2019-12-31 22:45, false,        100,    10
        2019-12-31 22:50, false,        100,    11
        2019-12-31 22:55, true,         ,
        2019-12-31 23:00, false,        100,    10
        2019-12-31 23:05, false,        100,    10
        2019-12-31 23:10, false,        100,    10
        2019-12-31 23:15, false,        100,    10
        2019-12-31 23:20, false,        100,    11
        2019-12-31 23:25, true,         ,
      settlement_periods: |
        period,           PMBU
        2019-12-31 22:30, 40
        2019-12-31 23:00, 40
    expect:
      settlement_periods: |
        period,           PIMB, QNIV, wrong_incentive, system_position
        2019-12-31 22:30, 40,   10.2, false,           short
        2019-12-31 23:00, 90,   10.2, false,           short

  - name: Under the first rules, the mean of six rounds a half cent up, and five give no price
    note: 600.03 / 6 is 100.005. The system is long and the price is above PMBU.
    data: &means
      pricing_periods: |
        period,           default_used, PIMB,   QNIV
        2019-06-01 10:00, false,        100.03, -1
        2019-06-01 10:05, false,        100,    -2
        2019-06-01 10:10, false,        100,    -2
        2019-06-01 10:15, false,        100,    -2
        2019-06-01 10:20, false,        100,    -2
        2019-06-01 10:25, false,        100,    -2
        2019-06-01 10:30, false,        100,    3
        2019-06-01 10:35, false,        100,    3
        2019-06-01 10:40, false,        100,    3
        2019-06-01 10:45, false,        100,    3
        2019-06-01 10:50, false,        100,    3
      settlement_periods: |
        period,           PMBU
        2019-06-01 10:00, 100
    expect: &rounded
      settlement_periods: |
        period,           PIMB,    QNIV,   wrong_incentive
        2019-06-01 10:00, 100.01,  -1.833, true
        2019-06-01 10:30, missing, 3,      missing

  - name: Mod_03_19 leaves both as they were
    with: [Mod_03_19]
    data: *means
    expect: *rounded

  - name: With periods absent, SEMO's own volume is used; with all six failed, there is none
    data:
      pricing_periods: |
        period,           default_used, PIMB,   QNIV
        2024-01-18 10:00, false,        100,    3
        2024-01-18 10:30, true,         ,
        2024-01-18 10:35, true,         ,
        2024-01-18 10:40, true,         ,
        2024-01-18 10:45, true,         ,
        2024-01-18 10:50, true,         ,
        2024-01-18 10:55, true,         ,
      settlement_periods: |
        period,           PMBU, QNIV, published_QNIV
        2024-01-18 10:00, 70,   2.5,  2.5
        2024-01-18 10:30, 70,   ,
    expect:
      settlement_periods: |
        period,           PIMB,    QNIV
        2024-01-18 10:00, missing, 2.5
        2024-01-18 10:30, 70,      not_applicable
