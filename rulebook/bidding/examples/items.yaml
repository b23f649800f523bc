# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: Each listed item has its treatment; any other, or one whose condition is not shown, is prohibited
    data:
      cost_items: |
        unit, trading_day, component,      item,                amount
        A,    2024-01-18,  price_quantity, fuel,                1
        A,    2024-01-18,  price_quantity, vom_output,          1
        A,    2024-01-18,  price_quantity, emissions,           1
        A,    2024-01-18,  price_quantity, fuel_transport,      1
        A,    2024-01-18,  price_quantity, system_services,     1
        A,    2024-01-18,  price_quantity, intertemporal,       1
        A,    2024-01-18,  price_quantity, cogeneration,        1
        A,    2024-01-18,  price_quantity, demand_side_value,   1
        A,    2024-01-18,  price_quantity, fixed_om,            1
        A,    2024-01-18,  price_quantity, vom_hours,           1
        A,    2024-01-18,  price_quantity, vom_starts,          1
        A,    2024-01-18,  price_quantity, foregone_revenue,    1
        A,    2024-01-18,  price_quantity, future_penalties,    1
        A,    2024-01-18,  price_quantity, marketing,           1
        A,    2024-01-18,  start_up,       fuel,                1
        A,    2024-01-18,  start_up,       vom_starts,          1
        A,    2024-01-18,  start_up,       fixed_om,            1
        A,    2024-01-18,  start_up,       fuel_transport,      1
        A,    2024-01-18,  start_up,       emissions,           1
        A,    2024-01-18,  start_up,       additional_labour,   1
        A,    2024-01-18,  start_up,       residual_risk,       1
        A,    2024-01-18,  no_load,        fuel,                1
        A,    2024-01-18,  no_load,        vom_hours,           1
        A,    2024-01-18,  no_load,        fixed_om,            1
        A,    2024-01-18,  no_load,        fuel_transport,      1
        A,    2024-01-18,  no_load,        emissions,           1
        A,    2024-01-18,  shutdown,       shutdown_activation, 1
        A,    2024-01-18,  shutdown,       fuel,                1
    expect:
      cost_items: |
        component,      item,                treatment,  paragraph
        price_quantity, fuel,                required,   17
        price_quantity, vom_output,          required,   20
        price_quantity, emissions,           required,   24 to 25
        price_quantity, fuel_transport,      prohibited, 21 to 23
        price_quantity, system_services,     permitted,  38 to 39
        price_quantity, intertemporal,       permitted,  40
        price_quantity, cogeneration,        required,   43 to 44
        price_quantity, demand_side_value,   required,   45
        price_quantity, fixed_om,            prohibited, 20
        price_quantity, vom_hours,           prohibited, 20
        price_quantity, vom_starts,          prohibited, 11
        price_quantity, foregone_revenue,    prohibited, 11
        price_quantity, future_penalties,    prohibited, 11
        price_quantity, marketing,           prohibited, 16
        start_up,       fuel,                required,   27a
        start_up,       vom_starts,          required,   27b
        start_up,       fixed_om,            prohibited, 27b
        start_up,       fuel_transport,      required,   27c
        start_up,       emissions,           required,   27d
        start_up,       additional_labour,   prohibited, 27e
        start_up,       residual_risk,       prohibited, 27f
        no_load,        fuel,                required,   31a
        no_load,        vom_hours,           required,   31b
        no_load,        fixed_om,            prohibited, 31b
        no_load,        fuel_transport,      required,   31c
        no_load,        emissions,           required,   31d
        shutdown,       shutdown_activation, required,   33
        shutdown,       fuel,                prohibited, 16

  - name: A conditional item is allowed when its condition is shown
    data:
      cost_items: |
        unit, trading_day, component,      item,              amount, transport,        availability_contract, approved_amount, traded, offers_held
        A,    2024-01-18,  price_quantity, fuel_transport,    1,      off_island_index, ,                      ,                ,
        B,    2024-01-18,  price_quantity, fuel_transport,    1,      on_island_index,  ,                      ,                ,
        C,    2024-01-18,  no_load,        fuel_transport,    1,      on_island_index,  ,                      ,                ,
        D,    2024-01-18,  start_up,       additional_labour, 1,      ,                 false,                 ,                ,
        E,    2024-01-18,  start_up,       additional_labour, 1,      ,                 true,                  ,                ,
        F,    2024-01-18,  start_up,       residual_risk,     900,    ,                 ,                      800,             ,
        G,    2024-01-18,  price_quantity, vom_output,        1,      ,                 ,                      ,                false,  3
        H,    2024-01-18,  price_quantity, vom_output,        1,      ,                 ,                      ,                false,  2
    expect:
      cost_items: |
        unit, treatment,  item_is_eligible, paragraph, valued_at_opportunity_cost
        A,    permitted,  true,             ,          not_applicable
        B,    prohibited, false,            ,
        C,    prohibited, false,            ,
        D,    required,   true,             ,
        E,    prohibited, false,            ,
        F,    required,   true,             ,          false
        G,    required,   true,             ,
        H,    prohibited, false,            36b,

  - name: An item with a market is valued there, and one without at the cheapest of three offers
    data:
      cost_items: |
        unit, trading_day, component,      item,       amount, traded, market_value, dealing_cost, good_cause
        A,    2024-01-18,  price_quantity, vom_output, 2.11,   true,   2,            0.1,          false
        B,    2024-01-18,  price_quantity, vom_output, 3,      false,  ,             ,             false
        C,    2024-01-18,  price_quantity, vom_output, 9,      true,   2,            ,             true
      bilateral_offers: |
        unit, trading_day, component,      item,       offeror, price
        B,    2024-01-18,  price_quantity, vom_output, X,       2.9
        B,    2024-01-18,  price_quantity, vom_output, Y,       2.5
        B,    2024-01-18,  price_quantity, vom_output, Z,       3
    expect:
      cost_items: |
        unit, treatment, opportunity_cost, valuation_gap,  valued_at_opportunity_cost
        A,    required,  2.1,              0.01,           true
        B,    required,  2.5,              0.5,            false
        C,    required,  not_applicable,   not_applicable, not_applicable

  - name: System services and limited running are valued at what is given up
    data:
      cost_items: |
        unit, trading_day, component,      item,            revenue_lost, revenue_gained, later_revenue, later_cost, limit_lasts, valued_over
        A,    2024-01-18,  price_quantity, system_services, 3,            5,              ,              ,           ,
        B,    2024-01-18,  price_quantity, intertemporal,   ,             ,               180,           110,        24,          24
        C,    2024-01-18,  price_quantity, intertemporal,   ,             ,               90,            110,        24,          8760
    expect:
      cost_items: |
        unit, amount, valued_over_the_limit
        A,    -2,     not_applicable
        B,    70,     true
        C,    0,      false

  - name: Co-generation, demand and transport capacity are valued by their other uses
    data:
      cost_items: |
        unit, trading_day, component,      item,              alternative_cost, lost_production, shifted_value, capacity_held, capacity_price, capacity_resale, commodity_tariff
        A,    2024-01-18,  price_quantity, cogeneration,      12,               8,               ,              ,              ,               ,
        B,    2024-01-18,  price_quantity, demand_side_value, ,                 400,             ,              ,              ,               ,
        C,    2024-01-18,  price_quantity, demand_side_value, ,                 400,             150,           ,              ,               ,
        D,    2024-01-18,  price_quantity, fuel_transport,    ,                 ,                ,              false,         4,              1.5,             0.3
        E,    2024-01-18,  price_quantity, fuel_transport,    ,                 ,                ,              true,          4,              1.5,             0.3
    expect:
      cost_items: |
        unit, opportunity_cost
        A,    20
        B,    400
        C,    250
        D,    4.3
        E,    1.8

  - name: An amendment needs a call for evidence, and six weeks for each stage
    data:
      code_amendments: |
        amendment, trivial_or_urgent, call_opened, call_closed, consultation_opened, consultation_closed
        proper,    false,             2024-01-18,  2024-02-29,  2024-04-01,          2024-05-13
        hurried,   false,             2024-01-18,  2024-02-28,  2024-04-01,          2024-05-12
        uncalled,  false,             ,            ,            2024-04-01,          2024-05-13
        urgent,    true,              ,            ,            2024-04-01,          2024-04-08
    expect:
      code_amendments: |
        amendment, evidence_comes_first, time_for_evidence, time_for_responses
        proper,    true,                 true,              true
        hurried,   true,                 false,             false
        uncalled,  false,                not_applicable,    true
        urgent,    true,                 true,              true
