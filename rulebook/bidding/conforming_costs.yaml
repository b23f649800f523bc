# yaml-language-server: $schema=../../schemas/provision.json
table: unit_costs
rules:
  heat_cost:
    title: The cost of a GJ of fuel, with its emissions
    unit: money/GJ
    working: true
    formula: fuel_price + emission_rate * carbon_price
    cite: SEM-17-049 paragraph 17; SEM-17-049 paragraph 24 to 25
    basis: sourced

  other_running_cost:
    title: The other eligible costs of a MWh that are the same at every output
    unit: money/MWh
    working: true
    formula: >-
      sum(c.allowed_amount for c in cost_items if c.component == "price_quantity" and not c.is_tranche, empty=0) / 1 MWh
    cite: SEM-17-049 paragraph 11; SEM-17-049 paragraph 37
    basis: sourced

  first_point:
    title: The lowest output on the heat curve's points
    unit: MW
    working: true
    formula: min(h.output for h in heat_points)
    cite: SEM-17-049 paragraph 18
    basis: sourced

  last_point:
    title: The highest output on the heat curve's points
    unit: MW
    working: true
    formula: max(h.output for h in heat_points)
    cite: SEM-17-049 paragraph 18
    basis: sourced

  least_heat_rate:
    title: The lowest slope of the heat curve
    unit: GJ/MWh
    working: true
    cite: SEM-17-049 paragraph 18
    basis: sourced
    cases:
      - when: applies(heat_constant)
        then: heat_linear + 2 * min(heat_quadratic * min_output, heat_quadratic * max_output)
      - otherwise: min(h.rise / h.width for h in heat_points if applies(h.width))

  most_heat_rate:
    title: The highest slope of the heat curve
    unit: GJ/MWh
    working: true
    cite: SEM-17-049 paragraph 18
    basis: sourced
    cases:
      - when: applies(heat_constant)
        then: heat_linear + 2 * max(heat_quadratic * min_output, heat_quadratic * max_output)
      - otherwise: max(h.rise / h.width for h in heat_points if applies(h.width))

  no_load_heat:
    title: Heat input at zero net output
    unit: GJ/h
    working: true
    cite: SEM-17-049 paragraph 14; SEM-17-049 paragraph 31
    basis: sourced
    cases:
      - when: applies(heat_constant)
        then: heat_constant
      - otherwise: >-
          first(h.heat_input - h.rise * h.output / h.width for h in heat_points
          if applies(h.width) and h.output >= 0, by=h.output)
        basis: interpreted
        note: Where the points start above zero, their first line is carried back to it.

  no_load_cost:
    title: No-load cost before adjustment
    unit: money/h
    cite: SEM-17-049 paragraph 14 to 15; SEM-17-049 paragraph 31
    basis: sourced
    applies_when: not demand_side
    formula: >-
      (no_load_heat * heat_cost if burns_fuel else 0)
      + sum(c.allowed_amount for c in cost_items if c.component == "no_load", empty=0) / 1 h

  adjusted_no_load_cost:
    title: No-load cost, with what was taken out of the prices to make them rise
    unit: money/h
    formula: not_applicable if demand_side else no_load_cost + sum(o.moved_to_no_load for o in output_levels)
    cite: SEM-17-049 paragraph 32
    basis: sourced

  start_heat_cost:
    title: The cost of a GJ of start-up fuel, with its emissions
    unit: money/GJ
    working: true
    formula: start_fuel_price + start_emission_rate * carbon_price
    cite: SEM-17-049 paragraph 27a; SEM-17-049 paragraph 27d
    basis: sourced

  <state>_start_cost:
    for_each: {state: [hot, warm, cold]}
    title: The cost of a <state> start
    unit: money
    cite: SEM-17-049 paragraph 12 to 13; SEM-17-049 paragraph 27; SEM-17-049 paragraph 30
    basis: sourced
    applies_when: not demand_side
    formula: >-
      (<state>_start_fuel * start_heat_cost if burns_fuel else 0)
      + sum(c.allowed_amount for c in cost_items if c.component == "start_up" and c.on_<state>_start, empty=0)

  shutdown_cost:
    title: The cost of a Demand Side Unit's shutdown
    unit: money
    cite: SEM-17-049 paragraph 33
    basis: sourced
    applies_when: demand_side
    formula: sum(c.allowed_amount for c in cost_items if c.component == "shutdown", empty=0)

  level_count:
    title: The number of output levels
    type: integer
    working: true
    formula: count(o for o in output_levels)
    cite: SEM-17-049 paragraph 10
    basis: sourced

checks:
  few_enough_levels:
    title: The levels make no more pairs than are allowed
    require: level_count <= MOST_PAIRS
    message: "{unit} has {level_count} output levels on {trading_day}, which is too many pairs."
    cite: SEM-17-049 paragraph 10
    basis: sourced

  heat_curve_is_used:
    title: No heat curve that the data gives is set aside
    require: >-
      not (applies(heat_constant) and known(first_point)) if burns_fuel
      else not (known(first_point) or (known(heat_linear) and heat_linear != 0))
    warn: true
    message: >-
      {unit} has a heat curve on {trading_day} that is set aside. Give either coefficients or heat_points,
      and only where burns_fuel is true.
    cite: SEM-17-049 paragraph 17 to 18
    basis: sourced

  has_costs:
    title: A unit with no heat curve has some cost item on the day
    require: count(c for c in cost_items) > 0 if not burns_fuel else not_applicable
    warn: true
    message: >-
      {unit} has neither a heat curve nor a cost item on {trading_day}, so its costs are taken as 0. If they
      are, give it an item of 0.
    cite: SEM-17-049 paragraph 11
    basis: sourced
