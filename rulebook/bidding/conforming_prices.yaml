# yaml-language-server: $schema=../../schemas/provision.json
table: output_levels
caveat: >-
  Bidding results show conformity with SEM-17-049, which is not known to have come into force. They are not findings of a licence breach.
rules:
  inc_price:
    title: The conforming incremental price, up to this level
    unit: money/MWh
    formula: >-
      min(o.cost_point.SRMC_up for o in output_levels
      if o.unit == unit and o.trading_day == trading_day and o.output >= output)
    cite: SEM-17-049 paragraph 6; SEM-17-049 paragraph 10; SEM-17-049 paragraph 32
    basis: interpreted
    note: &rising >-
      No method is given for making prices rise. A step that costs more than a later one is lowered
      to it, which leaves every other step at its SRMC, and no-load cost takes up the difference.

  dec_price:
    title: The conforming decremental price, up to this level
    unit: money/MWh
    formula: >-
      min(o.cost_point.SRMC_down for o in output_levels
      if o.unit == unit and o.trading_day == trading_day and o.output >= output)
    cite: SEM-17-049 paragraph 10; SEM-17-049 paragraph 26
    basis: interpreted
    note: *rising

  level_below:
    title: The level before this one
    unit: MW
    working: true
    formula: previous(output, per=(unit, trading_day), by=output)
    cite: SEM-17-049 paragraph 9
    basis: sourced

  moved_to_no_load:
    title: The cost that lowering this step takes out of it
    unit: money/h
    working: true
    formula: (cost_point.SRMC_up - inc_price) * (output - (level_below if applies(level_below) else 0))
    cite: SEM-17-049 paragraph 32
    basis: interpreted
    note: *rising

checks:
  level_is_in_range:
    title: A level lies between minimum stable and maximum capacity
    require: costs.min_output <= output <= costs.max_output
    message: "{unit} has a level of {output} MW on {trading_day}, outside the range that it can run at."
    cite: SEM-17-049 paragraph 9
    basis: sourced
