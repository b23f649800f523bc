# yaml-language-server: $schema=../../schemas/provision.json
# On the day that it was made, default data has its findings in submissions, and not here too.
table: default_days
rules:
  ready:
    title: The time from which a period's Gate Closure 2 would find it made
    type: instant
    working: true
    formula: max(add_hours(offer.submitted, GATE_CLOSURE), start_of(trading_day, "trading_day"))
    cite: SEMO-training formats
    basis: sourced

  first_period:
    title: The first period from that time
    type: instant
    working: true
    formula: ready if start_of(ready, "settlement_period") == ready else end_of(ready, "settlement_period")
    cite: SEMO-training formats
    basis: sourced

  first_gate:
    title: That period's Gate Closure 2
    type: instant
    working: true
    formula: add_hours(first_period, -GATE_CLOSURE)
    cite: SEMO-training formats
    basis: sourced

  in_force_from:
    title: The day's first period in which it is the unit's complex data, if there is one
    type: instant
    cite: SEMO-training formats
    basis: interpreted
    note: >-
      Default data is judged on each day on which it is the unit's complex data for any period, against that day's
      costs. A fuel price of its own holds only for the day on which it was made.
    cases:
      - when: first_period >= end_of(trading_day, "trading_day")
        then: not_applicable
      - when: >-
          count(s for s in submissions if s.unit == unit and s.kind == "default"
          and offer.submitted < s.submitted <= first_gate) > 0
        then: not_applicable
      - when: >-
          any(s.submitted <= first_gate for s in submissions
          if s.unit == unit and s.kind == "trading_day" and s.trading_day == trading_day)
        then: not_applicable
      - otherwise: first_period

  is_day_made:
    title: It was made on this day
    type: boolean
    working: true
    formula: day_of(offer.submitted, "trading_day") == trading_day
    cite: SEM-17-049 paragraph 4
    basis: sourced

  is_assessed:
    title: It holds on the day, and can be set against the day's costs
    type: boolean
    working: true
    cite: SEM-17-049 paragraph 4; SEMO-training code of practice
    basis: sourced
    cases:
      - when: not applies(in_force_from)
        then: false
      - when: offer.currency != costs.currency
        then: missing("an offer and its unit's costs are in different currencies")
      - otherwise: true

  <state>_start_gap:
    for_each: {state: [hot, warm, cold]}
    title: The <state> start cost offered, less the day's conforming one
    unit: money
    cite: SEM-17-049 paragraph 12
    basis: sourced
    cases:
      - when: not is_assessed or costs.demand_side
        then: not_applicable
      - otherwise: offer.<state>_start_departure if is_day_made else offer.<state>_start - costs.<state>_start_cost

  no_load_gap:
    title: The no-load cost offered, less the day's conforming one for these pairs
    unit: money/h
    cite: SEM-17-049 paragraph 14; SEM-17-049 paragraph 32
    basis: sourced
    cases:
      - when: not is_assessed or costs.demand_side
        then: not_applicable
      - when: is_day_made
        then: offer.no_load_departure
      - otherwise: >-
          offer.no_load - costs.no_load_cost - sum(p.moved_to_no_load for p in default_pairs if p.direction == "inc")

  shutdown_gap:
    title: The shutdown cost offered, less the day's conforming one
    unit: money
    formula: offer.shutdown - costs.shutdown_cost if is_assessed and costs.demand_side else not_applicable
    cite: SEM-17-049 paragraph 33
    basis: sourced

checks:
  default_<state>_start_reflects_cost:
    for_each: {state: [hot, warm, cold]}
    title: The default <state> start cost is cost-reflective on the day
    require: not_applicable if is_day_made else abs(<state>_start_gap) <= COST_TOLERANCE
    size: <state>_start_gap
    message: >-
      On {trading_day}, {unit}'s default submission {submission} offers a <state> start cost that is
      {<state>_start_gap} {offer.currency} from that day's cost.
    cite: SEM-17-049 paragraph 12
    basis: sourced

  default_no_load_reflects_cost:
    title: The default no-load cost is cost-reflective on the day
    require: not_applicable if is_day_made else abs(no_load_gap) * 1 h <= COST_TOLERANCE
    size: no_load_gap
    message: >-
      On {trading_day}, {unit}'s default submission {submission} offers a no-load cost that is {no_load_gap}
      {offer.currency}/h from that day's cost.
    cite: SEM-17-049 paragraph 14
    basis: sourced

  default_shutdown_reflects_cost:
    title: The default shutdown cost is cost-reflective on the day
    require: not_applicable if is_day_made else abs(shutdown_gap) <= COST_TOLERANCE
    size: shutdown_gap
    message: >-
      On {trading_day}, {unit}'s default submission {submission} offers a shutdown cost that is {shutdown_gap}
      {offer.currency} from that day's cost.
    cite: SEM-17-049 paragraph 33
    basis: sourced
