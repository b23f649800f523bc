# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: A quadratic heat curve gives SRMC by the 1 MWh difference, with no-load and start costs
    note: >-
      A GJ costs 8 + 0.056 x 80 = 12.48. From 200 to 202 MW heat input rises by 12.008 GJ/h, so half
      an hour costs 74.92992 more, and VOM adds 2. From 198 MW it rises by 11.992. Residual risk is approved for cold starts only.
    data:
      unit_costs: &gas_unit |
        unit, trading_day, min_output, max_output, heat_constant, heat_linear, heat_quadratic, fuel_price, emission_rate, carbon_price, hot_start_fuel, warm_start_fuel, cold_start_fuel
        A,    2024-01-18,  100,        400,        300,           5.2,         0.002,          8,          0.056,         80,           500,            800,             1200
      cost_items: &gas_items |
        unit, trading_day, component,      item,          amount, approved_amount, on_hot_start, on_warm_start
        A,    2024-01-18,  price_quantity, vom_output,    2,      ,                ,
        A,    2024-01-18,  price_quantity, fuel,          48,     ,                ,
        A,    2024-01-18,  price_quantity, fixed_om,      7,      ,                ,
        A,    2024-01-18,  start_up,       vom_starts,    1000,   ,                ,
        A,    2024-01-18,  start_up,       residual_risk, 900,    800,             false,        false
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  200
        A,    2024-01-18,  450
    expect:
      output_levels: |
        output, inc_price, dec_price, level_is_in_range
        200,    76.83008,  76.83008,  true
        450,    ,          ,          false
      cost_points: |
        output, SRMC_up,  SRMC_down
        200,    76.92992, 76.83008
      unit_costs: |
        no_load_cost, adjusted_no_load_cost, hot_start_cost, warm_start_cost, cold_start_cost, shutdown_cost,  few_enough_levels
        3744,         3744,                  7240,           10984,           16776,           not_applicable, true

  - name: Where costs fall with output, the early step is lowered and no-load cost takes it up
    note: >-
      The slopes are 8, 6 and 7 GJ/MWh at 10 a GJ. The step to 150 MW falls from 80 to 60, which moves
      20 x 150 to no load. The first line, carried back, meets zero output at 200 GJ/h.
    data:
      unit_costs: |
        unit, trading_day, fuel_price, emission_rate, carbon_price
        A,    2024-01-18,  10,         0,             0
        B,    2024-01-18,  10,         0,             0
      cost_items: |
        unit, trading_day, component, item
      heat_points: |
        unit, trading_day, output, heat_input
        A,    2024-01-18,  100,    1000
        A,    2024-01-18,  200,    1800
        A,    2024-01-18,  300,    2400
        A,    2024-01-18,  400,    3100
        B,    2024-01-18,  100,    1000
        B,    2024-01-18,  200,    1800
        B,    2024-01-18,  300,    2400
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  150
        A,    2024-01-18,  250
        A,    2024-01-18,  400
        B,    2024-01-18,  100
        B,    2024-01-18,  199
        B,    2024-01-18,  500
    expect:
      output_levels: |
        unit, output, inc_price, dec_price
        A,    150,    60,        60
        A,    250,    60,        60
        A,    400,    70,        70
      cost_points: |
        unit, output, SRMC_up, SRMC_down
        B,    100,    80,      80
        B,    199,    70,      80
        B,    500,    missing, missing
      unit_costs: |
        unit, no_load_cost, adjusted_no_load_cost
        A,    2000,         5000

  - name: A submitted offer is set against its unit's costs, and a simple one is exempt
    note: At 300 MW the cost is (5.2 + 0.002 x 598) x 12.48 + 2 = 81.82208, and measured upward, 81.92192.
    data:
      unit_costs: *gas_unit
      cost_items: *gas_items
      submissions: |
        submission, unit, kind,        trading_day, submitted,        hot_start, warm_start, cold_start, no_load
        fair,       A,    trading_day, 2024-01-18,  2024-01-17 12:00, 7240,      10984,      16776,      3744
        dear,       A,    trading_day, 2024-01-18,  2024-01-18 12:00, 7250,      11000,      16876,      3700
        simple,     A,    simple,      ,            2024-01-18 12:00, ,          ,           ,
      pairs: |
        submission, direction, quantity, price
        fair,       inc,       200,      76.93
        fair,       inc,       300,      81.92
        fair,       dec,       200,      76.83
        dear,       inc,       200,      90
        dear,       inc,       300,      85
        dear,       dec,       50,       10
        simple,     inc,       200,      900
    expect:
      pairs: |
        submission, direction, quantity, departure,      inc_price_reflects_cost, dec_price_reflects_cost, prices_rise,    quantity_is_in_range
        fair,       inc,       300,      -0.00192,       true,                    not_applicable,          true,           true
        fair,       dec,       200,      -0.00008,       not_applicable,          true,                    not_applicable, true
        dear,       inc,       200,      13.16992,       false,                   ,                        ,
        dear,       inc,       300,      3.17792,        false,                   ,                        false,
        dear,       dec,       50,       ,               ,                        false,                   ,               false
        simple,     inc,       200,      not_applicable, not_applicable,          ,                        not_applicable, not_applicable
      submissions: |
        submission, cold_start_departure, no_load_departure, hot_start_reflects_cost, warm_start_reflects_cost, cold_start_reflects_cost, no_load_reflects_cost, few_enough_pairs
        fair,       0,                    0,                 true,                    true,                     true,                     true,                  true
        dear,       100,                  -44,               false,                   false,                    false,                    false,                 true
        simple,     not_applicable,       not_applicable,    not_applicable,          ,                         ,                         ,                      not_applicable

  - name: A Demand Side Unit in sterling has a shutdown cost, and is never set against euro
    data:
      unit_costs: |
        unit, trading_day, currency, demand_side
        D,    2024-01-18,  GBP,      true
        E,    2024-01-18,  GBP,      true
      cost_items: |
        unit, trading_day, component,      item,                amount, currency
        D,    2024-01-18,  price_quantity, demand_side_value,   350,    GBP
        D,    2024-01-18,  shutdown,       shutdown_activation, 1200,   GBP
        E,    2024-01-18,  shutdown,       shutdown_activation, 1200,   EUR
      submissions: |
        submission, unit, kind,        trading_day, submitted,        currency, shutdown
        sterling,   D,    trading_day, 2024-01-18,  2024-01-17 12:00, GBP,      1250
        euro,       D,    trading_day, 2024-01-18,  2024-01-17 13:00, EUR,      1200
      pairs: |
        submission, direction, quantity, price, sterling_price
        sterling,   inc,       20,       ,      350
        euro,       inc,       20,       350,
    expect:
      unit_costs: |
        unit, shutdown_cost, no_load_cost,   hot_start_cost, warm_start_cost, cold_start_cost
        D,    1200,          not_applicable, not_applicable, not_applicable,  not_applicable
        E,    missing,       ,               ,               ,
      cost_items: |
        unit, component, in_one_currency
        E,    shutdown,  false
      pairs: |
        submission, departure
        sterling,   0
        euro,       missing
      submissions: |
        submission, shutdown_departure, shutdown_reflects_cost, in_one_currency
        sterling,   50,                 false,                  true
        euro,       missing,            missing,                false

  - name: Eleven pairs are too many, from the day of the Code of Practice
    data:
      submissions: |
        submission, unit, kind,    submitted
        before,     A,    default, 2017-07-10 22:59
        after,      A,    default, 2017-07-10 23:00
      pairs: |
        submission, direction, quantity, price
        after,      inc,       10,       50
        after,      inc,       20,       50
        after,      inc,       30,       50
        after,      inc,       40,       50
        after,      inc,       50,       50
        after,      inc,       60,       50
        after,      inc,       70,       50
        after,      inc,       80,       50
        after,      inc,       90,       50
        after,      inc,       100,      50
        after,      inc,       110,      50
    expect:
      submissions: |
        submission, few_enough_pairs
        before,     missing
        after,      false
