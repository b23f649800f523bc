# yaml-language-server: $schema=../../schemas/provision.json
# A derived offer, a submission and default data on a later day are all costed by these terms.
# Each of their tables has a link to its cost_point.
definitions:
  is_narrow_band:
    title: A band that starts here is narrower than the step by which cost is measured
    arguments: [start]
    formula: applies(start) and start > cost_point.below
    cite: SEM-17-049 paragraph 8
    basis: sourced

  cost_in_band:
    title: Short run marginal cost inside a band, at the day's fuel price
    arguments: [narrow]
    formula: cost_point.narrow_SRMC if narrow else cost_point.SRMC_down
    cite: SEM-17-049 paragraph 8 to 10; SEM-17-049 paragraph 51
    basis: interpreted
    note: >-
      A price holds up to its quantity, the Relevant Output Level, so its cost is measured downward
      from there. Measured upward, it would be the cost of the next band.

  upward_extra:
    title: What measuring upward adds to that cost, on a smooth heat curve
    arguments: [cost_of_heat]
    formula: (cost_point.heat_up - cost_point.heat_down) * DISP * cost_of_heat / STEP
    cite: SEM-17-049 paragraph 8
    basis: sourced

  follows_upward:
    title: An offered price conforms to the cost measured upward, and is nearer to that one
    arguments: [offer, upward, downward]
    formula: >-
      known(offer) and known(upward) and abs(offer - upward) <= PRICE_TOLERANCE
      and abs(offer - upward) < abs(offer - downward)
    cite: SEM-17-049 paragraph 8
    basis: sourced

  cost_moved:
    title: The cost that lowering a band's price takes out of it, above zero output
    arguments: [lowered_by, start, end]
    formula: lowered_by * (max(end, 0) - max(start if applies(start) else 0, 0))
    cite: SEM-17-049 paragraph 32
    basis: interpreted
    note: >-
      No method is given for making prices rise. A step that costs more than a later one is lowered
      to it, which leaves every other step at its SRMC, and no-load cost takes up the difference.
