# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: Default data is set against the costs of each day on which it holds
    note: >-
      The slopes are 8 and 6 GJ/MWh, so both bands conform at 6 times the fuel price. At 10 a GJ, no load is
      200 x 10 + 20 x 100 = 4,000. On the 19th fuel is at 5, so each cost is half, and the unit cannot reach
      200 MW. The one finding of the 18th is in pairs.
    data:
      unit_costs: |
        unit, trading_day, min_output, max_output, fuel_price, emission_rate, carbon_price, hot_start_fuel, warm_start_fuel, cold_start_fuel
        A,    2024-01-18,  100,        200,        10,         0,             0,            100,            200,             300
        A,    2024-01-19,  100,        199,        5,          0,             0,            100,            200,             300
      cost_items: |
        unit, trading_day, component, item
      heat_points: |
        unit, trading_day, output, heat_input
        A,    2024-01-18,  0,      200
        A,    2024-01-18,  100,    1000
        A,    2024-01-18,  200,    1600
        A,    2024-01-19,  0,      200
        A,    2024-01-19,  100,    1000
        A,    2024-01-19,  200,    1600
      submissions: |
        submission, unit, kind,    submitted,        hot_start, warm_start, cold_start, no_load
        d,          A,    default, 2024-01-18 09:00, 1000,      2000,       3001,       4000
      pairs: |
        submission, direction, quantity, price
        d,          inc,       100,      60
        d,          inc,       200,      61
        d,          dec,       200,      30.01
    expect:
      default_pairs: |
        trading_day, direction, quantity, day_departure, default_inc_price_reflects_cost, default_dec_price_reflects_cost, default_quantity_is_in_range
        2024-01-18,  inc,       200,      1,             not_applicable,                  not_applicable,                  not_applicable
        2024-01-19,  inc,       100,      30,            false,                           not_applicable,                  true
        2024-01-19,  inc,       200,      31,            false,                           ,                                false
        2024-01-19,  dec,       200,      0.01,          not_applicable,                  true,
      default_days: |
        trading_day, hot_start_gap, warm_start_gap, cold_start_gap, no_load_gap, shutdown_gap,   default_hot_start_reflects_cost, default_warm_start_reflects_cost, default_cold_start_reflects_cost, default_no_load_reflects_cost
        2024-01-18,  0,             0,              1,              0,           not_applicable, not_applicable,                  ,                                 not_applicable,
        2024-01-19,  500,           1000,           1501,           2000,        not_applicable, false,                           false,                            false,                            false
      pairs: |
        direction, quantity, inc_price_reflects_cost, assessed_on
        inc,       200,      false,                   2024-01-18
      submissions: |
        cold_start_reflects_cost, assessed_on
        false,                    2024-01-18

  - name: Gate Closure 2 decides which default data holds on a day
    note: >-
      The 19th starts at 23:00 on the 18th. A's new data just makes that period's gate, and B's just misses it.
      C's Trading Day data makes the gate, and D's does not. E's is made after the day's last gate.
    data:
      unit_costs: |
        unit, trading_day
        A,    2024-01-19
        B,    2024-01-19
        C,    2024-01-19
        D,    2024-01-19
        E,    2024-01-19
      submissions: |
        submission, unit, kind,        trading_day, submitted
        A_old,      A,    default,     ,            2024-01-01 09:00
        A_new,      A,    default,     ,            2024-01-18 22:00
        B_old,      B,    default,     ,            2024-01-01 09:00
        B_new,      B,    default,     ,            2024-01-18 22:01
        C_default,  C,    default,     ,            2024-01-01 09:00
        C_day,      C,    trading_day, 2024-01-19,  2024-01-18 22:00
        D_default,  D,    default,     ,            2024-01-01 09:00
        D_day,      D,    trading_day, 2024-01-19,  2024-01-18 22:01
        E_last,     E,    default,     ,            2024-01-19 21:30
        E_late,     E,    default,     ,            2024-01-19 21:31
      pairs: |
        submission, direction, quantity, price
        A_old,      inc,       100,      60
    expect:
      default_days: |
        submission, in_force_from,    hot_start_gap,  warm_start_gap, cold_start_gap, no_load_gap
        A_old,      not_applicable,   not_applicable, not_applicable, not_applicable, not_applicable
        A_new,      2024-01-18 23:00, ,               ,               ,
        B_old,      2024-01-18 23:00, ,               ,               ,
        B_new,      2024-01-18 23:30, ,               ,               ,
        C_default,  not_applicable,   ,               ,               ,
        D_default,  2024-01-18 23:00, ,               ,               ,
        E_last,     2024-01-19 22:30, ,               ,               ,
        E_late,     not_applicable,   ,               ,               ,
      default_pairs: |
        day_conforming_price, day_departure
        not_applicable,       not_applicable
      unit_costs: |
        unit, gates_are_covered
        A,    not_applicable

  - name: On a later day too, a smooth curve allows the upward figure, and a shutdown cost is judged
    note: >-
      At 200 MW the curve gives 5.2 + 0.002 x 402 = 6.004 GJ/MWh upward, at 10 a GJ. The Demand Side Unit's
      shutdown costs 40 on the day. S offers in sterling, and its costs are in euro.
    data:
      unit_costs: |
        unit, trading_day, demand_side, heat_constant, heat_linear, heat_quadratic, fuel_price, emission_rate, carbon_price
        A,    2024-01-19,  false,       300,           5.2,         0.002,          10,         0,             0
        S,    2024-01-19,  false,       300,           5.2,         0.002,          10,         0,             0
        DSU,  2024-01-19,  true,        ,              ,            ,               ,           ,
      cost_items: |
        unit, trading_day, component, item,                amount
        DSU,  2024-01-19,  shutdown,  shutdown_activation, 40
      submissions: |
        submission, unit, kind,    submitted,        currency, shutdown
        a,          A,    default, 2024-01-01 09:00, EUR,
        s,          S,    default, 2024-01-01 09:00, GBP,
        dsu,        DSU,  default, 2024-01-01 09:00, EUR,      40.02
      pairs: |
        submission, direction, quantity, price, sterling_price
        a,          inc,       200,      60.04,
        s,          inc,       200,      ,      60.04
    expect:
      default_pairs: |
        submission, day_conforming_price, day_departure
        a,          60.04,                0
        s,          missing,              missing
      default_days: |
        submission, shutdown_gap, default_shutdown_reflects_cost
        dsu,        0.02,         false

  - name: With Gate Closure 2 more than four hours ahead, the run warns that some default data may be passed over
    set: {GATE_CLOSURE: 4.5}
    data:
      unit_costs: |
        unit, trading_day
        A,    2024-01-19
        B,    2024-01-19
      submissions: |
        submission, unit, kind,    submitted
        a,          A,    default, 2024-01-01 09:00
    expect:
      unit_costs: |
        unit, gates_are_covered
        A,    false
        B,    true
