# yaml-language-server: $schema=../../schemas/provision.json
table: heat_points
rules:
  width:
    title: The output that this point adds to the one before
    unit: MW
    working: true
    formula: output - previous(output, per=(unit, trading_day), by=output)
    cite: SEM-17-049 paragraph 18
    basis: interpreted
    note: &straight The document sets no form for a heat curve. Points are joined by straight lines.

  rise:
    title: The heat input that this point adds to the one before
    unit: GJ/h
    working: true
    formula: heat_input - previous(heat_input, per=(unit, trading_day), by=output)
    cite: SEM-17-049 paragraph 18
    basis: interpreted
    note: *straight
