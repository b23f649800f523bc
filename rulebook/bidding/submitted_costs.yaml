# yaml-language-server: $schema=../../schemas/provision.json
table: submissions
in_force:
  from: {calendar_day: 2017-07-11, cite: SEM-17-049, basis: assumed, note: The document's own date.}
inputs:
  hot_start: {title: The hot start cost offered, unit: money, typical: [0, 20000]}
  warm_start: {title: The warm start cost offered, unit: money, typical: [0, 20000]}
  cold_start: {title: The cold start cost offered, unit: money, typical: [0, 20000]}
  no_load: {title: The no-load cost offered, unit: money/h, typical: [0, 5000]}
  shutdown: {title: The shutdown cost offered, unit: money, typical: [0, 5000]}
  fuel_price:
    title: The fuel price behind this submission, where it is not that of unit_costs
    unit: money/GJ
    default: not_applicable
    typical: [2, 20]

rules:
  is_for_costs_day:
    title: It is Trading Day data, or default data that is in force on the day that it was made
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 4; SEMO-training formats
    basis: sourced
    cases:
      - when: kind != "default"
        then: kind == "trading_day"
      - when: add_hours(submitted, GATE_CLOSURE + DISP) > end_of(submitted, "trading_day")
        then: false
      - when: not known(assessed_on)
        then: true
        note: With no costs for that day, its results are missing for want of them.
      - otherwise: any(applies(d.in_force_from) for d in default_days if d.trading_day == assessed_on)

  is_assessed:
    title: The principles cover it, and it is set against the costs of its day
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 4; SEMO-training code of practice
    basis: sourced
    cases:
      - when: not is_for_costs_day
        then: false
      - when: currency != costs.currency
        then: missing("an offer and its unit's costs are in different currencies")
      - otherwise: true

  has_own_fuel:
    title: It has a fuel price of its own, and the unit has a heat curve
    type: boolean
    working: true
    formula: applies(fuel_price) and costs.burns_fuel
    cite: SEM-17-049 paragraph 36a
    basis: sourced

  fuel_change:
    title: Its fuel price less the day's
    unit: money/GJ
    working: true
    formula: fuel_price - costs.fuel_price if has_own_fuel else 0
    cite: SEM-17-049 paragraph 19; SEM-17-049 paragraph 36a
    basis: sourced

  start_fuel_moves:
    title: Its own fuel price holds for starts too
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 27a
    basis: sourced
    cases:
      - when: has_own_fuel
        then: costs.start_fuel_price == costs.fuel_price
        basis: interpreted
        note: A start-up fuel with the same price as the running fuel is taken to be that fuel, and to move with it.
      - otherwise: false

  most_pairs:
    title: The number of pairs in its longer curve
    type: integer
    working: true
    formula: max(count(p for p in pairs if p.direction == "inc"), count(p for p in pairs if p.direction == "dec"))
    cite: SEM-17-049 paragraph 4
    basis: sourced

  <state>_start_departure:
    for_each: {state: [hot, warm, cold]}
    title: The <state> start cost offered, less the conforming one
    unit: money
    cite: SEM-17-049 paragraph 12
    basis: sourced
    applies_when: is_assessed and not costs.demand_side
    formula: <state>_start - costs.<state>_start_cost - (costs.<state>_start_fuel * fuel_change if start_fuel_moves else 0)

  no_load_departure:
    title: The no-load cost offered, less the conforming one for these pairs
    unit: money/h
    cite: SEM-17-049 paragraph 14; SEM-17-049 paragraph 32
    basis: sourced
    applies_when: is_assessed and not costs.demand_side
    formula: >-
      no_load - costs.no_load_cost - (costs.no_load_heat * fuel_change if has_own_fuel else 0)
      - sum(p.moved_to_no_load for p in pairs if p.direction == "inc")

  shutdown_departure:
    title: The shutdown cost offered, less the conforming one
    unit: money
    formula: shutdown - costs.shutdown_cost if is_assessed and costs.demand_side else not_applicable
    cite: SEM-17-049 paragraph 33
    basis: sourced

  offers_unused_cost:
    title: It offers a cost in a component that its kind of unit does not have
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 4; SEM-17-049 paragraph 33
    basis: sourced
    cases:
      - when: costs.demand_side
        then: >-
          known(hot_start) and hot_start != 0 or known(warm_start) and warm_start != 0
          or known(cold_start) and cold_start != 0 or known(no_load) and no_load != 0
      - otherwise: known(shutdown) and shutdown != 0

  assessed_on:
    title: The day against whose costs it is set here; default_days has the other days of default data
    type: date
    working: true
    formula: costs.trading_day
    cite: SEM-17-049 paragraph 4
    basis: sourced

checks:
  has_its_own_components:
    title: Only a Demand Side Unit offers a shutdown cost, and it offers no start-up or no-load cost
    require: not offers_unused_cost if kind != "simple" and known(costs.unit) else not_applicable
    message: >-
      {unit}'s submission {submission} offers a cost that is set aside. A Demand Side Unit has a shutdown cost,
      and any other unit has start-up and no-load costs.
    cite: SEM-17-049 paragraph 4; SEM-17-049 paragraph 33
    basis: interpreted
    note: Paragraph 4 gives these units a shutdown cost. It is read as taking the place of start-up and no-load costs.

  fuel_price_is_used:
    title: A submission has a fuel price of its own only where the unit has a heat curve
    require: costs.burns_fuel if applies(fuel_price) and is_for_costs_day else not_applicable
    warn: true
    message: >-
      Submission {submission} has a fuel_price of {fuel_price}, which is set aside because {unit} has no heat
      curve. It is judged on the cost items of {assessed_on}.
    cite: SEM-17-049 paragraph 19
    basis: sourced

  few_enough_pairs:
    title: Complex data has no more pairs than are allowed
    require: most_pairs <= MOST_PAIRS if kind != "simple" else not_applicable
    message: >-
      {unit}'s submission {submission} has {most_pairs} pairs in one direction, which is too many.
    cite: SEM-17-049 paragraph 4; SEM-17-049 paragraph 10
    basis: sourced

  in_one_currency:
    title: Complex data is in the currency of the unit's costs
    require: currency == costs.currency if is_for_costs_day else not_applicable
    message: Submission {submission} is in {currency} and the costs of {unit} are not, so they cannot be compared.
    cite: SEM-17-049 paragraph 4
    basis: sourced

  <state>_start_reflects_cost:
    for_each: {state: [hot, warm, cold]}
    title: The <state> start cost is cost-reflective
    require: abs(<state>_start_departure) <= COST_TOLERANCE
    size: <state>_start_departure
    message: >-
      {unit}'s submission {submission} offers a <state> start at {<state>_start}, which is
      {<state>_start_departure} {currency} from its cost on {assessed_on}.
    cite: SEM-17-049 paragraph 12
    basis: sourced

  no_load_reflects_cost:
    title: The no-load cost is cost-reflective
    require: abs(no_load_departure) * 1 h <= COST_TOLERANCE
    size: no_load_departure
    message: >-
      {unit}'s submission {submission} offers no load at {no_load} an hour, which is {no_load_departure}
      {currency}/h from its cost on {assessed_on}.
    cite: SEM-17-049 paragraph 14
    basis: sourced

  shutdown_reflects_cost:
    title: The shutdown cost is cost-reflective
    require: abs(shutdown_departure) <= COST_TOLERANCE
    size: shutdown_departure
    message: >-
      {unit}'s submission {submission} offers a shutdown at {shutdown}, which is {shutdown_departure} {currency}
      from its cost on {assessed_on}.
    cite: SEM-17-049 paragraph 33
    basis: sourced
