# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  GATE_CLOSURE:
    title: How long before a settlement period its Gate Closure 2 falls
    unit: h
    min: 0
    values:
      - {value: 1, cite: SEMO-overview, basis: sourced}

table: offer_periods
rules:
  GC2:
    title: Gate Closure 2 of the period
    type: instant
    working: true
    formula: add_hours(period, -GATE_CLOSURE)
    cite: SEMO-overview
    basis: sourced

  simple_data:
    title: The unit's simple submission for the period
    type: text
    working: true
    formula: >-
      last(s.submission for s in submissions if s.unit == unit and s.kind == "simple"
      and s.period == period and s.submitted <= GC2, by=s.submitted, empty=not_applicable)
    cite: SEMO-training formats
    basis: interpreted
    note: &resubmission >-
      The chapter is silent on resubmission. The last one made by GC2 is taken, as the gate is
      what closes a period to new data.

  trading_day_data:
    title: The unit's complex submission for the Trading Day
    type: text
    working: true
    formula: >-
      last(s.submission for s in submissions if s.unit == unit and s.kind == "trading_day" and s.submitted <= GC2
      and s.trading_day == day_of(period, "trading_day"), by=s.submitted, empty=not_applicable)
    cite: SEMO-training formats
    basis: interpreted
    note: *resubmission

  default_data:
    title: The unit's default complex submission
    type: text
    working: true
    formula: >-
      last(s.submission for s in submissions if s.unit == unit and s.kind == "default"
      and s.submitted <= GC2, by=s.submitted, empty=not_applicable)
    cite: SEMO-training formats
    basis: interpreted
    note: *resubmission

  complex_cod:
    title: The kind of submission used where complex data is needed
    choices: &kinds [simple, trading_day, default]
    working: true
    cite: SEMO-training formats
    basis: sourced
    cases:
      - when: applies(trading_day_data)
        then: '"trading_day"'
      - when: applies(default_data)
        then: '"default"'
      - otherwise: missing("the unit had submitted no complex data by Gate Closure 2")

  simple_cod:
    title: The kind of submission used where simple data may be
    choices: *kinds
    working: true
    formula: '"simple" if applies(simple_data) else complex_cod'
    cite: SEMO-training formats
    basis: sourced

  complex_data:
    title: The submission used where complex data is needed
    type: text
    working: true
    formula: trading_day_data if complex_cod == "trading_day" else default_data
    cite: SEMO-training formats
    basis: sourced

  simple_or_complex_data:
    title: The submission used where simple data may be
    type: text
    working: true
    formula: simple_data if simple_cod == "simple" else complex_data
    cite: SEMO-training formats
    basis: sourced
