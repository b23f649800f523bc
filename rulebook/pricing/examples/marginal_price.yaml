# yaml-language-server: $schema=../../../schemas/examples.json
# The figures were worked on paper. PMBU is the 69.05 of the Mod_06_19 proposal.
examples:
  - name: Under the first rules, the one unflagged offer sets the price of a long system
    data: &three_stacks
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2019-01-24 12:00, 1,      20,  -8,   0,   1
        2019-01-24 12:00, 2,      35,  -20,  1,   0
        2019-01-24 12:00, 3,      50,  -15,  0,   0
        2019-01-24 12:00, 4,      290, 4.5,  1,   1
        2019-01-24 12:05, 1,      30,  -2,   1,   1
        2019-01-24 12:05, 2,      50,  6,    1,   1
        2019-01-24 12:05, 3,      60,  10,   0,   1
        2019-01-24 12:05, 4,      400, 5,    0,   1
        2019-01-24 12:10, 1,      30,  -9,   0,   1
        2019-01-24 12:10, 2,      45,  4,    0,   1
        2019-01-24 12:10, 3,      50,  12,   1,   1
        2019-01-24 12:10, 4,      80,  6,    1,   1
        2019-01-24 12:10, 5,      120, 3,    1,   1
      settlement_periods: |
        period,           PMBU
        2019-01-24 12:00, 69.05
    expect:
      pricing_periods: |
        period,           QNIV,  PMEA, PIMB,   pmea_status
        2019-01-24 12:00, -38.5, 290,  290.00, opposite_niv
        2019-01-24 12:05, 19,    50,   50.00,  reflects_niv
        2019-01-24 12:10, 16,    120,  62.00,  reflects_niv

  - name: Under Mod_01_20, the floor stands in when no unflagged bid is there
    with: [Mod_01_20]
    data: *three_stacks
    expect:
      pricing_periods: |
        period,           PMEA,  PIMB
        2019-01-24 12:00, -1000, 29.75
        2019-01-24 12:05, 50,    50.00
        2019-01-24 12:10, 120,   62.00

  - name: Under Mod_06_19 as drafted, PMBU moves the price even when an unflagged offer is there
    with: [Mod_06_19]
    data: *three_stacks
    expect:
      pricing_periods: |
        period,           PMEA,  PIMB
        2019-01-24 12:00, 69.05, 69.05
        2019-01-24 12:05, 69.05, 62.72
        2019-01-24 12:10, 120,   62.00

  - name: Under Mod_06_19 as explained, PMBU comes in only when none is there
    with: [Mod_06_19_as_explained]
    data: *three_stacks
    expect:
      pricing_periods: |
        period,           PMEA,  PIMB
        2019-01-24 12:00, 69.05, 69.05
        2019-01-24 12:05, 50,    50.00
        2019-01-24 12:10, 120,   62.00

  - name: Mod_01_20 starts with Trading Day 1 January 2022, at 23:00 the evening before
    with: [Mod_01_20@2022-01-01]  # the assumed date, so that this still holds once an extension corrects it
    data:
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2021-12-31 22:55, 1,      20,  -8,   0,   1
        2021-12-31 22:55, 2,      290, 4.5,  1,   1
        2021-12-31 23:00, 1,      20,  -8,   0,   1
        2021-12-31 23:00, 2,      290, 4.5,  1,   1
    expect:
      pricing_periods: |
        period,           PMEA,  PIMB
        2021-12-31 22:55, 290,   290
        2021-12-31 23:00, -1000, 20

  - name: Under the first rules, the edges are all flagged, in balance, empty and long
    data: &edges
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2019-01-24 12:00, 1,      90,  5,    0,   1
        2019-01-24 12:05, 1,      40,  -5,   1,   0
        2019-01-24 12:10, 1,      40,  -5,   1,   1
        2019-01-24 12:10, 2,      90,  5,    1,   1
        2019-01-24 12:20, 1,      40,  -5,   1,   1
        2019-01-24 12:20, 2,      30,  -5,   1,   1
      pricing_periods: |
        period
        2019-01-24 12:15
      settlement_periods: |
        period,           PMBU
        2019-01-24 12:00, 69.05
    expect: &cap_and_floor
      pricing_periods: |
        period,           PMEA,           PIIMB,          PIMB,    pmea_status
        2019-01-24 12:00, 18577,          90,             90,      no_energy
        2019-01-24 12:05, -1000,          40,             40,      no_energy
        2019-01-24 12:10, not_applicable, not_applicable, 69.05,   not_applicable
        2019-01-24 12:15, missing,        missing,        missing, missing
        2019-01-24 12:20, 30,             35,             35,      reflects_niv

  - name: Mod_01_20 leaves those edges as they were
    with: [Mod_01_20]
    data: *edges
    expect: *cap_and_floor

  - name: Mod_06_19 as drafted uses PMBU where every action is flagged
    with: [Mod_06_19]
    data: *edges
    expect: &back_up
      pricing_periods: |
        period,           PMEA,           PIMB
        2019-01-24 12:00, 69.05,          69.05
        2019-01-24 12:05, 69.05,          69.05
        2019-01-24 12:10, not_applicable, 69.05
        2019-01-24 12:15, missing,        missing
        2019-01-24 12:20, 30,             35

  - name: So does Mod_06_19 as explained
    with: [Mod_06_19_as_explained]
    data: *edges
    expect: *back_up

  - name: There is no price before Trading Day 1 October 2018
    data:
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2018-09-30 21:55, 1,      80,  5,    1,   1
        2018-09-30 22:00, 1,      80,  5,    1,   1
    expect:
      pricing_periods: |
        period,           PIMB
        2018-09-30 21:55, missing
        2018-09-30 22:00, 80
