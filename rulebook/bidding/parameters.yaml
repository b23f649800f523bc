# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  STEP:
    title: The change in output by which marginal cost is measured
    unit: MWh
    above: 0
    values:
      - {value: 1, cite: SEM-17-049 paragraph 8, basis: sourced}

  MOST_PAIRS:
    title: The most pairs in each direction
    type: integer
    min: 1
    values:
      - {value: 10, cite: SEM-17-049 paragraph 4; SEM-17-049 paragraph 10, basis: sourced}

  PRICE_TOLERANCE:
    title: How far a price may lie from the conforming one before it is a departure
    unit: money/MWh
    min: 0
    values:
      - value: 0.01
        cite: SEM-17-049 paragraph 6
        basis: assumed
        note: The document gives no tolerance. One cent allows for rounding and no more.

  COST_TOLERANCE:
    title: The same for a cost item, a start, an hour of no load or a shutdown
    unit: money
    min: 0
    values:
      - value: 0.01
        cite: SEM-17-049 paragraph 5
        basis: assumed
        note: The document gives no tolerance. One cent allows for rounding and no more.
