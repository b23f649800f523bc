# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: An instruction issued exactly at Gate Closure 2 is not before it
    data:
      instructions: |
        unit, instruction, issue_time,          effective_time
        A,    early,       2024-01-18 15:59:59, 2024-01-18 17:29
        A,    at_gate,     2024-01-18 16:00:00, 2024-01-18 17:29
        A,    next_period, 2024-01-18 16:00:00, 2024-01-18 17:30
    expect:
      instructions: |
        instruction, format
        early,       complex
        at_gate,     simple
        next_period, complex

  - name: Each list of priorities is followed to its end
    note: A has all three kinds, B has two, C has only its default, and D has nothing.
    data:
      submissions: |
        submission, unit, kind,        period,           trading_day, submitted
        1,          A,    default,     ,                 ,            2023-12-01 09:00
        2,          A,    trading_day, ,                 2024-01-18,  2024-01-17 13:00
        3,          A,    simple,      2024-01-18 17:00, ,            2024-01-18 15:00
        4,          B,    default,     ,                 ,            2023-12-01 09:00
        5,          B,    trading_day, ,                 2024-01-18,  2024-01-17 13:00
        6,          C,    default,     ,                 ,            2023-12-01 09:00
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    early,       2024-01-18 12:00, 2024-01-18 17:10
        A,    late,        2024-01-18 17:00, 2024-01-18 17:10
        B,    late,        2024-01-18 17:00, 2024-01-18 17:10
        C,    early,       2024-01-18 12:00, 2024-01-18 17:10
        C,    late,        2024-01-18 17:00, 2024-01-18 17:10
        D,    late,        2024-01-18 17:00, 2024-01-18 17:10
    expect:
      instructions: |
        unit, instruction, pricing_cod, pricing_data, settlement_cod
        A,    early,       trading_day, 2,            trading_day
        A,    late,        simple,      3,            missing
        B,    late,        trading_day, 5,            trading_day
        C,    early,       default,     6,            default
        C,    late,        default,     6,            default
        D,    late,        missing,     missing,      missing

  - name: The last submission made by Gate Closure 2 counts, and a later one does not
    data:
      submissions: |
        submission, unit, kind,   period,           submitted
        first,      A,    simple, 2024-01-18 17:00, 2024-01-18 15:00:00
        at_gate,    A,    simple, 2024-01-18 17:00, 2024-01-18 16:00:00
        too_late,   A,    simple, 2024-01-18 17:00, 2024-01-18 16:00:01
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    1,           2024-01-18 17:00, 2024-01-18 17:10
    expect:
      instructions: |
        pricing_data
        at_gate

  - name: Trading Day data covers 46 periods in spring and 50 in autumn
    note: 31 March 2024 runs from 23:00 to 22:00 UTC, and 27 October from 22:00 to 23:00 UTC.
    data:
      submissions: |
        submission, unit, kind,        trading_day, submitted
        standing,   A,    default,     ,            2024-01-01 09:00
        spring,     A,    trading_day, 2024-03-31,  2024-03-30 09:00
        autumn,     A,    trading_day, 2024-10-27,  2024-10-26 09:00
      unit_periods: |
        unit, period
        A,    2024-03-30 22:30
        A,    2024-03-30 23:00
        A,    2024-03-31 21:30
        A,    2024-03-31 22:00
        A,    2024-10-26 21:30
        A,    2024-10-26 22:00
        A,    2024-10-27 22:30
        A,    2024-10-27 23:00
    expect:
      unit_periods: |
        period,           complex_data
        2024-03-30 22:30, standing
        2024-03-30 23:00, spring
        2024-03-31 21:30, spring
        2024-03-31 22:00, standing
        2024-10-26 21:30, standing
        2024-10-26 22:00, autumn
        2024-10-27 22:30, autumn
        2024-10-27 23:00, standing

  - name: A flagged or tagged unit is priced on its simple offer and settled on its complex one
    note: >-
      QNIV is 13, so NIV tagging keeps A's 10 and 3 of C's 5. B is SO flagged, and D's bid is tagged
      out. A is priced at the top of its first pair, and B beyond its last. C has no complex data.
    data:
      submissions: |
        submission, unit, kind,    period,           submitted
        A_complex,  A,    default, ,                 2024-01-01 09:00
        A_simple,   A,    simple,  2024-01-18 17:00, 2024-01-18 15:00
        B_complex,  B,    default, ,                 2024-01-01 09:00
        B_simple,   B,    simple,  2024-01-18 17:00, 2024-01-18 15:00
        D_complex,  D,    default, ,                 2024-01-01 09:00
      pairs: |
        submission, direction, quantity, price
        A_complex,  inc,       200,      70
        A_simple,   inc,       100,      110
        A_simple,   inc,       200,      150
        B_complex,  inc,       50,       80
        B_complex,  inc,       100,      90
        B_simple,   inc,       100,      300
        D_complex,  inc,       100,      60
        D_complex,  dec,       100,      55
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    1,           2024-01-18 16:50, 2024-01-18 17:00
        B,    1,           2024-01-18 16:50, 2024-01-18 17:00
        D,    1,           2024-01-18 16:50, 2024-01-18 17:00
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM, instruction, output_level
        2024-01-18 17:00, 1,      A,    ,    10,   1,   1,   1,           100
        2024-01-18 17:00, 2,      B,    ,    4,    0,   1,   1,           120
        2024-01-18 17:00, 3,      C,    200, 5,    1,   1,   ,
        2024-01-18 17:00, 4,      D,    50,  -6,   1,   1,   1,           40
    expect:
      actions: |
        action, PBO, settlement_price, price_is_on_its_curve
        1,      110, 110,              true
        2,      300, 90,               true
        3,      200, missing,          not_applicable
        4,      50,  55,               false
      instructions: |
        unit, pricing_cod, settlement_cod
        A,    simple,      simple
        B,    simple,      default
      unit_periods: |
        unit, non_energy
        A,    false
        B,    true
        C,    true
        D,    true

  - name: A sterling price is used only at a stated rate
    data:
      submissions: |
        submission, unit, kind,    submitted,        currency, exchange_rate
        rated,      A,    default, 2024-01-01 09:00, GBP,      1.15
        unrated,    B,    default, 2024-01-01 09:00, GBP,
      pairs: |
        submission, direction, quantity, sterling_price
        rated,      inc,       100,      80
        unrated,    inc,       100,      80
    expect:
      pairs: |
        submission, price,   sterling_is_marked
        rated,      92,      true
        unrated,    missing, true

  - name: Without a rate of its own, sterling data takes that of the Trading Day that it is for
    data:
      exchange_rates: |
        trading_day, rate
        2024-01-17,  1.1
        2024-01-18,  1.2
      submissions: |
        submission, unit, kind,        submitted,        trading_day, period,           currency, exchange_rate
        daily,      A,    trading_day, 2024-01-17 09:00, 2024-01-18,  ,                 GBP,
        last,       A,    simple,      2024-01-17 09:00, ,            2024-01-17 22:30, GBP,
        first,      A,    simple,      2024-01-17 09:00, ,            2024-01-17 23:00, GBP,
        own,        B,    trading_day, 2024-01-17 09:00, 2024-01-18,  ,                 GBP,      1.5
        later,      A,    trading_day, 2024-01-17 09:00, 2024-01-19,  ,                 GBP,
        standing,   A,    default,     2024-01-17 09:00, ,            ,                 GBP,
        euro,       C,    trading_day, 2024-01-17 09:00, 2024-01-18,  ,                 EUR,
    expect:
      submissions: |
        submission, exchange_rate
        daily,      1.2
        last,       1.1
        first,      1.2
        own,        1.5
        later,      missing
        standing,   missing
        euro,       not_applicable

  - name: A price in a sterling submission is euro all the same, with a warning
    data:
      submissions: |
        submission, unit, kind,    submitted,        currency, exchange_rate
        sterling,   A,    default, 2024-01-01 09:00, GBP,      1.15
        euro,       B,    default, 2024-01-01 09:00, EUR,
      pairs: |
        submission, direction, quantity, price
        sterling,   inc,       100,      80
        euro,       inc,       100,      80
    expect:
      pairs: |
        submission, price, sterling_is_marked
        sterling,   80,    false
        euro,       80,    not_applicable

  - name: The steps that instructions and unit_periods name are those of offer_periods
    data:
      submissions: |
        submission, unit, kind,        period,           trading_day, submitted
        standing,   A,    default,     ,                 ,            2023-12-01 09:00
        daily,      A,    trading_day, ,                 2024-01-18,  2024-01-17 13:00
        quick,      A,    simple,      2024-01-18 17:00, ,            2024-01-18 15:00
      instructions: |
        unit, instruction, issue_time,       effective_time
        A,    1,           2024-01-18 17:00, 2024-01-18 17:29
    expect:
      instructions: |
        settlement_period, simple_data, trading_day_data, default_data, complex_cod
        2024-01-18 17:00,  quick,       daily,            standing,     trading_day
      unit_periods: |
        GC2,              trading_day_data
        2024-01-18 16:00, daily
