# yaml-language-server: $schema=../../schemas/provision.json
table: output_levels
rules:
  band_SRMC:
    title: Short run marginal cost inside the band that ends at this level
    unit: money/MWh
    working: true
    formula: cost_in_band(is_narrow_band(level_below))
    cite: SEM-17-049 paragraph 8 to 10; SEM-17-049 paragraph 51
    basis: sourced

  inc_price:
    title: The conforming incremental price, up to this level
    unit: money/MWh
    formula: >-
      min(o.band_SRMC for o in output_levels
      if o.unit == unit and o.trading_day == trading_day and o.output >= output)
    cite: SEM-17-049 paragraph 6; SEM-17-049 paragraph 10; SEM-17-049 paragraph 32
    basis: interpreted
    note: &rising >-
      No method is given for making prices rise. A step that costs more than a later one is lowered
      to it, which leaves every other step at its SRMC, and no-load cost takes up the difference.

  dec_price:
    title: The conforming decremental price, up to this level; a band saves what it costs
    unit: money/MWh
    formula: >-
      min(o.band_SRMC for o in output_levels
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
    title: The cost that lowering this step takes out of it, above zero output
    unit: money/h
    working: true
    formula: cost_moved(band_SRMC - inc_price, level_below, output)
    cite: SEM-17-049 paragraph 32
    basis: sourced

checks:
  level_is_in_range:
    title: A level lies between minimum stable and maximum capacity
    require: costs.min_output <= output <= costs.max_output
    message: "{unit} has a level of {output} MW on {trading_day}, outside the range that it can run at."
    cite: SEM-17-049 paragraph 9
    basis: sourced
