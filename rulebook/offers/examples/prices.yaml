# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: At the edge of a band, an offer takes the band that ends there and a bid the one that starts there
    data:
      submissions: |
        submission, unit, kind,    submitted
        standing,   A,    default, 2024-01-01 09:00
      pairs: |
        submission, direction, quantity, price
        standing,   inc,       0,        15
        standing,   inc,       50,       45
        standing,   inc,       120,      95
        standing,   dec,       0,        10
        standing,   dec,       50,       40
        standing,   dec,       120,      90
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    1,           2024-01-18 16:50, 2024-01-18 17:00
      actions: |
        period,           action, unit, QBOA, FSO, FNM, instruction, output_level
        2024-01-18 17:00, 1,      A,    2,    0,   1,   1,           50
        2024-01-18 17:00, 2,      A,    2,    0,   1,   1,           50.001
        2024-01-18 17:00, 3,      A,    -2,   0,   1,   1,           50
        2024-01-18 17:00, 4,      A,    -2,   0,   1,   1,           49.999
        2024-01-18 17:00, 5,      A,    -2,   0,   1,   1,           120
        2024-01-18 17:00, 6,      A,    -2,   0,   1,   1,           0
        2024-01-18 17:00, 7,      A,    -2,   0,   1,   1,           -30
    expect:
      actions: |
        action, PBO, settlement_price
        1,      45,  45
        2,      95,  95
        3,      90,  90
        4,      40,  40
        5,      90,  90
        6,      40,  40
        7,      10,  10

  - name: An instruction that runs into the next Trading Day keeps its format, and takes that day's data
    note: >-
      The day turns at 23:00. A's instruction came after Gate Closure 2 of 22:30, and B's before it.
      A's offer for 23:30 missed its own gate. The units have no rows in unit_periods, and need none.
    data:
      submissions: |
        submission, unit, kind,        period,           trading_day, submitted
        A_2230,     A,    simple,      2024-01-18 22:30, ,            2024-01-18 12:00
        A_2300,     A,    simple,      2024-01-18 23:00, ,            2024-01-18 22:00
        A_2330,     A,    simple,      2024-01-18 23:30, ,            2024-01-18 22:31
        A_19th,     A,    trading_day, ,                 2024-01-19,  2024-01-18 12:00
        B_18th,     B,    trading_day, ,                 2024-01-18,  2024-01-17 12:00
        B_19th,     B,    trading_day, ,                 2024-01-19,  2024-01-18 22:00
        B_2300,     B,    simple,      2024-01-18 23:00, ,            2024-01-18 12:00
      pairs: |
        submission, direction, quantity, price
        A_2230,     inc,       100,      110
        A_2300,     inc,       100,      120
        A_2330,     inc,       100,      130
        A_19th,     inc,       100,      65
        B_18th,     inc,       100,      70
        B_19th,     inc,       100,      75
        B_2300,     inc,       100,      500
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    1,           2024-01-18 21:30, 2024-01-18 22:55
        B,    1,           2024-01-18 21:29, 2024-01-18 22:55
      unit_periods: |
        unit, period
        C,    2024-01-18 22:30
      actions: |
        period,           action, unit, QBOA, instruction, output_level
        2024-01-18 22:55, 1,      A,    2,    1,           80
        2024-01-18 23:00, 1,      A,    2,    1,           80
        2024-01-18 23:30, 1,      A,    2,    1,           80
        2024-01-18 22:55, 2,      B,    2,    1,           80
        2024-01-18 23:00, 2,      B,    2,    1,           80
    expect:
      actions: |
        period,           action, PBO
        2024-01-18 22:55, 1,      110
        2024-01-18 23:00, 1,      120
        2024-01-18 23:30, 1,      65
        2024-01-18 22:55, 2,      70
        2024-01-18 23:00, 2,      75

  - name: A non-energy unit with no instruction is settled on its complex curve, or not at all
    note: F's curve is flat, so it needs no output level. S's has steps. N has no curve, and E is not flagged.
    data:
      submissions: |
        submission, unit, kind,    submitted
        flat,       F,    default, 2024-01-01 09:00
        stepped,    S,    default, 2024-01-01 09:00
      pairs: |
        submission, direction, quantity, price
        flat,       inc,       100,      85
        flat,       inc,       200,      85
        stepped,    inc,       100,      85
        stepped,    inc,       200,      140
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM, output_level
        2024-01-18 17:00, 1,      F,    900, 2,    0,   1,
        2024-01-18 17:00, 2,      S,    900, 2,    0,   1,
        2024-01-18 17:00, 3,      S,    900, 2,    0,   1,   150
        2024-01-18 17:00, 4,      N,    900, 2,    0,   1,   150
        2024-01-18 17:00, 5,      E,    900, 2,    1,   1,
    expect:
      actions: |
        action, settlement_price
        1,      85
        2,      missing
        3,      140
        4,      missing
        5,      900
