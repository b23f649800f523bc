# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: Offers above the price earn a premium, and bids below it a discount
    note: A earns (130 - 100) x 5 and nothing on its offer at 90. B is paid back (70 - 100) x -4.
    data:
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM
        2024-01-18 17:00, 1,      A,    130, 5,    1,   1
        2024-01-18 17:05, 1,      A,    90,  2,    1,   1
        2024-01-18 17:05, 2,      B,    70,  -4,   1,   1
        2024-01-18 17:05, 3,      B,    120, -1,   1,   1
      settlement_periods: |
        period,           PIMB
        2024-01-18 17:00, 100
        2024-01-18 17:30, 100
      unit_periods: |
        unit, period,           QEX, metered
        A,    2024-01-18 17:00, 50,  57.25
        B,    2024-01-18 17:00, 80,  75
        C,    2024-01-18 17:00, 10,  10
        C,    2024-01-18 17:30, 10,  9
    expect:
      unit_periods: |
        unit, period,           CIMB, CPREMIUM, CDISCOUNT, non_energy
        A,    2024-01-18 17:00, 725,  150,      0,
        B,    2024-01-18 17:00, -500, 0,        120,
        C,    2024-01-18 17:00, 0,    0,        0,         false
        C,    2024-01-18 17:30, -100, missing,  missing,   missing

  - name: Six ranked sets give the half hour's price, and the premium above it
    note: The price is (5 x 100 + 160) / 6 = 110, so B earns 50 on each of its 2 MWh.
    data:
      actions: |
        period,           action, unit, PBO, QBOA, FSO, FNM
        2024-01-18 17:00, 1,      A,    100, 5,    1,   1
        2024-01-18 17:05, 1,      A,    100, 5,    1,   1
        2024-01-18 17:10, 1,      A,    100, 5,    1,   1
        2024-01-18 17:15, 1,      A,    100, 5,    1,   1
        2024-01-18 17:20, 1,      A,    100, 5,    1,   1
        2024-01-18 17:25, 1,      B,    160, 2,    1,   1
    expect:
      unit_periods: |
        unit, CPREMIUM
        A,    0
        B,    100
