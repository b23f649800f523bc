# yaml-language-server: $schema=../../schemas/provision.json
# An eligible claim that a conforming offer does not use is never dropped without a finding.
table: cost_items
rules:
  is_in_heat_curve:
    title: The unit's heat curve gives this cost, so the claim is set aside
    type: boolean
    working: true
    formula: costs.burns_fuel and item in ("fuel", "emissions")
    cite: SEM-17-049 paragraph 17 to 18; SEM-17-049 paragraph 24 to 25
    basis: sourced

  least_heat:
    title: The heat behind the claim, in the cheapest MWh or the hottest start that it covers
    unit: GJ
    working: true
    cite: SEM-17-049 paragraph 17; SEM-17-049 paragraph 27a; SEM-17-049 paragraph 31a
    basis: sourced
    cases:
      - when: component == "price_quantity"
        then: costs.least_heat_rate * 1 MWh
      - when: component == "start_up"
        then: costs.hot_start_fuel if on_hot_start else costs.warm_start_fuel if on_warm_start else costs.cold_start_fuel
      - otherwise: costs.no_load_heat * 1 h

  most_heat:
    title: The same, in the dearest MWh or the coldest start
    unit: GJ
    working: true
    cite: SEM-17-049 paragraph 17; SEM-17-049 paragraph 27a; SEM-17-049 paragraph 31a
    basis: sourced
    cases:
      - when: component == "price_quantity"
        then: costs.most_heat_rate * 1 MWh
      - when: component == "start_up"
        then: costs.cold_start_fuel if on_cold_start else costs.warm_start_fuel if on_warm_start else costs.hot_start_fuel
      - otherwise: least_heat

  heat_price:
    title: What the item costs for each GJ
    unit: money/GJ
    working: true
    cite: SEM-17-049 paragraph 17; SEM-17-049 paragraph 25; SEM-17-049 paragraph 27d
    basis: sourced
    cases:
      - when: item == "fuel"
        then: costs.start_fuel_price if component == "start_up" else costs.fuel_price
      - otherwise: (costs.start_emission_rate if component == "start_up" else costs.emission_rate) * costs.carbon_price

  curve_amount:
    title: What the heat curve gives in its place; where that varies, the figure furthest from the claim
    unit: money
    working: true
    formula: >-
      least_heat * heat_price if abs(amount - least_heat * heat_price) > abs(amount - most_heat * heat_price)
      else most_heat * heat_price
    cite: SEM-17-049 paragraph 17 to 18; SEM-17-049 paragraph 24 to 25
    basis: sourced

  is_claimed:
    title: An eligible amount is claimed, and the data has the unit's costs
    type: boolean
    working: true
    formula: known(costs.unit) and known(amount) and amount != 0 and treatment != "prohibited"
    cite: SEM-17-049 paragraph 16
    basis: sourced

  has_valuation_evidence:
    title: The data gives some evidence for the item's value, whether or not it suits the item
    type: boolean
    working: true
    formula: >-
      known(market_value) or known(approved_amount) or known(revenue_lost) or known(revenue_gained)
      or known(later_revenue) or known(later_cost) or known(process_value) or has_transport_evidence
      or (known(dealing_cost) and dealing_cost != 0) or (known(shifted_value) and shifted_value != 0)
      or (traded and known(offers_held) and offers_held > 0)
    cite: SEM-17-049 paragraph 34
    basis: sourced

checks:
  evidence_is_used:
    title: An item that has evidence is valued on it
    applies_when: has_valuation_evidence and not good_cause and treatment != "prohibited"
    require: applies(opportunity_cost)
    warn: true
    message: >-
      {unit} gives evidence for {item} in its {component} on {trading_day} that does not suit that item, or
      contradicts its traded column. The evidence is set aside, and the amount is taken as claimed.
    cite: SEM-17-049 paragraph 34
    basis: sourced

  agrees_with_heat_curve:
    title: Fuel or emissions that a unit with a heat curve claims are what the curve gives
    applies_when: is_claimed and is_in_heat_curve
    require: known(curve_amount) and abs(amount - curve_amount) <= COST_TOLERANCE
    size: amount - curve_amount
    message: >-
      {unit} puts {amount} {currency} for {item} in its {component} on {trading_day}. That is set aside, and
      differs from what its heat curve gives, {curve_amount}.
    cite: SEM-17-049 paragraph 17 to 18; SEM-17-049 paragraph 24 to 25
    basis: sourced

  has_a_component:
    title: A Demand Side Unit claims no start-up or no-load cost
    require: not costs.demand_side if is_claimed and component in ("start_up", "no_load") else not_applicable
    size: amount
    message: >-
      {unit} puts {amount} {currency} for {item} in its {component} on {trading_day}. That is set aside, as a
      Demand Side Unit has a shutdown cost instead.
    cite: SEM-17-049 paragraph 4; SEM-17-049 paragraph 33
    basis: interpreted
    note: Paragraph 4 gives these units a shutdown cost. It is read as taking the place of start-up and no-load costs.

  arises_on_a_start:
    title: A start-up item arises on some start
    require: on_hot_start or on_warm_start or on_cold_start if is_claimed else not_applicable
    size: amount
    message: >-
      {unit} puts {amount} {currency} for {item} in its {component} on {trading_day}. That is set aside, as it
      arises on no kind of start.
    cite: SEM-17-049 paragraph 30
    basis: sourced

  fits_its_component:
    title: Only a price-quantity item has tranches, and only a start-up item names a start
    require: (is_tranche or not applies(up_to)) and (component == "start_up" or not applies(start))
    message: >-
      {unit} limits {item} in its {component} on {trading_day} by an up_to or a start that this component
      does not have. It counts without that limit.
    cite: SEM-17-049 paragraph 4
    basis: sourced
