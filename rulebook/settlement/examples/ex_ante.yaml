# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: QEX is the net sale of all a unit's orders in all the auctions
    note: >-
      A sells 70 + 5 MW day ahead and buys 15 back, which is 30 MWh in the half hour. C has no order in
      a result that adds up to zero. D gives its own QEX. At 17:30 only an intraday auction is to hand.
    data:
      auction_trades: |
        unit, period,           auction,  order, executed
        A,    2024-01-18 17:00, SEM-DA,   1,     -70
        A,    2024-01-18 17:00, SEM-DA,   2,     -5
        B,    2024-01-18 17:00, SEM-DA,   1,     85
        D,    2024-01-18 17:00, SEM-DA,   1,     -10
        A,    2024-01-18 17:00, SEM-IDA1, 1,     15
        E,    2024-01-18 17:00, SEM-IDA1, 1,     -15
        A,    2024-01-18 17:30, SEM-IDA1, 1,     15
      unit_periods: |
        unit, period,           QEX, metered
        A,    2024-01-18 17:00,    , 32
        C,    2024-01-18 17:00,    , 1.5
        D,    2024-01-18 17:00, 4,   4
        I,    2024-01-18 17:00,    , 200
      unit_registrations: |
        unit, day,              participant, resource_type
        I,    2024-01-17 23:00, IO_1,        IU
        C,    2024-01-17 23:00, PT_1,
      settlement_periods: |
        period,           PIMB
        2024-01-18 17:00, 100
    expect:
      unit_periods: |
        unit, period,           QEX,     CIMB
        A,    2024-01-18 17:00, 30,      200
        B,    2024-01-18 17:00, -42.5,   missing
        C,    2024-01-18 17:00, 0,       150
        D,    2024-01-18 17:00, 4,       0
        E,    2024-01-18 17:00, 7.5,     missing
        I,    2024-01-18 17:00, missing, missing
        A,    2024-01-18 17:30, missing, missing

  - name: A unit that is absent from part of a day-ahead result has no QEX
    note: One sale cannot be the whole result, and nor can one order that traded nothing.
    data:
      auction_trades: |
        unit, period,           auction, order, executed
        A,    2024-01-18 17:00, SEM-DA,  1,     -70
        A,    2024-01-18 17:30, SEM-DA,  1,     0
      unit_periods: |
        unit, period,           metered
        C,    2024-01-18 17:00, 1.5
        C,    2024-01-18 17:30, 1.5
    expect:
      unit_periods: |
        unit, period,           QEX
        A,    2024-01-18 17:00, 35
        A,    2024-01-18 17:30, 0
        C,    2024-01-18 17:00, missing
        C,    2024-01-18 17:30, missing

  - name: A day-ahead result is judged whole on its published figures
    note: At 17:00 a trade has been adjusted since it was published. At 17:30 the file lacks the buyer.
    data:
      auction_trades: |
        unit, period,           auction, order, executed, published_executed
        A,    2024-01-18 17:00, SEM-DA,  1,     -77,      -70
        B,    2024-01-18 17:00, SEM-DA,  1,     70,       70
        A,    2024-01-18 17:30, SEM-DA,  1,     -70,      -70
        A,    2024-01-18 18:00, SEM-DA,  1,     -70,
    expect:
      settlement_periods: |
        period,           day_ahead_is_whole, day_ahead_adds_up
        2024-01-18 17:00, true,               true
        2024-01-18 17:30, false,              false
        2024-01-18 18:00, false,              not_applicable
