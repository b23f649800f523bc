# yaml-language-server: $schema=../../schemas/provision.json
# On the day that it was made, default data has its findings in pairs, and not here too.
table: default_pairs
rules:
  day_price:
    title: The price in the submission's own currency
    unit: money/MWh
    working: true
    formula: pair.offered
    cite: SEM-17-049 paragraph 4
    basis: sourced

  day_SRMC:
    title: The day's short run marginal cost inside the pair's band
    unit: money/MWh
    working: true
    formula: cost_in_band(is_narrow_band(pair.band_start))
    cite: SEM-17-049 paragraph 8 to 10; SEM-17-049 paragraph 26; SEM-17-049 paragraph 51
    basis: sourced

  day_rising_price:
    title: That cost, lowered to the cost of any later band that is cheaper
    unit: money/MWh
    working: true
    formula: >-
      min(p.day_SRMC for p in default_pairs if p.unit == unit and p.trading_day == trading_day
      and p.submission == submission and p.direction == direction and p.quantity >= quantity)
    cite: SEM-17-049 paragraph 10; SEM-17-049 paragraph 32
    basis: interpreted
    note: As for a derived offer, a step that costs more than a later one is lowered to it.

  day_upward_price:
    title: The same measured upward, which a smooth heat curve allows too
    unit: money/MWh
    working: true
    cite: SEM-17-049 paragraph 8
    basis: sourced
    cases:
      - when: day.costs.burns_fuel and applies(day.costs.heat_constant)
        then: day_rising_price + upward_extra(day.costs.heat_cost)
      - otherwise: day_rising_price

  day_conforming_price:
    title: The price that the day's costs give for this pair
    unit: money/MWh
    cite: SEM-17-049 paragraph 6; SEM-17-049 paragraph 10
    basis: sourced
    applies_when: day.is_assessed
    cases:
      - when: day.is_day_made
        then: pair.conforming_price
      - when: follows_upward(day_price, day_upward_price, day_rising_price)
        then: day_upward_price
        cite: SEM-17-049 paragraph 8
      - otherwise: day_rising_price

  day_departure:
    title: The price less the day's conforming price
    unit: money/MWh
    formula: day_price - day_conforming_price if day.is_assessed else not_applicable
    cite: SEM-17-049 paragraph 5 to 6
    basis: sourced

  moved_to_no_load:
    title: The cost that lowering this step takes out of it, above zero output
    unit: money/h
    working: true
    formula: cost_moved(day_SRMC - day_rising_price, pair.band_start, quantity)
    cite: SEM-17-049 paragraph 32
    basis: sourced

checks:
  default_inc_price_reflects_cost:
    title: A default incremental price is the unit's marginal cost on the day
    require: abs(day_departure) <= PRICE_TOLERANCE if direction == "inc" and not day.is_day_made else not_applicable
    size: day_departure
    message: >-
      On {trading_day}, {unit}'s default submission {submission} offers {day_price} at {quantity} MW, which is
      {day_departure} {day.offer.currency}/MWh from that day's cost of {day_conforming_price}.
    cite: SEM-17-049 paragraph 6
    basis: sourced

  default_dec_price_reflects_cost:
    title: A default decremental price is the unit's avoided cost on the day
    require: abs(day_departure) <= PRICE_TOLERANCE if direction == "dec" and not day.is_day_made else not_applicable
    size: day_departure
    message: >-
      On {trading_day}, {unit}'s default submission {submission} bids {day_price} at {quantity} MW, which is
      {day_departure} {day.offer.currency}/MWh from that day's avoided cost of {day_conforming_price}.
    cite: SEM-17-049 paragraph 26
    basis: sourced

  default_quantity_is_in_range:
    title: A default pair lies between the day's minimum stable and maximum capacity
    applies_when: applies(day.in_force_from) and not day.is_day_made
    require: day.costs.min_output <= quantity <= day.costs.max_output
    message: >-
      On {trading_day}, {unit}'s default submission {submission} has a pair at {quantity} MW, outside the unit's
      range.
    cite: SEM-17-049 paragraph 9
    basis: sourced

  default_pairs_reach_capacity:
    title: The last pair of a default curve is at the day's maximum capacity or above
    applies_when: pair.is_last and applies(day.in_force_from) and not day.is_day_made
    require: quantity >= day.costs.max_output
    message: >-
      On {trading_day}, the {direction} pairs of {unit}'s default submission {submission} stop at {quantity} MW,
      short of the unit's maximum capacity.
    cite: SEM-17-049 paragraph 9
    basis: interpreted
    note: >-
      Levels must range from minimum stable to maximum capacity. The first band covers all output below its
      level, so only the top of the range is tested, on each curve that is given.
