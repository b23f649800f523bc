# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: A published ranked set with a gap, or short of its QNIV, gives no price
    note: >-
      12:00 is whole, within the rounding of three figures, and 12:05 is just outside it. 12:10 lacks rank 2
      and 12:15 rank 1. 12:20 has no QNIV to add up to, and 12:25 is not from a report.
    data: &sets
      actions: |
        period,           action, PBO, QBOA, FSO, FNM, published_QBOA
        2024-01-18 12:00, 1,      40,  0.5,  1,   1,   0.5
        2024-01-18 12:00, 2,      90,  4.5,  1,   1,   4.5
        2024-01-18 12:05, 1,      40,  0.5,  1,   1,   0.5
        2024-01-18 12:05, 2,      90,  4.5,  1,   1,   4.5
        2024-01-18 12:10, 1,      40,  0.5,  1,   1,   0.5
        2024-01-18 12:10, 3,      90,  4.5,  1,   1,   4.5
        2024-01-18 12:15, 2,      90,  5,    1,   1,   5
        2024-01-18 12:20, 1,      90,  5,    1,   1,   5
        2024-01-18 12:25, 7,      90,  5,    1,   1,
      pricing_periods: |
        period,           published_QNIV
        2024-01-18 12:00, 5.001
        2024-01-18 12:05, 5.002
        2024-01-18 12:10, 5
        2024-01-18 12:15,
        2024-01-18 12:20,
        2024-01-18 12:25, 30
    expect:
      pricing_periods: |
        period,           ranked_set_is_whole, QNIV,    PMEA,    PIMB
        2024-01-18 12:00, true,                5,       90,      85
        2024-01-18 12:05, false,               missing, missing, missing
        2024-01-18 12:10, false,               missing, missing, missing
        2024-01-18 12:15, false,               missing, missing, missing
        2024-01-18 12:20, true,                5,       90,      90
        2024-01-18 12:25, not_applicable,      5,       90,      90
      actions: |
        period,           action, TNIV,    TIP
        2024-01-18 12:10, 3,      missing, missing
      settlement_periods: |
        has_actions
        missing

  - name: A threshold that leaves out a published action does not make the set incomplete
    set: {DMAT: 1}
    data: *sets
    expect:
      pricing_periods: |
        period,           ranked_set_is_whole, QNIV, PIMB
        2024-01-18 12:00, true,                4.5,  90
