# yaml-language-server: $schema=../../schemas/provision.json
tables:
  unit_costs:
    title: What it costs to run a unit on a Trading Day
    note: >-
      Give the heat curve as the three coefficients, or as rows of heat_points. Amounts of money
      are in the row's currency.
    key: [unit, trading_day]
    dated_by: start_of(trading_day, "trading_day")
    party: unit
    owner: owner
    in_force: &principles
      from:
        calendar_day: 2017-07-11
        cite: SEM-17-049
        basis: assumed
        note: >-
          The document's own date. After an appeal decided in July 2018 the older Bidding Code of
          Practice was kept, and no later start was found.
    inputs:
      unit: {title: The unit, type: text}
      trading_day: {title: The Trading Day, type: date}
      currency: {title: The currency of its costs, choices: [EUR, GBP], default: '"EUR"'}
      demand_side: {title: It is a Demand Side Unit, type: boolean, default: false}
      cogeneration: {title: It is a co-generation unit, type: boolean, default: not_applicable}
      energy_limited: {title: "Its energy, emissions or running time is limited", type: boolean, default: not_applicable}
      burns_fuel:
        title: It has a heat curve; if not, all its costs are cost_items
        type: boolean
        default: not demand_side
      min_output: {title: Minimum Stable Capacity; below zero for storage, unit: MW, typical: [0, 100]}
      max_output: {title: Maximum Capacity, unit: MW, min: 0, typical: [200, 400]}
      heat_constant:
        title: Heat input at no load
        unit: GJ/h
        typical: [100, 400]
        default: >-
          missing("a heat curve has a heat_linear or a heat_quadratic but no heat_constant")
          if (known(heat_linear) or known(heat_quadratic)) and not known(first_point) else not_applicable
      heat_linear: {title: Heat input for each MW, unit: GJ/MWh, typical: [4, 10]}
      heat_quadratic: {title: Heat input for each MW squared, unit: GJ/MWh/MW, typical: [0, 1]}
      fuel_price: {title: The fuel's price by the unit's chosen index, unit: money/GJ, typical: [2, 20]}
      emission_rate: {title: Carbon dioxide from the fuel, unit: t/GJ, min: 0, typical: [0, 1]}
      carbon_price: {title: The Emissions Trading Scheme's price, unit: money/t, typical: [0, 100]}
      hot_start_fuel: {title: Fuel for a hot start, unit: GJ, min: 0, typical: [0, 2000]}
      warm_start_fuel: {title: Fuel for a warm start, unit: GJ, min: 0, typical: [0, 2000]}
      cold_start_fuel: {title: Fuel for a cold start, unit: GJ, min: 0, typical: [0, 2000]}
      start_fuel_price:
        title: The price of start-up fuel
        unit: money/GJ
        default: >-
          missing("a start-up fuel has a start_emission_rate of its own but no start_fuel_price")
          if known(emission_rate) and start_emission_rate != emission_rate else fuel_price
      start_emission_rate: {title: Carbon dioxide from start-up fuel, unit: t/GJ, min: 0, default: emission_rate}

  heat_points:
    title: A heat curve given as points, with straight lines between them
    key: [unit, trading_day, output]
    dated_by: start_of(trading_day, "trading_day")
    in_force: *principles
    inputs:
      unit: {title: The unit, type: text}
      trading_day: {title: The Trading Day, type: date}
      output: {title: Output, unit: MW, typical: [0, 400]}
      heat_input: {title: Heat input at that output, unit: GJ/h, min: 0, typical: [0, 3000]}
    links:
      costs: {table: unit_costs, key: {unit: unit, trading_day: trading_day}, orphans: error}

  output_levels:
    title: The Relevant Output Levels at which a conforming offer is derived
    key: [unit, trading_day, output]
    dated_by: start_of(trading_day, "trading_day")
    party: unit
    in_force: *principles
    inputs:
      unit: {title: The unit, type: text}
      trading_day: {title: The Trading Day, type: date}
      output: {title: The level, unit: MW, typical: [0, 400]}
    links:
      costs: {table: unit_costs, key: {unit: unit, trading_day: trading_day}, orphans: error}
      cost_point: {table: cost_points, key: {unit: unit, trading_day: trading_day, output: output}}

  cost_points:
    title: Short run marginal cost at each output that a level or a complex pair names
    note: Its rows come from output_levels, pairs and default_pairs.
    key: [unit, trading_day, output]
    dated_by: start_of(trading_day, "trading_day")
    in_force: *principles
    inputs:
      unit: {title: The unit, type: text}
      trading_day: {title: The Trading Day, type: date}
      output: {title: Output, unit: MW, typical: [0, 400]}
    links:
      costs: {table: unit_costs, key: {unit: unit, trading_day: trading_day}, orphans: missing}

  default_days:
    title: Default offer data, on each day of costs on which it may be the unit's complex data
    note: >-
      Data that was replaced in the four hours before a day, or made in its last hour, has a row on which
      in_force_from says whether Gate Closure 2 let it hold.
    key: [unit, trading_day, submission]
    rows:
      from: {costs: unit_costs, offer: submissions}
      where: >-
        known(offer.unit) and known(offer.kind) and known(offer.submitted)
        and offer.unit == costs.unit and offer.kind == "default" and not costs.has_early_day_data
        and costs.defaults_from <= offer.submitted < end_of(costs.trading_day, "trading_day")
    dated_by: start_of(trading_day, "trading_day")
    party: unit
    in_force: *principles

  default_pairs:
    title: Each pair of that data, on each of those days
    key: [unit, trading_day, submission, direction, quantity]
    rows:
      from: {day: default_days, pair: pairs}
    dated_by: start_of(trading_day, "trading_day")
    party: unit
    in_force: *principles
    links:
      cost_point:
        table: cost_points
        key: {unit: unit, trading_day: trading_day, output: quantity}

  cost_items:
    title: The costs that a unit puts into each component of its offer
    note: >-
      An amount is for one MWh, one start, one hour or one shutdown, as its component is. Where a
      unit has a heat curve, its fuel and emissions come from that, and not from these rows. An item
      may have several lines, which add up. They need names only if they are alike in transport, up_to
      and the starts that they arise on.
    key: [unit, trading_day, component, item, line]
    line_key:
      name: line
      told_apart_by: [transport, up_to, start, on_hot_start, on_warm_start, on_cold_start]
      if_empty: {on_hot_start: true, on_warm_start: true, on_cold_start: true}
    dated_by: start_of(trading_day, "trading_day")
    party: unit
    owner: owner
    in_force: *principles
    inputs:
      unit: {title: The unit, type: text}
      trading_day: {title: The Trading Day, type: date}
      component: {title: The part of the offer, choices: [price_quantity, start_up, no_load, shutdown]}
      item: {title: The kind of cost; see the lookup table eligible_items, type: text}
      line: {title: "A name for the line, if the item has several; optional", type: text}
      amount:
        title: What is claimed
        unit: money
        typical: [0, 100]
        default: opportunity_cost if applies(opportunity_cost) else missing("a cost item has no amount")
      currency: {title: The currency of the amount, choices: [EUR, GBP], default: costs.currency}
      up_to:
        title: The output at which a tranche of a price-quantity item ends
        unit: MW
        default: not_applicable
        typical: [0, 400]
        note: >-
          The tranches of an item, or of one kind of transport, are read as pairs are. Each covers output
          above the one before, and the last holds beyond its end. A line with no up_to holds at every output.
      start: {title: The one kind of start that a start-up item arises on, choices: [hot, warm, cold], default: not_applicable}
    links:
      costs: {table: unit_costs, key: {unit: unit, trading_day: trading_day}, orphans: missing}

  bilateral_offers:
    title: Offers to supply a cost item for which there is no market
    key: [unit, trading_day, component, item, line, offeror]
    line_key: {name: line}
    may_be_absent: true
    inputs:
      unit: {title: The unit, type: text}
      trading_day: {title: The Trading Day, type: date}
      component: {title: The part of the offer, choices: [price_quantity, start_up, no_load, shutdown]}
      item: {title: The kind of cost, type: text}
      line: {title: "The item's line, if it has several; optional", type: text}
      offeror: {title: Who made the offer, type: text}
      price: {title: "The offer, measured as the item's amount is", unit: money, typical: [0, 100]}
    links:
      item:
        table: cost_items
        key: {unit: unit, trading_day: trading_day, component: component, item: item, line: line}
        orphans: error

  code_amendments:
    title: Proposed amendments to the Code of Practice
    key: [amendment]
    dated_by: start_of(consultation_opened, "calendar_day")
    in_force: *principles
    inputs:
      amendment: {title: A name for it, type: text}
      trivial_or_urgent: {title: The regulator finds it trivial or urgent, type: boolean, default: false}
      call_opened:
        title: The day of the call for evidence
        type: date
        default: missing("an amendment has a call_closed but no call_opened") if known(call_closed) else not_applicable
      call_closed: {title: The last day for evidence, type: date}
      consultation_opened: {title: The day that the consultation opened, type: date}
      consultation_closed: {title: The last day for responses, type: date}
