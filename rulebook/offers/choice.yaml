# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  GATE_CLOSURE:
    title: How long before a settlement period its Gate Closure 2 falls
    unit: h
    min: 0
    values:
      - {value: 1, cite: SEMO-overview, basis: sourced}

table: instructions
rules:
  settlement_period:
    title: The settlement period that holds the effective time
    type: instant
    working: true
    formula: start_of(effective_time, "settlement_period")
    cite: SEMO-training timing
    basis: sourced

  GC2:
    title: Gate Closure 2 of that period
    type: instant
    working: true
    formula: add_hours(settlement_period, -GATE_CLOSURE)
    cite: SEMO-overview
    basis: sourced

  format:
    title: The format of offer data that the instruction needs
    choices: [complex, simple]
    formula: '"complex" if issue_time < GC2 else "simple"'
    cite: SEMO-training timing
    basis: sourced

  simple_data:
    title: The unit's simple submission for the period
    type: text
    working: true
    formula: >-
      last(s.submission for s in submissions if s.unit == unit and s.kind == "simple"
      and s.period == settlement_period and s.submitted <= GC2, by=s.submitted, empty=not_applicable)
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
      and s.trading_day == day_of(effective_time, "trading_day"), by=s.submitted, empty=not_applicable)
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

  pricing_cod:
    title: The kind of submission used in pricing
    choices: *kinds
    cite: SEMO-training formats
    basis: sourced
    cases:
      - when: format == "complex"
        then: complex_cod
      - when: applies(simple_data)
        then: '"simple"'
      - otherwise: complex_cod

  settlement_cod:
    title: The kind of submission used in settlement
    choices: *kinds
    cite: SEMO-training reason
    basis: sourced
    cases:
      - when: pricing_cod != "simple"
        then: pricing_cod
      - when: unit_period.non_energy
        then: complex_cod
      - otherwise: pricing_cod

  pricing_data:
    title: The submission used in pricing
    type: text
    working: true
    cite: SEMO-training formats
    basis: sourced
    cases:
      - when: pricing_cod == "simple"
        then: simple_data
      - when: pricing_cod == "trading_day"
        then: trading_day_data
      - otherwise: default_data
