# yaml-language-server: $schema=../../schemas/provision.json
table: cost_points
definitions:
  heat_on_points:
    title: The heat input between two outputs, along the straight lines that join a heat curve's points
    arguments: [low, high]
    formula: >-
      sum(h.rise * max(min(high, h.output) - max(low, h.output - h.width), 0) / h.width
      for h in heat_points if h.unit == unit and h.trading_day == trading_day and applies(h.width))
    cite: SEM-17-049 paragraph 17 to 18
    basis: sourced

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
      - otherwise: heat_on_points(output, above)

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
      - otherwise: heat_on_points(below, output)

  slope_below:
    title: The slope of the heat curve's line that leads up to this output; at the first point, of its first line
    unit: GJ/MWh
    working: true
    cite: SEM-17-049 paragraph 7 to 8
    basis: interpreted
    note: &slope >-
      One MWh in a half hour is 2 MW, which a small unit's heat curve may have no room for. Paragraph 7 asks for
      a rate of change, so the curve's slope is taken.
    cases:
      - when: costs.first_point <= output <= costs.last_point
        then: >-
          first(h.rise / h.width for h in heat_points if h.unit == unit and h.trading_day == trading_day
          and applies(h.width) and h.output >= output, by=h.output, empty=missing("a heat curve has only one point"))
      - otherwise: missing("an output lies outside the unit's heat curve")

  slope_above:
    title: The slope of the line that leads on from this output; at the last point, of the last line
    unit: GJ/MWh
    working: true
    cite: SEM-17-049 paragraph 7 to 8
    basis: interpreted
    note: *slope
    cases:
      - when: costs.first_point <= output < costs.last_point
        then: >-
          first(h.rise / h.width for h in heat_points if h.unit == unit and h.trading_day == trading_day
          and h.output > output, by=h.output)
      - otherwise: slope_below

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
    note: The paragraph allows either direction, so at the top of the curve the downward one is used.
    cases:
      - when: not costs.burns_fuel
        then: other_cost_up
      - when: applies(heat_up) or applies(heat_down)
        then: (heat_up if applies(heat_up) else heat_down) * DISP * costs.heat_cost / STEP + other_cost_up
      - otherwise: slope_above * costs.heat_cost + other_cost_up

  SRMC_down:
    title: Short run marginal cost avoided by one MWh less
    unit: money/MWh
    cite: SEM-17-049 paragraph 7 to 8; SEM-17-049 paragraph 26
    basis: sourced
    cases:
      - when: not costs.burns_fuel
        then: other_cost_down
      - otherwise: heat_rate * costs.heat_cost + other_cost_down

  heat_rate:
    title: The heat saved by one MWh less, or at the curve's first point, added by one more
    unit: GJ/MWh
    working: true
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 17 to 18
    basis: sourced
    cases:
      - when: not costs.burns_fuel
        then: 0
      - when: applies(heat_down)
        then: heat_down * DISP / STEP
      - when: output == costs.first_point and applies(heat_up)
        then: heat_up * DISP / STEP
      - otherwise: slope_below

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
      - otherwise: slope_below

  narrow_SRMC:
    title: Short run marginal cost inside such a band
    unit: money/MWh
    working: true
    formula: SRMC_down + ((narrow_heat_rate - heat_rate) * costs.heat_cost if costs.burns_fuel else 0)
    cite: SEM-17-049 paragraph 8; SEM-17-049 paragraph 10
    basis: sourced
