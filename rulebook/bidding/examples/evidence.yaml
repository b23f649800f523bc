# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: An item that another paragraph values needs no bilateral offers, though it has no market
    note: The later margin is 70 - 25 = 45. Upkeep has no such paragraph, so two offers are too few.
    data:
      unit_costs: |
        unit, trading_day, burns_fuel, energy_limited, cogeneration
        A,    2024-01-18,  false,      true,           true
      cost_items: |
        unit, trading_day, component,      item,          amount, traded, offers_held, later_revenue, later_cost, approved_amount, alternative_cost
        A,    2024-01-18,  price_quantity, intertemporal, 45,     false,  0,           70,            25,         ,
        A,    2024-01-18,  price_quantity, cogeneration,  12,     false,  0,           ,              ,           ,                12
        A,    2024-01-18,  price_quantity, vom_output,    3,      false,  2,           ,              ,           ,
        A,    2024-01-18,  start_up,       residual_risk, 640,    false,  0,           ,              ,           640,
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  40
    expect:
      cost_items: |
        item,          item_is_eligible
        intertemporal, true
        cogeneration,  true
        vom_output,    false
        residual_risk, true
      output_levels: |
        output, inc_price
        40,     57
      unit_costs: |
        unit, cold_start_cost
        A,    640

  - name: Half of a valuation's evidence gives no value, and so no finding against the amount
    data:
      unit_costs: |
        unit, trading_day, burns_fuel, energy_limited, demand_side
        A,    2024-01-18,  false,      true,           true
      cost_items: |
        unit, trading_day, component,      item,              line,     amount, transport, capacity_held, capacity_price, capacity_resale, commodity_tariff, later_revenue, later_cost, shifted_value, dealing_cost
        A,    2024-01-18,  price_quantity, fuel_transport,    whole,    9,      gas_exit,  false,         7,              ,                2,                ,              ,           ,
        A,    2024-01-18,  price_quantity, fuel_transport,    tariff,   2,      gas_exit,  ,              ,               ,                2,                ,              ,           ,
        A,    2024-01-18,  price_quantity, fuel_transport,    not said, 9,      gas_exit,  ,              7,              ,                2,                ,              ,           ,
        A,    2024-01-18,  price_quantity, fuel_transport,    held,     9,      gas_exit,  true,          7,              ,                2,                ,              ,           ,
        A,    2024-01-18,  price_quantity, fuel_transport,    not held, 9,      gas_exit,  false,         ,               7,               2,                ,              ,           ,
        A,    2024-01-18,  price_quantity, intertemporal,     revenue,  9,      ,          ,              ,               ,                ,                 30,            ,           ,
        A,    2024-01-18,  price_quantity, intertemporal,     cost,     9,      ,          ,              ,               ,                ,                 ,              30,         ,
        A,    2024-01-18,  price_quantity, demand_side_value, shifted,  9,      ,          ,              ,               ,                ,                 ,              ,           4,
        A,    2024-01-18,  price_quantity, vom_output,        dealing,  9,      ,          ,              ,               ,                ,                 ,              ,           ,              1
    expect:
      cost_items: |
        line,     opportunity_cost, valued_at_opportunity_cost
        whole,    9,                true
        tariff,   2,                true
        not said, missing,          missing
        held,     missing,          missing
        not held, missing,          missing
        revenue,  missing,          missing
        cost,     missing,          missing
        shifted,  missing,          missing
        dealing,  missing,          missing

  - name: A unit too small for a step of 1 MWh is costed by its heat curve's slope
    note: The slopes are 4 / 0.5 = 8 and 11 / 1 = 11 GJ/MWh, at 6 a GJ. Beyond the last point there is no cost.
    data:
      unit_costs: |
        unit, trading_day, fuel_price, emission_rate, carbon_price
        A,    2024-01-18,  6,          0,             0
        B,    2024-01-18,  6,          0,             0
      cost_items: |
        unit, trading_day, component, item
      heat_points: |
        unit, trading_day, output, heat_input
        A,    2024-01-18,  0,      1
        A,    2024-01-18,  0.5,    5
        A,    2024-01-18,  1.5,    16
        B,    2024-01-18,  0,      1
        B,    2024-01-18,  1.5,    16
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  0.5
        A,    2024-01-18,  1.5
        B,    2024-01-18,  1.6
    expect:
      output_levels: |
        unit, output, inc_price
        A,    0.5,    48
        A,    1.5,    66
        B,    1.6,    missing

  - name: A curve must reach the unit's maximum capacity
    data:
      unit_costs: &flat_costs |
        unit, trading_day, min_output, max_output, heat_constant, heat_linear, heat_quadratic, fuel_price, emission_rate, carbon_price
        A,    2024-01-18,  20,         250,        100,           7,           0,              4,          0,             0
        A,    2024-01-19,  20,         260,        100,           7,           0,              5,          0,             0
      cost_items: |
        unit, trading_day, component, item
      submissions: |
        submission, unit, kind,    submitted
        standing,   A,    default, 2024-01-18 09:00
      pairs: |
        submission, direction, quantity, price
        standing,   inc,       100,      28
        standing,   inc,       250,      28
        standing,   dec,       249.9,    28
    expect:
      pairs: |
        direction, quantity, pairs_reach_capacity
        inc,       100,      not_applicable
        inc,       250,      true
        dec,       249.9,    false
      default_pairs: |
        trading_day, direction, quantity, default_pairs_reach_capacity
        2024-01-18,  inc,       250,      not_applicable
        2024-01-19,  inc,       250,      false

  - name: Default data is judged on the day that it was made only if some period of that day takes it
    note: >-
      The day's last period starts at 22:30, and its gate closes at 21:30. "replaced" gives way before any gate.
      The cost is 7 x 4 = 28 on the first day, and 35 on the next.
    data:
      unit_costs: *flat_costs
      cost_items: |
        unit, trading_day, component, item
      submissions: |
        submission, unit, kind,    submitted
        replaced,   A,    default, 2024-01-18 21:10
        in time,    A,    default, 2024-01-18 21:30
        late,       A,    default, 2024-01-18 21:31
      pairs: |
        submission, direction, quantity, price
        replaced,   inc,       260,      35
        in time,    inc,       260,      35
        late,       inc,       260,      35
    expect:
      pairs: |
        submission, departure,      quantity_is_in_range
        replaced,   not_applicable, not_applicable
        in time,    7,              false
        late,       not_applicable, not_applicable
      default_pairs: |
        trading_day, submission, day_departure
        2024-01-19,  late,       0

  - name: Offers that are listed in part, or for an item with a market, give no value
    note: Gas exit capacity and emissions have paragraphs of their own, so having no market does not matter.
    data:
      unit_costs: |
        unit, trading_day, burns_fuel
        A,    2024-01-18,  false
      cost_items: |
        unit, trading_day, component,      item,           line,    amount, traded, offers_held, transport, market_value, later_revenue
        A,    2024-01-18,  price_quantity, vom_output,     traded,  5,      true,   ,            ,          ,
        A,    2024-01-18,  price_quantity, vom_output,     in part, 5,      false,  3,           ,          ,
        A,    2024-01-18,  price_quantity, vom_output,     counted, 5,      false,  3,           ,          ,
        A,    2024-01-18,  price_quantity, vom_output,     unfit,   5,      true,   ,            ,          ,             30
        A,    2024-01-18,  price_quantity, fuel_transport, exit,    5,      false,  0,           gas_exit,  ,
        A,    2024-01-18,  price_quantity, emissions,      permits, 5,      false,  0,           ,          6,
      bilateral_offers: |
        unit, trading_day, component,      item,       line,    offeror, price
        A,    2024-01-18,  price_quantity, vom_output, traded,  P,       4
        A,    2024-01-18,  price_quantity, vom_output, in part, P,       4
    expect:
      cost_items: |
        line,    opportunity_cost, item_is_eligible, evidence_is_used
        traded,  missing,          true,
        in part, missing,          true,
        counted, not_applicable,   true,             not_applicable
        unfit,   not_applicable,   true,             false
        exit,    not_applicable,   true,             not_applicable
        permits, 6,                true,             true

  - name: A heat curve or a fuel price that a unit cannot use is warned of
    note: B's curve rises by 8 GJ/MWh from 0.5 MW, at 5 a GJ.
    data:
      unit_costs: |
        unit, trading_day, burns_fuel, heat_linear, fuel_price, emission_rate, carbon_price
        A,    2024-01-18,  false,      7,           ,           ,
        B,    2024-01-18,  true,       ,            5,          0,             0
      heat_points: |
        unit, trading_day, output, heat_input
        B,    2024-01-18,  0,      1
        B,    2024-01-18,  0.5,    3
        B,    2024-01-18,  1.5,    11
      cost_items: |
        unit, trading_day, component, item
      output_levels: |
        unit, trading_day, output
        A,    2024-01-18,  10
        B,    2024-01-18,  0.5
      submissions: |
        submission, unit, kind,        trading_day, submitted,        fuel_price
        priced,     A,    trading_day, 2024-01-18,  2024-01-17 09:00, 6
    expect:
      unit_costs: |
        unit, heat_curve_is_used
        A,    false
        B,    true
      submissions: |
        submission, fuel_price_is_used
        priced,     false
      cost_points: |
        unit, output, SRMC_up, heat_rate
        A,    10,     0,       0
        B,    0.5,    40,      4

  - name: Default data that was made on a day with no costs cannot be judged, unless it came too late for that day
    data:
      unit_costs: *flat_costs
      cost_items: |
        unit, trading_day, component, item
      submissions: |
        submission, unit, kind,    submitted
        early,      A,    default, 2024-01-17 09:00
        late,       A,    default, 2024-01-17 22:00
      pairs: |
        submission, direction, quantity, price
        early,      inc,       260,      35
        late,       inc,       260,      35
    expect:
      pairs: |
        submission, departure
        early,      missing
        late,       not_applicable
