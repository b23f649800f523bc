# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: A pair that ends on a kink is judged on the band below it, even a band of 1 MW
    note: >-
      The slopes are 8 to 50 MW, 9 to 120 MW and 12 beyond, at 5 a GJ. "refuelled" pays 6 a GJ, so its
      no-load cost is 600 and its starts take 100, 200 and 300 GJ at that price.
    data:
      unit_costs: |
        unit, trading_day, fuel_price, emission_rate, carbon_price, hot_start_fuel, warm_start_fuel, cold_start_fuel
        A,    2024-01-18,  5,          0,             0,            100,            200,             300
      cost_items: |
        unit, trading_day, component, item
      heat_points: |
        unit, trading_day, output, heat_input
        A,    2024-01-18,  0,      100
        A,    2024-01-18,  50,     500
        A,    2024-01-18,  120,    1130
        A,    2024-01-18,  200,    2090
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  50
        A,    2024-01-18,  120
        A,    2024-01-18,  121
      submissions: |
        submission, unit, kind,        trading_day, submitted,        fuel_price, no_load, hot_start, warm_start, cold_start
        fair,       A,    trading_day, 2024-01-18,  2024-01-17 09:00, ,           500,     500,       1000,       1500
        shifted,    A,    trading_day, 2024-01-18,  2024-01-17 10:00, ,           500,     500,       1000,       1500
        refuelled,  A,    trading_day, 2024-01-18,  2024-01-17 11:00, 6,          600,     600,       1200,       1500
      pairs: |
        submission, direction, quantity, price
        fair,       inc,       50,       40
        fair,       inc,       120,      45
        fair,       inc,       121,      60
        fair,       dec,       50,       40
        shifted,    inc,       50,       45
        shifted,    inc,       120,      60
        refuelled,  inc,       120,      54
        refuelled,  inc,       121,      72
    expect:
      output_levels: |
        output, inc_price, dec_price
        50,     40,        40
        120,    45,        45
        121,    60,        60
      pairs: |
        submission, direction, quantity, departure
        fair,       inc,       50,       0
        fair,       inc,       120,      0
        fair,       inc,       121,      0
        fair,       dec,       50,       0
        shifted,    inc,       50,       5
        shifted,    inc,       120,      15
        refuelled,  inc,       120,      0
        refuelled,  inc,       121,      0
      submissions: |
        submission, no_load_departure, hot_start_departure, warm_start_departure, cold_start_departure
        fair,       0,                 0,                   0,                    0
        refuelled,  0,                 0,                   0,                    -300

  - name: On a smooth curve an offer may be measured either way, and no other
    note: Between 98 and 100 MW the slope is 4 + 0.01 x 198, and up to 102 MW it is 4 + 0.01 x 202.
    data:
      unit_costs: |
        unit, trading_day, heat_constant, heat_linear, heat_quadratic, fuel_price, emission_rate, carbon_price
        A,    2024-01-18,  50,            4,           0.01,           10,         0,             0
      cost_items: |
        unit, trading_day, component, item
      submissions: |
        submission, unit, kind,    submitted,        no_load
        down,       A,    default, 2024-01-18 09:00, 500
        up,         A,    default, 2024-01-18 10:00, 500
        over,       A,    default, 2024-01-18 21:30, 500
      pairs: |
        submission, direction, quantity, price
        down,       inc,       100,      59.8
        down,       inc,       101,      60
        up,         inc,       100,      60.21
        up,         dec,       100,      60.2
        over,       inc,       100,      60.22
    expect:
      pairs: |
        submission, direction, quantity, departure, inc_price_reflects_cost
        down,       inc,       100,      0,         true
        down,       inc,       101,      0,         true
        up,         inc,       100,      0.01,      true
        up,         dec,       100,      0,
        over,       inc,       100,      0.42,      false
      submissions: |
        submission, no_load_departure
        up,         0

  - name: A Demand Side Unit's tranches each have their own cost, and the last holds beyond its end
    data:
      unit_costs: |
        unit, trading_day, demand_side
        D,    2024-01-18,  true
      cost_items: |
        unit, trading_day, component,      item,              amount, up_to
        D,    2024-01-18,  price_quantity, demand_side_value, 300,    4
        D,    2024-01-18,  price_quantity, demand_side_value, 450,    5
        D,    2024-01-18,  price_quantity, demand_side_value, 900,    12
        D,    2024-01-18,  price_quantity, vom_output,        2,
      output_levels: |
        unit, trading_day, output
        D,    2024-01-18,  4
        D,    2024-01-18,  5
        D,    2024-01-18,  12
        D,    2024-01-18,  13
    expect:
      output_levels: |
        output, inc_price
        4,      302
        5,      452
        12,     902
        13,     902
      cost_points: |
        output, SRMC_up, SRMC_down
        4,      452,     302
        12,     902,     902

  - name: Each kind of transport has tranches of its own
    note: At 40 MW both first tranches hold, 1 + 3. The shipping to an on-island index is not eligible.
    data:
      unit_costs: |
        unit, trading_day, burns_fuel
        G,    2024-01-18,  false
      cost_items: |
        unit, trading_day, component,      item,           transport,        amount, up_to
        G,    2024-01-18,  price_quantity, fuel_transport, gas_exit,         1,      50
        G,    2024-01-18,  price_quantity, fuel_transport, gas_exit,         2,      100
        G,    2024-01-18,  price_quantity, fuel_transport, off_island_index, 3,      100
        G,    2024-01-18,  price_quantity, fuel_transport, on_island_index,  9,      45
      output_levels: |
        unit, trading_day, output
        G,    2024-01-18,  40
        G,    2024-01-18,  60
    expect:
      output_levels: |
        output, inc_price
        40,     4
        60,     5

  - name: Storage has bands below zero, and lowering one of those moves nothing to no load
    note: Every band is lowered to 60. Only the 30 MW above zero, lowered by 20, count at no load.
    data:
      unit_costs: |
        unit, trading_day, burns_fuel, energy_limited, min_output, max_output
        S,    2024-01-18,  false,      true,           -70,        70
      cost_items: |
        unit, trading_day, component,      item,          amount, up_to
        S,    2024-01-18,  price_quantity, intertemporal, 65,     -20
        S,    2024-01-18,  price_quantity, intertemporal, 80,     30
        S,    2024-01-18,  price_quantity, intertemporal, 60,     70
      output_levels: |
        unit, trading_day, output
        S,    2024-01-18,  -20
        S,    2024-01-18,  30
        S,    2024-01-18,  70
    expect:
      output_levels: |
        output, inc_price, level_is_in_range
        -20,    60,        true
        30,     60,        true
      unit_costs: |
        adjusted_no_load_cost
        600
