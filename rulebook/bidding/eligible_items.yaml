# yaml-language-server: $schema=../../schemas/provision.json
lookups:
  eligible_items:
    title: The cost items that each component may hold. Any other is prohibited.
    key:
      component: {choices: [price_quantity, start_up, no_load, shutdown]}
      item: {type: text}
    columns:
      treatment: {choices: [required, permitted, prohibited]}
      condition:
        choices: [none, eligible_transport, not_island_shipping, no_availability_contract, approval,
                  demand_side_unit, cogeneration_unit, limited_unit]
      paragraph: {type: text}
    rows:
      - {component: price_quantity, item: fuel, treatment: required, condition: none,
         paragraph: "17", cite: SEM-17-049 paragraph 17, basis: sourced}
      - {component: price_quantity, item: vom_output, treatment: required, condition: none,
         paragraph: "20", cite: SEM-17-049 paragraph 20, basis: sourced}
      - {component: price_quantity, item: fuel_transport, treatment: permitted, condition: eligible_transport,
         paragraph: "21 to 23", cite: SEM-17-049 paragraph 21 to 23, basis: sourced}
      - {component: price_quantity, item: emissions, treatment: required, condition: none,
         paragraph: "24 to 25", cite: SEM-17-049 paragraph 24 to 25, basis: sourced}
      - {component: price_quantity, item: system_services, treatment: permitted, condition: none,
         paragraph: "38 to 39", cite: SEM-17-049 paragraph 38 to 39, basis: interpreted,
         note: "No component is named. It goes with price and quantity, as it is a cost of generating."}
      - {component: price_quantity, item: intertemporal, treatment: permitted, condition: limited_unit,
         paragraph: "40", cite: SEM-17-049 paragraph 40, basis: sourced}
      - {component: price_quantity, item: cogeneration, treatment: required, condition: cogeneration_unit,
         paragraph: "43 to 44", cite: SEM-17-049 paragraph 43 to 44, basis: interpreted,
         note: "Paragraph 43 says shall and 44 says may. The first is followed, for price and quantity."}
      - {component: price_quantity, item: demand_side_value, treatment: required, condition: demand_side_unit,
         paragraph: "45", cite: SEM-17-049 paragraph 45, basis: interpreted,
         note: "No component is named. It varies with the volume reduced, so it is not a shutdown cost."}
      - {component: price_quantity, item: fixed_om, treatment: prohibited, condition: none,
         paragraph: "20", cite: SEM-17-049 paragraph 20, basis: sourced}
      - {component: price_quantity, item: vom_hours, treatment: prohibited, condition: none,
         paragraph: "20", cite: SEM-17-049 paragraph 20, basis: sourced}
      - {component: price_quantity, item: vom_starts, treatment: prohibited, condition: none,
         paragraph: "11", cite: SEM-17-049 paragraph 11, basis: sourced}
      - {component: price_quantity, item: foregone_revenue, treatment: prohibited, condition: none,
         paragraph: "11", cite: SEM-17-049 paragraph 11, basis: sourced}
      - {component: price_quantity, item: future_penalties, treatment: prohibited, condition: none,
         paragraph: "11", cite: SEM-17-049 paragraph 11, basis: sourced}
      - {component: start_up, item: fuel, treatment: required, condition: none,
         paragraph: "27a", cite: SEM-17-049 paragraph 27a, basis: sourced}
      - {component: start_up, item: vom_starts, treatment: required, condition: none,
         paragraph: "27b", cite: SEM-17-049 paragraph 27b, basis: sourced}
      - {component: start_up, item: fixed_om, treatment: prohibited, condition: none,
         paragraph: "27b", cite: SEM-17-049 paragraph 27b, basis: sourced}
      - {component: start_up, item: fuel_transport, treatment: required, condition: not_island_shipping,
         paragraph: "27c", cite: SEM-17-049 paragraph 27c, basis: sourced}
      - {component: start_up, item: emissions, treatment: required, condition: none,
         paragraph: "27d", cite: SEM-17-049 paragraph 27d, basis: sourced}
      - {component: start_up, item: additional_labour, treatment: required, condition: no_availability_contract,
         paragraph: "27e", cite: SEM-17-049 paragraph 27e, basis: sourced}
      - {component: start_up, item: residual_risk, treatment: required, condition: approval,
         paragraph: "27f", cite: SEM-17-049 paragraph 27f, basis: sourced}
      - {component: no_load, item: fuel, treatment: required, condition: none,
         paragraph: "31a", cite: SEM-17-049 paragraph 31a, basis: sourced}
      - {component: no_load, item: vom_hours, treatment: required, condition: none,
         paragraph: "31b", cite: SEM-17-049 paragraph 31b, basis: sourced}
      - {component: no_load, item: fixed_om, treatment: prohibited, condition: none,
         paragraph: "31b", cite: SEM-17-049 paragraph 31b, basis: sourced}
      - {component: no_load, item: fuel_transport, treatment: required, condition: not_island_shipping,
         paragraph: "31c", cite: SEM-17-049 paragraph 31c, basis: sourced}
      - {component: no_load, item: emissions, treatment: required, condition: none,
         paragraph: "31d", cite: SEM-17-049 paragraph 31d, basis: sourced}
      - {component: shutdown, item: shutdown_activation, treatment: required, condition: demand_side_unit,
         paragraph: "33", cite: SEM-17-049 paragraph 33, basis: sourced}

