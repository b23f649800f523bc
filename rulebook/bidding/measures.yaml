# yaml-language-server: $schema=../../schemas/provision.json
# No formula names these. They stand because stored modifications, scenarios and programs may.
parameters:
  ONE_MWH:
    title: What a price-quantity item is stated for
    unit: MWh
    above: 0
    stands_for:
      quantity: 1 MWh
      in:
        - unit_costs.other_running_cost
        - cost_points.other_cost_up
        - cost_points.other_cost_down
        - cost_items.least_heat
        - cost_items.most_heat
    values:
      - {value: 1, cite: SEM-17-049 paragraph 4, basis: sourced}

  ONE_HOUR:
    title: What a no-load item is stated for
    unit: h
    above: 0
    stands_for:
      quantity: 1 h
      in:
        - unit_costs.no_load_cost
        - cost_items.least_heat
        - submissions.no_load_reflects_cost
        - default_days.default_no_load_reflects_cost
    values:
      - {value: 1, cite: SEM-17-049 paragraph 4, basis: sourced}

  ONE_EURO:
    title: The money of a unit that bids in euro
    unit: EUR/money
    above: 0
    stands_for:
      quantity: 1 EUR/money
      in: [pairs.offered]
    values:
      - {value: 1, cite: SEM-17-049 paragraph 4, basis: sourced}

  ONE_POUND:
    title: The money of a unit that bids in sterling
    unit: GBP/money
    above: 0
    stands_for:
      quantity: 1 GBP/money
      in: [pairs.offered]
    values:
      - {value: 1, cite: SEM-17-049 paragraph 4, basis: sourced}
