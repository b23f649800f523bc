# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: A non-energy action across bands is shared among them by width, and needs no instruction
    note: >-
      Action 1 has 20 MW at 90 and 40 MW at 150, so its 6 MWh earn 2 x 30 + 4 x 90. Action 4 runs beyond the
      last pair, (20 x 30 + 160 x 90) x 9 / 180, and 7 starts below zero, (120 x 30 + 30 x 90) x 3 / 150. The
      bid has 2 MWh at 40 and 4 at 70, and only the first are below the price. So with B's band at 50.
    data:
      settlement_periods: &sixty |
        period,           PIMB
        2024-01-18 17:00, 60
        2024-01-18 17:30, 60
      submissions: |
        submission, unit, kind,    submitted
        a,          A,    default, 2024-01-01 09:00
        b,          B,    default, 2024-01-01 09:00
      pairs: |
        submission, direction, quantity, price
        a,          inc,       100,      90
        a,          inc,       200,      150
        a,          dec,       100,      40
        a,          dec,       200,      70
        b,          inc,       100,      50
        b,          inc,       200,      150
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM, start_level, output_level
        2024-01-18 17:00, 1,      A,    900, 6,    0,   1,   80,          140
        2024-01-18 17:00, 2,      A,    900, 6,    0,   1,   100,         140
        2024-01-18 17:00, 3,      A,    900, 6,    0,   1,   80,          100
        2024-01-18 17:00, 4,      A,    900, 9,    0,   1,   80,          260
        2024-01-18 17:00, 5,      A,    900, -6,   0,   1,   140,         80
        2024-01-18 17:00, 6,      A,    900, 6,    0,   1,   140,         140
        2024-01-18 17:00, 7,      A,    900, 3,    0,   1,   -20,         130
        2024-01-18 17:00, 8,      B,    900, 6,    0,   1,   80,          140
        2024-01-18 17:30, 9,      B,    900, 6,    0,   1,   140,         80
    expect:
      actions: |
        action, settlement_price, premium, discount, levels_go_its_way
        1,      not_applicable,   420,     ,         true
        2,      150,              540,     ,
        3,      90,               180,     ,
        4,      ,                 750,     ,
        5,      ,                 ,        40,       true
        6,      150,              540,     ,         not_applicable
        7,      ,                 126,     ,
        8,      ,                 360,     ,
        9,      ,                 ,        ,         false
      unit_periods: |
        unit, period,           CPREMIUM, CDISCOUNT
        A,    2024-01-18 17:00, 2556,     40

  - name: An energy action across bands is settled on its pricing curve, but has no one price of its own
    note: >-
      Action 1 earns 2 x 140 + 4 x 240. Action 2 names no instruction, so it has no curve. Action 4 stays
      in one band, and the two bands of action 5 have one price.
    data:
      settlement_periods: *sixty
      submissions: |
        submission, unit, kind,    submitted
        a,          A,    default, 2024-01-01 09:00
      pairs: |
        submission, direction, quantity, price
        a,          inc,       100,      200
        a,          inc,       200,      300
        a,          inc,       300,      300
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    1,           2024-01-18 16:50, 2024-01-18 17:00
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM, instruction, start_level, output_level
        2024-01-18 17:00, 1,      A,    250, 6,    1,   1,   1,           80,          140
        2024-01-18 17:00, 2,      A,    70,  6,    1,   1,   ,            80,          140
        2024-01-18 17:30, 3,      A,    ,    6,    1,   1,   1,           99.999,      140
        2024-01-18 17:30, 4,      A,    ,    6,    1,   1,   1,           100,         140
        2024-01-18 17:30, 5,      A,    ,    6,    1,   1,   1,           150,         250
    expect:
      actions: |
        action, PBO,     premium, price_is_on_its_curve
        1,      250,     1240,    not_applicable
        2,      70,      60,
        3,      missing, ,
        4,      300,     ,
        5,      300,     ,

  - name: With no offer data there are no bands, and the whole quantity is settled at PBO
    data:
      settlement_periods: *sixty
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM, start_level, output_level
        2024-01-18 17:00, 1,      A,    70,  6,    0,   1,   80,          140
    expect:
      actions: |
        premium
        60