parameters:
  FEWEST_BILATERAL_OFFERS:
    title: The offers needed as evidence where an item has no market
    type: integer
    min: 0
    values:
      - {value: 3, cite: SEM-17-049 paragraph 36b, basis: sourced}

table: cost_items
inputs:
  transport:
    title: What a fuel_transport item pays for; shipping is from a hub, by where the gas index is
    choices: [off_island_index, on_island_index, gas_exit, other_fuel]
    default: not_applicable
  availability_contract: {title: The unit is contracted to be available, type: boolean, default: not_applicable}
  approved_amount: {title: The residual risk that the regulator approved, unit: money, default: not_applicable}
  traded: {title: The item has a recognised market, type: boolean, default: true}
  offers_held:
    title: Bilateral offers held as evidence
    type: integer
    min: 0
    default: not_applicable if traded else count(b for b in bilateral_offers)
  good_cause: {title: The regulator accepts another valuation, type: boolean, default: false}

rules:
  condition_met:
    title: The item's condition is shown to hold, and its unit is not shown to be of the wrong kind
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 16
    basis: sourced
    cases:
      - when: eligible_items[component, item].condition == "eligible_transport"
        then: applies(transport) and transport != "on_island_index"
        cite: SEM-17-049 paragraph 21 to 23
      - when: eligible_items[component, item].condition == "not_island_shipping"
        then: not applies(transport) or transport != "on_island_index"
        cite: SEM-17-049 paragraph 27c; SEM-17-049 paragraph 31c
        basis: interpreted
        note: >-
          Start-up and no-load costs shall include transport, and borrow only the method of paragraphs 21
          to 23. So it counts there unless it is shown to be shipping under an on-island index.
      - when: eligible_items[component, item].condition == "no_availability_contract"
        then: applies(availability_contract) and not availability_contract
        cite: SEM-17-049 paragraph 27e
      - when: eligible_items[component, item].condition == "approval"
        then: applies(approved_amount)
        cite: SEM-17-049 paragraph 27f; SEM-17-049 paragraph 28 to 29
      - when: eligible_items[component, item].condition == "demand_side_unit"
        then: not known(costs.demand_side) or costs.demand_side
        cite: SEM-17-049 paragraph 33; SEM-17-049 paragraph 45
      - when: eligible_items[component, item].condition == "cogeneration_unit"
        then: not known(costs.cogeneration) or costs.cogeneration
        cite: SEM-17-049 paragraph 43 to 44
      - when: eligible_items[component, item].condition == "limited_unit"
        then: not known(costs.energy_limited) or costs.energy_limited
        cite: SEM-17-049 paragraph 40
      - otherwise: true

  has_own_valuation:
    title: Another paragraph says how the item is valued, so paragraph 36 asks for no offers
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 36
    basis: sourced
    cases:
      - when: item == "fuel_transport"
        then: has_transport_evidence or (applies(transport) and transport in ("off_island_index", "gas_exit"))
        cite: SEM-17-049 paragraph 21 to 23; SEM-17-049 paragraph 46 to 47
        basis: interpreted
        note: >-
          Gas transport is read as capacity and a tariff, which have their own valuations. Other delivery and
          handling comes under paragraph 36, unless the data values it as capacity or by a tariff.
      - otherwise: >-
          item in ("emissions", "residual_risk", "system_services", "intertemporal", "cogeneration", "demand_side_value")
        cite: >-
          SEM-17-049 paragraph 25b; SEM-17-049 paragraph 27f; SEM-17-049 paragraph 38 to 39;
          SEM-17-049 paragraph 40; SEM-17-049 paragraph 43 to 45

  is_evidenced:
    title: The item has a market, a valuation of its own, or enough bilateral offers
    type: boolean
    working: true
    formula: traded or good_cause or has_own_valuation or offers_held >= FEWEST_BILATERAL_OFFERS
    cite: SEM-17-049 paragraph 36b
    basis: sourced

  treatment:
    title: Whether the item must, may or may not be included
    choices: [required, permitted, prohibited]
    cite: SEM-17-049 paragraph 16
    basis: sourced
    cases:
      - when: (component, item) not in eligible_items
        then: '"prohibited"'
        cite: SEM-17-049 paragraph 11; SEM-17-049 paragraph 13; SEM-17-049 paragraph 15 to 16
      - when: not (condition_met and is_evidenced)
        then: '"prohibited"'
        basis: interpreted
        note: The licensee must be able to justify each item, so a condition that is not shown is not met.
      - otherwise: eligible_items[component, item].treatment

  paragraph:
    title: The paragraph that decides the treatment
    type: text
    cite: SEM-17-049 paragraph 16
    basis: sourced
    cases:
      - when: (component, item) not in eligible_items
        then: '"16"'
      - when: not is_evidenced
        then: '"36b"'
      - otherwise: eligible_items[component, item].paragraph

checks:
  item_is_eligible:
    title: No prohibited item is claimed
    require: treatment != "prohibited" or amount == 0
    size: amount
    message: >-
      {unit} puts {amount} {currency} for {item} in its {component} on {trading_day}, which paragraph {paragraph}
      does not allow.
    cite: SEM-17-049 paragraph 16
    basis: sourced
