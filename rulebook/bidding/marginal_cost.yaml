# yaml-language-server: $schema=../../schemas/provision.json
table: cost_points
caveat: >-
  Bidding results show conformity with SEM-17-049, which is not known to have come into force. They are not findings of a licence breach.
rules:
  above:
    title: The output at which the half hour yields one MWh more
    unit: MW
    working: true
    formula: output + STEP / DISP
    cite: SEM-17-049 paragraph 8
    basis: sourced

  below:
    title: The output at which the half hour yields one MWh less
    unit: MW
    working: true
    formula: output - STEP / DISP
    cite: SEM-17-049 paragraph 8
    basis: sourced

  heat_up:
    title: The heat input added by going up; not applicable off the end of the points
    unit: GJ/h
    working: true
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 17 to 18
    basis: sourced
    cases:
      - when: applies(costs.heat_constant)
        then: (costs.heat_linear + costs.heat_quadratic * (above + output)) * (above - output)
      - when: output < costs.first_point or above > costs.last_point
        then: not_applicable
      - otherwise: >-
          sum(h.rise * max(min(above, h.output) - max(output, h.output - h.width), 0) / h.width
          for h in heat_points if h.unit == unit and h.trading_day == trading_day and applies(h.width))

  heat_down:
    title: The heat input saved by going down; not applicable off the end of the points
    unit: GJ/h
    working: true
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 26
    basis: sourced
    cases:
      - when: applies(costs.heat_constant)
        then: (costs.heat_linear + costs.heat_quadratic * (output + below)) * (output - below)
      - when: below < costs.first_point or output > costs.last_point
        then: not_applicable
      - otherwise: >-
          sum(h.rise * max(min(output, h.output) - max(below, h.output - h.width), 0) / h.width
          for h in heat_points if h.unit == unit and h.trading_day == trading_day and applies(h.width))

  SRMC_up:
    title: Short run marginal cost of one MWh more
    unit: money/MWh
    cite: SEM-17-049 paragraph 7 to 8
    basis: sourced
    note: The paragraph allows either direction, so at an end of the curve the other is used.
    cases:
      - when: not costs.burns_fuel
        then: costs.other_running_cost
      - when: applies(heat_up) or applies(heat_down)
        then: (heat_up if applies(heat_up) else heat_down) * DISP * costs.heat_cost / STEP + costs.other_running_cost
      - otherwise: missing("an output lies outside the unit's heat curve")

  SRMC_down:
    title: Short run marginal cost avoided by one MWh less
    unit: money/MWh
    cite: SEM-17-049 paragraph 7 to 8; SEM-17-049 paragraph 26
    basis: sourced
    cases:
      - when: costs.burns_fuel and applies(heat_down)
        then: heat_down * DISP * costs.heat_cost / STEP + costs.other_running_cost
      - otherwise: SRMC_up
