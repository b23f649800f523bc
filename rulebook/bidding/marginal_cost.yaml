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

  other_cost_up:
    title: The eligible costs of one MWh more, apart from the heat curve's
    unit: money/MWh
    working: true
    formula: >-
      costs.other_running_cost + sum(c.allowed_amount for c in cost_items
      if c.unit == unit and c.trading_day == trading_day and c.is_tranche
      and (not applies(c.tranche_start) or c.tranche_start <= output) and (output < c.up_to or c.is_last_tranche),
      empty=0) / 1 MWh
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 11
    basis: sourced

  other_cost_down:
    title: The same for one MWh less
    unit: money/MWh
    working: true
    formula: >-
      costs.other_running_cost + sum(c.allowed_amount for c in cost_items
      if c.unit == unit and c.trading_day == trading_day and c.is_tranche
      and (not applies(c.tranche_start) or c.tranche_start < output) and (output <= c.up_to or c.is_last_tranche),
      empty=0) / 1 MWh
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 26
    basis: sourced

  SRMC_up:
    title: Short run marginal cost of one MWh more
    unit: money/MWh
    cite: SEM-17-049 paragraph 7 to 8
    basis: sourced
    note: &ends The paragraph allows either direction, so at an end of the curve the other is used.
    cases:
      - when: not costs.burns_fuel
        then: other_cost_up
      - when: applies(heat_up) or applies(heat_down)
        then: (heat_up if applies(heat_up) else heat_down) * DISP * costs.heat_cost / STEP + other_cost_up
      - otherwise: missing("an output lies outside the unit's heat curve")

  SRMC_down:
    title: Short run marginal cost avoided by one MWh less
    unit: money/MWh
    cite: SEM-17-049 paragraph 7 to 8; SEM-17-049 paragraph 26
    basis: sourced
    note: *ends
    cases:
      - when: not costs.burns_fuel
        then: other_cost_down
      - when: applies(heat_down) or applies(heat_up)
        then: heat_rate * costs.heat_cost + other_cost_down
      - otherwise: missing("an output lies outside the unit's heat curve")

  heat_rate:
    title: The heat saved by one MWh less, or at the foot of the curve, added by one more
    unit: GJ/MWh
    working: true
    formula: (heat_down if applies(heat_down) else heat_up) * DISP / STEP if costs.burns_fuel else 0
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 17 to 18
    basis: sourced

  narrow_heat_rate:
    title: The same for a band that is narrower than the step, and ends at this output
    unit: GJ/MWh
    working: true
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 10
    basis: interpreted
    note: A whole step would reach into the band below, so the slope of the line that holds the output is taken.
    cases:
      - when: not costs.burns_fuel or applies(costs.heat_constant)
        then: heat_rate
      - otherwise: >-
          first(h.rise / h.width for h in heat_points if h.unit == unit and h.trading_day == trading_day
          and applies(h.width) and h.output >= output, by=h.output)

  narrow_SRMC:
    title: Short run marginal cost inside such a band
    unit: money/MWh
    working: true
    formula: SRMC_down + ((narrow_heat_rate - heat_rate) * costs.heat_cost if costs.burns_fuel else 0)
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 10
    basis: sourced
