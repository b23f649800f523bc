# yaml-language-server: $schema=../../schemas/provision.json
# The rows of default_days rest on these rules, so they hold on every date and name no parameter.
table: unit_costs
in_force: {}
caveat: ""   # these say which data holds on a day, and judge no price
rules:
  before_gates:
    title: A time before every Gate Closure 2 of the day
    type: instant
    working: true
    formula: add_hours(start_of(trading_day, "trading_day"), -4 h)
    cite: SEMO-training formats
    basis: sourced

  defaults_from:
    title: When the default data that stood at that time was made; none that is older can hold on the day
    type: instant
    working: true
    formula: >-
      max(s.submitted for s in all(submissions) if known(s.unit) and known(s.kind) and known(s.submitted)
      and s.unit == unit and s.kind == "default" and s.submitted <= before_gates, empty=before_gates)
    cite: SEMO-training formats
    basis: sourced

  has_early_day_data:
    title: Trading Day data had been made by that time, so no default data holds on the day
    type: boolean
    working: true
    formula: >-
      any(known(s.submitted) and s.submitted <= before_gates for s in all(submissions)
      if known(s.unit) and known(s.kind) and known(s.trading_day)
      and s.unit == unit and s.kind == "trading_day" and s.trading_day == trading_day)
    cite: SEMO-training formats
    basis: sourced

checks:
  gates_are_covered:
    title: Gate Closure 2 is no earlier than default_days allows for
    require: not_applicable if GATE_CLOSURE <= 4 h else not any(s.kind == "default" for s in all(submissions) if s.unit == unit)
    warn: true
    message: >-
      Gate Closure 2 is more than four hours ahead, so default data of {unit} that holds early on {trading_day}
      may not have been assessed.
    cite: SEMO-training formats
    basis: sourced
