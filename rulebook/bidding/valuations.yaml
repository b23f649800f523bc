# yaml-language-server: $schema=../../schemas/provision.json
# The steps of opportunity_cost. Each is not applicable where none of its evidence is given, and
# missing where only a part is given.
table: cost_items
rules:
  value_in_market:
    title: The item's value at the market's price, with the cost of dealing there
    unit: money
    working: true
    cite: SEM-17-049 paragraph 36a
    basis: sourced
    cases:
      - when: applies(market_value)
        then: market_value + dealing_cost
      - when: applies(dealing_cost) and dealing_cost != 0
        then: missing("a cost item has a dealing_cost but no market_value")
      - when: offers_listed > 0
        then: missing("a cost item has bilateral_offers but no market_value; if it has no market, set traded to false")
      - otherwise: not_applicable

  offers_listed:
    title: The number of the item's rows in bilateral_offers
    type: integer
    working: true
    formula: count(b for b in bilateral_offers)
    cite: SEM-17-049 paragraph 36b
    basis: sourced

  cheapest_offer:
    title: The cost of replacing an item that has no market
    unit: money
    working: true
    cite: SEM-17-049 paragraph 36b
    basis: sourced
    cases:
      - when: offers_listed == 0
        then: not_applicable
      - when: offers_listed < offers_held
        then: missing("bilateral_offers lists only some of a cost item's offers_held")
      - otherwise: min(b.price for b in bilateral_offers)
        basis: interpreted
        note: The paragraph asks for three offers without choosing one. The cheapest is what replacement would cost.

  later_margin:
    title: The margin that a limited unit gives up by running now
    unit: money
    working: true
    cite: SEM-17-049 paragraph 40 to 41
    basis: sourced
    cases:
      - when: applies(later_revenue) and not applies(later_cost)
        then: missing("a cost item has a later_revenue but no later_cost")
      - when: applies(later_cost) and not applies(later_revenue)
        then: missing("a cost item has a later_cost but no later_revenue")
      - otherwise: max(later_revenue - later_cost, 0)

  process_value:
    title: What the associated process loses; either part may be left out
    unit: money
    working: true
    cite: SEM-17-049 paragraph 44 to 45
    basis: sourced
    cases:
      - when: applies(alternative_cost) and applies(lost_production)
        then: alternative_cost + lost_production
      - otherwise: alternative_cost if applies(alternative_cost) else lost_production

  demand_reduction_value:
    title: What a Demand Side Unit's process loses, less what it regains by shifting load
    unit: money
    working: true
    cite: SEM-17-049 paragraph 45
    basis: sourced
    cases:
      - when: not applies(shifted_value) or shifted_value == 0
        then: process_value
      - when: applies(process_value)
        then: process_value - shifted_value
        basis: interpreted
        note: Shifted load is to be valued differently from shed load. What shifting regains is taken off.
      - otherwise: missing("a cost item has a shifted_value but neither an alternative_cost nor a lost_production")

  has_transport_evidence:
    title: The data gives some evidence of transport capacity, or a commodity tariff
    type: boolean
    working: true
    formula: applies(capacity_held) or applies(capacity_price) or applies(capacity_resale) or applies(commodity_tariff)
    cite: SEM-17-049 paragraph 46 to 47
    basis: sourced

  transport_capacity:
    title: The value of the fuel transport capacity used
    unit: money
    working: true
    cite: SEM-17-049 paragraph 46
    basis: sourced
    cases:
      - when: applies(capacity_held) and capacity_held
        then: capacity_resale if applies(capacity_resale) else missing("capacity_held is true, but there is no capacity_resale")
      - when: applies(capacity_held)
        then: capacity_price if applies(capacity_price) else missing("capacity_held is false, but there is no capacity_price")
      - when: applies(capacity_price) or applies(capacity_resale)
        then: missing("a cost item has a capacity_price or a capacity_resale but no capacity_held")
      - otherwise: not_applicable
