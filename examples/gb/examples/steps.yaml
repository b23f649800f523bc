# yaml-language-server: $schema=../../../schemas/examples.json
# Every number here is made up, and was worked out on paper.
examples:
  - name: De minimis goes by the total of a unit's pair, and an adjustment counts alone
    note: A's two make exactly 0.1 and stay. B's are of different pairs, and C's are adjustments.
    data:
      actions: |
        date,       period, side,  sequence, unit, pair, price, volume
        2021-06-01, 1,      offer, 1,        A,    1,    50,    0.04
        2021-06-01, 1,      offer, 2,        A,    1,    50,    0.06
        2021-06-01, 1,      offer, 3,        B,    1,    60,    0.06
        2021-06-01, 1,      offer, 4,        B,    2,    70,    0.06
        2021-06-01, 1,      offer, 5,        C,    ,     80,    0.06
        2021-06-01, 1,      offer, 6,        C,    ,     80,    0.06
    expect:
      actions: |
        sequence, dmat_volume, sign_fits_side
        1,        0.04,        true
        2,        0.06,
        3,        0,
        4,        0,
        5,        0,
        6,        0,
      periods: |
        period, NIV, system_buy_price
        1,      0.1, 50

  - name: Arbitrage cancels up to an equal price, and equal prices share
    note: >-
      The bid at 40 cancels 8 of the 20 MWh offered at 40, which is 2 of 5 and 6 of 15. The bid at 39 cancels
      nothing. NIV is 20 + 10 - 8 - 16 = 6, half of the 12 that are left at 40, and PAR takes 1 of those 6.
    data:
      periods: |
        date,       period, buy_adjuster
        2021-06-01, 2,      1.5
      actions: |
        date,       period, side,  sequence, unit, price, volume
        2021-06-01, 2,      offer, 1,        A,    40,    5
        2021-06-01, 2,      offer, 2,        B,    40,    15
        2021-06-01, 2,      offer, 3,        C,    90,    10
        2021-06-01, 2,      bid,   1,        D,    40,    -8
        2021-06-01, 2,      bid,   2,        E,    39,    -16
    expect:
      actions: |
        side,  sequence, arbitrage_volume, niv_volume, par_volume, niv_share, par_share
        offer, 1,        3,                1.5,        0.25,       0.3,       0.05
        offer, 2,        9,                4.5,        0.75,       0.3,       0.05
        offer, 3,        10,               0,          0,          0,         0
        bid,   1,        0,                0,          0,          0,         0
        bid,   2,        -16,              0,          0,          0,         0
      periods: |
        period, NIV, system_buy_price, system_sell_price
        2,      6,   41.5,             41.5

  - name: Bids that stay flagged come last, tie, and take the replacement price
    note: >-
      The flagged bid at 20 is no dearer than the unflagged one there, so it loses its flag. Of a NIV of -14,
      the unflagged give 10 and the two that stay flagged share 4. The dearest 1 MWh of those 10 is at 20.
      PAR then takes 1 MWh of the 8 that are priced at 20, and the sell price adjuster is added.
    data:
      periods: |
        date,       period, buy_adjuster, sell_adjuster
        2021-06-01, 3,      7,            -2
      actions: |
        date,       period, side,  sequence, unit, price, volume, so_flag, cadl_flag
        2021-06-01, 3,      bid,   1,        A,    30,    -6,     false,   false
        2021-06-01, 3,      bid,   2,        B,    20,    -2,     false,   false
        2021-06-01, 3,      bid,   3,        C,    20,    -2,     true,    false
        2021-06-01, 3,      bid,   4,        D,    -10,   -4,     false,   true
        2021-06-01, 3,      bid,   5,        E,    -70,   -12,    true,    false
        2021-06-01, 3,      offer, 1,        F,    100,   12,     false,   false
    expect:
      actions: |
        side, sequence, stays_flagged, niv_volume, final_price, par_volume
        bid,  1,        false,         -6,         30,          0
        bid,  2,        false,         -2,         20,          -0.25
        bid,  3,        false,         -2,         20,          -0.25
        bid,  4,        true,          -1,         20,          -0.125
        bid,  5,        true,          -3,         20,          -0.375
      periods: |
        period, NIV, system_sell_price
        3,      -14, 18

  - name: The market price stands in where every action is flagged, or none is kept
    data:
      periods: |
        date,       period, market_price
        2021-06-01, 4,      55
        2021-06-01, 5,      56
      actions: |
        date,       period, side,  sequence, unit, price, volume, so_flag
        2021-06-01, 4,      offer, 1,        A,    300,   10,     true
        2021-06-01, 5,      offer, 1,        A,    80,    10,     false
        2021-06-01, 5,      bid,   1,        B,    20,    -10,    false
    expect:
      periods: |
        period, NIV, system_buy_price
        4,      10,  55
        5,      0,   56

  - name: The price is weighted by the loss multiplier
    note: PAR takes 0.5 at 100 and 0.5 at 60, which weigh 0.45 and 0.55.
    data:
      actions: |
        date,       period, side,  sequence, unit, price, volume, loss_multiplier
        2021-06-01, 6,      offer, 1,        A,    60,    10,     1.1
        2021-06-01, 6,      offer, 2,        B,    100,   0.5,    0.9
    expect:
      periods: |
        period, system_buy_price
        6,      78

  - name: Each change starts with period 1 of its day
    note: >-
      Before P305 all 100 MWh count, (60 x 50 + 40 x 100) / 100, and the sell price is the market price.
      With a PAR of 50 it is (10 x 50 + 40 x 100) / 50. The 0.5 MWh at 200 counts once DMAT is 0.1.
    data:
      periods: |
        date,       period, market_price
        2015-11-04, 48,     45
      actions: |
        date,       period, side,  sequence, unit, price, volume
        2015-11-04, 48,     offer, 1,        A,    50,    60
        2015-11-04, 48,     offer, 2,        B,    100,   40
        2015-11-05, 1,      offer, 1,        A,    50,    60
        2015-11-05, 1,      offer, 2,        B,    100,   40
        2018-10-31, 48,     offer, 1,        A,    50,    60
        2018-10-31, 48,     offer, 2,        B,    100,   40
        2018-11-01, 1,      offer, 1,        A,    50,    60
        2018-11-01, 1,      offer, 2,        B,    100,   40
        2019-03-31, 46,     offer, 1,        B,    100,   40
        2019-03-31, 46,     offer, 2,        C,    200,   0.5
        2019-04-01, 1,      offer, 1,        B,    100,   40
        2019-04-01, 1,      offer, 2,        C,    200,   0.5
    expect:
      periods: |
        date,       period, system_buy_price, system_sell_price
        2015-11-04, 48,     70,               45
        2015-11-05, 1,      90,               90
        2018-10-31, 48,     90,               90
        2018-11-01, 1,      100,              100
        2019-03-31, 46,     100,              100
        2019-04-01, 1,      150,              150

  - name: A day has 46 periods when the clocks go forward, and 50 when they go back
    data:
      periods: |
        date,       period
        2021-03-28, 46
        2021-03-28, 47
        2021-06-01, 49
        2021-10-31, 50
    expect:
      periods: |
        date,       period, is_in_its_day
        2021-03-28, 46,     true
        2021-03-28, 47,     false
        2021-06-01, 49,     false
        2021-10-31, 50,     true
