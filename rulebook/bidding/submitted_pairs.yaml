# yaml-language-server: $schema=../../schemas/provision.json
table: pairs
in_force:
  from: {calendar_day: 2017-07-11, cite: SEM-17-049, basis: assumed, note: The document's own date.}
rules:
  offered:
    title: The price in the submission's own currency; simple data is exempt
    unit: money/MWh
    working: true
    cite: SEM-17-049 paragraph 4; SEMO-training code of practice
    basis: sourced
    cases:
      - when: submission.kind == "simple"
        then: not_applicable
      - otherwise: price / (1 EUR/money) if submission.currency == "EUR" else sterling_price / (1 GBP/money)

  is_narrow:
    title: The pair's band is narrower than the step by which cost is measured
    type: boolean
    working: true
    formula: is_narrow_band(quantity_below)
    cite: SEM-17-049 paragraph 8
    basis: sourced

  SRMC:
    title: Short run marginal cost inside the pair's band, at the submission's fuel price
    unit: money/MWh
    working: true
    cite: SEM-17-049 paragraph 8 to 10; SEM-17-049 paragraph 26; SEM-17-049 paragraph 51
    basis: interpreted
    note: >-
      A price holds up to its quantity, the Relevant Output Level, so its cost is measured downward
      from there. Measured upward, it would be the cost of the next band.
    cases:
      - when: not submission.has_own_fuel
        then: cost_in_band(is_narrow)
      - when: is_narrow
        then: cost_point.narrow_SRMC + cost_point.narrow_heat_rate * submission.fuel_change
      - otherwise: cost_point.SRMC_down + cost_point.heat_rate * submission.fuel_change

  rising_price:
    title: That cost, lowered to the cost of any later band that is cheaper
    unit: money/MWh
    working: true
    formula: >-
      min(p.SRMC for p in pairs
      if p.submission == submission and p.direction == direction and p.quantity >= quantity)
    cite: SEM-17-049 paragraph 10; SEM-17-049 paragraph 32
    basis: interpreted
    note: As for a derived offer, a step that costs more than a later one is lowered to it.

  upward_price:
    title: The same measured upward, which a smooth heat curve allows too
    unit: money/MWh
    working: true
    cite: SEM-17-049 paragraph 8
    basis: sourced
    cases:
      - when: submission.costs.burns_fuel and applies(submission.costs.heat_constant)
        then: rising_price + upward_extra(submission.costs.heat_cost + submission.fuel_change)
      - otherwise: rising_price

  conforming_price:
    title: The price that the unit's costs give for this pair
    unit: money/MWh
    cite: SEM-17-049 paragraph 6; SEM-17-049 paragraph 10
    basis: sourced
    applies_when: submission.is_assessed
    cases:
      - when: follows_upward(offered, upward_price, rising_price)
        then: upward_price
        cite: SEM-17-049 paragraph 8
      - otherwise: rising_price

  departure:
    title: The price less the conforming price
    unit: money/MWh
    formula: offered - conforming_price
    cite: SEM-17-049 paragraph 5 to 6
    basis: sourced

  quantity_below:
    title: The quantity of the pair before
    unit: MW
    working: true
    formula: previous(quantity, per=(submission, direction), by=quantity)
    cite: SEM-17-049 paragraph 10
    basis: sourced

  moved_to_no_load:
    title: The cost that lowering this step takes out of it, above zero output
    unit: money/h
    working: true
    formula: cost_moved(SRMC - rising_price, quantity_below, quantity)
    cite: SEM-17-049 paragraph 32
    basis: sourced

  fall:
    title: How far the price lies below that of the pair before
    unit: money/MWh
    working: true
    formula: previous(offered, per=(submission, direction), by=quantity) - offered
    cite: SEM-17-049 paragraph 10
    basis: sourced

  assessed_on:
    title: The day against whose costs it is set here; default_days has the other days of default data
    type: date
    working: true
    formula: submission.costs.trading_day
    cite: SEM-17-049 paragraph 4
    basis: sourced

checks:
  prices_rise:
    title: Prices do not fall as quantity rises
    require: fall <= 0
    size: fall
    message: >-
      In {submission.unit}'s submission {submission}, the {direction} price falls by {fall}
      {submission.currency}/MWh at {quantity} MW.
    cite: SEM-17-049 paragraph 10
    basis: interpreted
    note: Monotonically increasing is read as never falling, so that a flat cost curve can be offered.

  inc_price_reflects_cost:
    title: An incremental price is the unit's marginal cost
    require: abs(departure) <= PRICE_TOLERANCE if direction == "inc" else not_applicable
    size: departure
    message: >-
      {submission.unit}'s submission {submission} offers {offered} at {quantity} MW, which is {departure}
      {submission.currency}/MWh from its cost of {conforming_price} on {assessed_on}.
    cite: SEM-17-049 paragraph 6
    basis: sourced

  dec_price_reflects_cost:
    title: A decremental price is the unit's avoided cost
    require: abs(departure) <= PRICE_TOLERANCE if direction == "dec" else not_applicable
    size: departure
    message: >-
      {submission.unit}'s submission {submission} bids {offered} at {quantity} MW, which is {departure}
      {submission.currency}/MWh from its avoided cost of {conforming_price} on {assessed_on}.
    cite: SEM-17-049 paragraph 26
    basis: sourced

  quantity_is_in_range:
    title: A pair lies between minimum stable and maximum capacity
    applies_when: submission.is_for_costs_day
    require: submission.costs.min_output <= quantity <= submission.costs.max_output
    message: >-
      {submission.unit}'s submission {submission} has a pair at {quantity} MW, outside the unit's range on
      {assessed_on}.
    cite: SEM-17-049 paragraph 9
    basis: sourced

  pairs_reach_capacity:
    title: The last pair of a curve is at maximum capacity or above
    require: quantity >= submission.costs.max_output if is_last and submission.is_for_costs_day else not_applicable
    message: >-
      In {submission.unit}'s submission {submission}, the {direction} pairs stop at {quantity} MW, short of the
      unit's maximum capacity on {assessed_on}.
    cite: SEM-17-049 paragraph 9
    basis: interpreted
    note: >-
      Levels must range from minimum stable to maximum capacity. The first band covers all output below its
      level, so only the top of the range is tested, on each curve that is given.
