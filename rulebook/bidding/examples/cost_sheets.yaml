# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: The lines of an item add up, and each start has its own
    note: Shipping to an on-island index is not eligible. The exit charges are alike but for their names.
    data:
      unit_costs: |
        unit, trading_day, burns_fuel
        A,    2024-01-18,  false
      cost_items: |
        unit, trading_day, component,      item,              line,      amount, transport,        start, on_hot_start, on_warm_start, availability_contract
        A,    2024-01-18,  price_quantity, fuel_transport,    ,          1.5,    off_island_index, ,      ,             ,
        A,    2024-01-18,  price_quantity, fuel_transport,    ,          8,      on_island_index,  ,      ,             ,
        A,    2024-01-18,  price_quantity, fuel_transport,    capacity,  0.5,    gas_exit,         ,      ,             ,
        A,    2024-01-18,  price_quantity, fuel_transport,    commodity, 0.25,   gas_exit,         ,      ,             ,
        A,    2024-01-18,  start_up,       vom_starts,        ,          100,    ,                 hot,   ,             ,
        A,    2024-01-18,  start_up,       vom_starts,        ,          200,    ,                 warm,  ,             ,
        A,    2024-01-18,  start_up,       vom_starts,        ,          400,    ,                 cold,  ,             ,
        A,    2024-01-18,  start_up,       additional_labour, ,          10,     ,                 ,      ,             ,              false
        A,    2024-01-18,  start_up,       additional_labour, ,          50,     ,                 ,      false,        false,         false
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  100
    expect:
      output_levels: |
        inc_price
        2.25
      unit_costs: |
        hot_start_cost, warm_start_cost, cold_start_cost
        110,            210,             460
      cost_items: |
        item,           line, treatment
        fuel_transport, 2,    prohibited

  - name: An item of one kind of unit is prohibited for a unit that is shown not to be one
    note: Nothing shows whether U is limited or co-generates, and X has no row of unit_costs.
    data:
      unit_costs: |
        unit, trading_day, demand_side, cogeneration, energy_limited
        Y,    2024-01-18,  true,        true,         true
        N,    2024-01-18,  false,       false,        false
        U,    2024-01-18,  ,            ,
      cost_items: |
        unit, trading_day, component,      item,                amount
        Y,    2024-01-18,  price_quantity, demand_side_value,   1
        Y,    2024-01-18,  price_quantity, cogeneration,        1
        Y,    2024-01-18,  price_quantity, intertemporal,       1
        N,    2024-01-18,  shutdown,       shutdown_activation, 1
        N,    2024-01-18,  price_quantity, cogeneration,        1
        N,    2024-01-18,  price_quantity, intertemporal,       1
        U,    2024-01-18,  price_quantity, demand_side_value,   1
        U,    2024-01-18,  price_quantity, cogeneration,        1
        U,    2024-01-18,  price_quantity, intertemporal,       1
        X,    2024-01-18,  price_quantity, demand_side_value,   1
    expect:
      cost_items: |
        unit, item,                treatment
        Y,    demand_side_value,   required
        Y,    cogeneration,        required
        Y,    intertemporal,       permitted
        N,    shutdown_activation, prohibited
        N,    cogeneration,        prohibited
        N,    intertemporal,       prohibited
        U,    demand_side_value,   prohibited
        U,    cogeneration,        required
        U,    intertemporal,       permitted
        X,    demand_side_value,   required

  - name: Fuel and emissions are set against the heat curve that takes their place
    note: >-
      A GJ costs 5, and its emissions 0.05 x 80 = 4. P's slope is 8 throughout. Q's runs from 6 at 100 MW
      to 8 at 200 MW, so no one figure is its cost.
    data:
      unit_costs: |
        unit, trading_day, min_output, max_output, heat_constant, heat_linear, heat_quadratic, fuel_price, emission_rate, carbon_price, hot_start_fuel, cold_start_fuel
        P,    2024-01-18,  100,        200,        ,              ,            ,               5,          0.05,          80,           100,            300
        Q,    2024-01-18,  100,        200,        50,            4,           0.01,           5,          0.05,          80,           100,            300
      heat_points: |
        unit, trading_day, output, heat_input
        P,    2024-01-18,  100,    900
        P,    2024-01-18,  200,    1700
      cost_items: |
        unit, trading_day, component,      item,      amount, start
        P,    2024-01-18,  price_quantity, fuel,      40.01,
        P,    2024-01-18,  price_quantity, emissions, 32.02,
        P,    2024-01-18,  no_load,        fuel,      500,
        P,    2024-01-18,  start_up,       fuel,      1500,   cold
        P,    2024-01-18,  start_up,       emissions, 400,
        Q,    2024-01-18,  price_quantity, fuel,      40,
    expect:
      cost_items: |
        unit, component,      item,      curve_amount, agrees_with_heat_curve
        P,    price_quantity, fuel,      40,           true
        P,    price_quantity, emissions, 32,           false
        P,    no_load,        fuel,      500,          true
        P,    start_up,       fuel,      1500,         true
        P,    start_up,       emissions, 1200,         false
        Q,    price_quantity, fuel,      30,           false

  - name: A cost that has no place in the unit's offer is a finding
    data:
      unit_costs: |
        unit, trading_day, demand_side
        D,    2024-01-18,  true
        G,    2024-01-18,  false
      cost_items: |
        unit, trading_day, component, item,       amount, on_hot_start, on_warm_start, on_cold_start, up_to
        D,    2024-01-18,  no_load,   vom_hours,  30,     ,             ,              ,
        G,    2024-01-18,  no_load,   vom_hours,  30,     ,             ,              ,              100
        G,    2024-01-18,  start_up,  vom_starts, 30,     false,        false,         false,
      submissions: |
        submission, unit, kind,    submitted,        no_load, shutdown
        D_zero,     D,    default, 2024-01-18 09:00, 0,       700
        D_no_load,  D,    default, 2024-01-18 10:00, 30,      700
        G_shutdown, G,    default, 2024-01-18 09:00, 30,      700
    expect:
      cost_items: |
        unit, item,       has_a_component, arises_on_a_start, fits_its_component, agrees_with_heat_curve
        D,    vom_hours,  false,           not_applicable,    true,               not_applicable
        G,    vom_hours,  true,            not_applicable,    false,
        G,    vom_starts, true,            false,             true,
      submissions: |
        submission, has_its_own_components, warm_start_departure
        D_zero,     true,                   not_applicable
        D_no_load,  false,
        G_shutdown, false,

  - name: The carbon price is one across the market, on each day and in each currency
    data:
      unit_costs: |
        unit, trading_day, currency, emission_rate, carbon_price
        A,    2024-01-18,  EUR,      0.056,         80
        B,    2024-01-18,  EUR,      0.094,         80
        C,    2024-01-18,  EUR,      0.056,         80.01
        N,    2024-01-18,  GBP,      0.056,         69
        W,    2024-01-18,  EUR,      0,             0
        A,    2024-01-19,  EUR,      0.056,         82
        B,    2024-01-19,  EUR,      0.094,         0
    expect:
      unit_costs: |
        unit, trading_day, one_carbon_price
        A,    2024-01-18,  true
        C,    2024-01-18,  false
        N,    2024-01-18,  true
        W,    2024-01-18,  not_applicable
        A,    2024-01-19,  false
        B,    2024-01-19,  false

  - name: A unit with no heat curve needs a cost item on each day, if only one of zero
    data:
      unit_costs: |
        unit, trading_day, burns_fuel
        W,    2024-01-18,  false
        W,    2024-01-19,  false
        G,    2024-01-19,  true
      cost_items: |
        unit, trading_day, component,      item,       amount
        W,    2024-01-18,  price_quantity, vom_output, 0
    expect:
      unit_costs: |
        unit, trading_day, has_costs
        W,    2024-01-18,  true
        W,    2024-01-19,  false
        G,    2024-01-19,  not_applicable
