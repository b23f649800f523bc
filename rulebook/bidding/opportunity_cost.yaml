# yaml-language-server: $schema=../../schemas/provision.json
table: cost_items
# The evidence for an item's value. Each is measured as the amount is, and only some suit each item.
inputs:
  market_value: {title: Its value at the market's price, unit: money, default: not_applicable}
  dealing_cost: {title: The cost of buying it there; below zero for selling, unit: money, default: 0 if applies(market_value) else not_applicable}
  revenue_lost: {title: System service revenue lost by generating, unit: money, default: not_applicable}
  revenue_gained: {title: System service revenue gained by generating, unit: money, default: not_applicable}
  later_revenue: {title: What a limited MWh would earn later, unit: money, default: not_applicable}
  later_cost: {title: What it would then cost to make, unit: money, default: not_applicable}
  limit_lasts: {title: The period that the limit applies over, unit: h, default: not_applicable}
  valued_over: {title: The period that the later margin is forecast over, unit: h, default: not_applicable}
  alternative_cost: {title: The cost of getting the heat or power another way, unit: money, default: not_applicable}
  lost_production: {title: The value of production that is lost, unit: money, default: not_applicable}
  shifted_value: {title: The value regained by using the power at another time, unit: money, default: not_applicable}
  capacity_held: {title: The transport capacity is already held, type: boolean, default: not_applicable}
  capacity_price: {title: The cost of buying that capacity, unit: money, default: not_applicable}
  capacity_resale: {title: What selling that capacity would bring, unit: money, default: not_applicable}
  commodity_tariff: {title: The published commodity tariff for transport, unit: money, default: not_applicable}
  on_hot_start:
    title: A start-up item arises on a hot start
    type: boolean
    default: not applies(start) or start == "hot" if component == "start_up" else not_applicable
  on_warm_start:
    title: A start-up item arises on a warm start
    type: boolean
    default: not applies(start) or start == "warm" if component == "start_up" else not_applicable
  on_cold_start:
    title: A start-up item arises on a cold start
    type: boolean
    default: not applies(start) or start == "cold" if component == "start_up" else not_applicable

rules:
  opportunity_cost:
    title: The item's value on the evidence given; not applicable where none is
    unit: money
    cite: SEM-17-049 paragraph 34 to 35
    basis: sourced
    cases:
      - when: item == "emissions"
        then: market_value
        cite: SEM-17-049 paragraph 25b
      - when: item == "residual_risk"
        then: approved_amount
        cite: SEM-17-049 paragraph 27f
      - when: item == "system_services" and (applies(revenue_lost) or applies(revenue_gained))
        then: >-
          (revenue_lost if applies(revenue_lost) else 0)
          - (revenue_gained if applies(revenue_gained) else 0)
        cite: SEM-17-049 paragraph 38 to 39
      - when: item == "intertemporal"
        then: later_margin
        cite: SEM-17-049 paragraph 40 to 41
      - when: item == "cogeneration"
        then: process_value
        cite: SEM-17-049 paragraph 43 to 44
      - when: item == "demand_side_value"
        then: demand_reduction_value
        cite: SEM-17-049 paragraph 45
      - when: item == "fuel_transport" and has_transport_evidence
        then: >-
          (transport_capacity if applies(transport_capacity) else 0)
          + (commodity_tariff if applies(commodity_tariff) else 0)
        cite: SEM-17-049 paragraph 46 to 47
      - when: good_cause
        then: not_applicable
        cite: SEM-17-049 paragraph 36
      - when: traded
        then: value_in_market
        cite: SEM-17-049 paragraph 36a
      - otherwise: cheapest_offer
        cite: SEM-17-049 paragraph 36b

  valuation_gap:
    title: The amount less its opportunity cost
    unit: money
    working: true
    formula: amount - opportunity_cost if applies(opportunity_cost) else not_applicable
    cite: SEM-17-049 paragraph 34
    basis: sourced

  allowed_amount:
    title: What the item adds to a conforming offer
    unit: money
    working: true
    cite: SEM-17-049 paragraph 11; SEM-17-049 paragraph 13; SEM-17-049 paragraph 15
    basis: sourced
    cases:
      - when: treatment == "prohibited" or is_in_heat_curve
        then: 0
      - when: currency != costs.currency
        then: missing("a unit's costs are in two currencies")
        cite: SEM-17-049 paragraph 4
      - otherwise: opportunity_cost if applies(opportunity_cost) else amount
        cite: SEM-17-049 paragraph 34

checks:
  valued_at_opportunity_cost:
    title: An item is valued at its opportunity cost
    require: abs(valuation_gap) <= COST_TOLERANCE
    size: valuation_gap
    message: >-
      {unit} values {item} at {amount} on {trading_day}, which is {valuation_gap} {currency} from its opportunity
      cost of {opportunity_cost}.
    cite: SEM-17-049 paragraph 34
    basis: sourced

  valued_over_the_limit:
    title: A limited unit is valued over the period of its limit
    require: >-
      valued_over == limit_lasts if applies(valued_over) == applies(limit_lasts)
      else missing("a cost item has only one of limit_lasts and valued_over")
    message: "{unit} values its limit over {valued_over} h on {trading_day}, but the limit applies over {limit_lasts} h."
    cite: SEM-17-049 paragraph 42
    basis: sourced

  in_one_currency:
    title: An item is in the currency of its unit's costs
    require: currency == costs.currency
    message: "{unit} gives {item} in {currency} on {trading_day}, and its other costs in another currency."
    cite: SEM-17-049 paragraph 4
    basis: sourced
