# yaml-language-server: $schema=../../schemas/provision.json
table: instructions
rules:
  GC2:
    title: Gate Closure 2 of the period that holds the effective time
    type: instant
    working: true
    formula: offers.GC2
    cite: SEMO-training timing
    basis: sourced

  format:
    title: The format of offer data that the instruction needs, for all its actions
    choices: [complex, simple]
    formula: '"complex" if issue_time < GC2 else "simple"'
    cite: SEMO-training timing
    basis: sourced

  pricing_cod:
    title: The kind of submission used in pricing, in the period of the effective time
    choices: &kinds [simple, trading_day, default]
    formula: offers.complex_cod if format == "complex" else offers.simple_cod
    cite: SEMO-training formats
    basis: sourced

  settlement_cod:
    title: The kind of submission used in settlement, in that period
    choices: *kinds
    cite: SEMO-training reason
    basis: sourced
    cases:
      - when: pricing_cod != "simple"
        then: pricing_cod
      - when: unit_period.non_energy
        then: offers.complex_cod
      - otherwise: pricing_cod

  # No rule uses these steps. They stand because stored modifications may name them.
  settlement_period:
    {title: See offer_periods.period, type: instant, working: true,
     formula: offers.period, cite: SEMO-training timing, basis: sourced}
  simple_data:
    {title: See offer_periods.simple_data, type: text, working: true,
     formula: offers.simple_data, cite: SEMO-training formats, basis: sourced}
  trading_day_data:
    {title: See offer_periods.trading_day_data, type: text, working: true,
     formula: offers.trading_day_data, cite: SEMO-training formats, basis: sourced}
  default_data:
    {title: See offer_periods.default_data, type: text, working: true,
     formula: offers.default_data, cite: SEMO-training formats, basis: sourced}
  complex_cod:
    {title: See offer_periods.complex_cod, choices: *kinds, working: true,
     formula: offers.complex_cod, cite: SEMO-training formats, basis: sourced}
  pricing_data:
    {title: See actions.pricing_data, type: text, working: true, cite: SEMO-training formats, basis: sourced,
     formula: offers.simple_data if pricing_cod == "simple" else offers.complex_data}
