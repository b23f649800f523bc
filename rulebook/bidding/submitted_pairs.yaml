# yaml-language-server: $schema=../../schemas/provision.json
table: pairs
caveat: >-
  Bidding results show conformity with SEM-17-049, which is not known to have come into force. They are not findings of a licence breach.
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
      - otherwise: price / ONE_EURO if submission.currency == "EUR" else sterling_price / ONE_POUND

  SRMC:
    title: Short run marginal cost at the pair's quantity
    unit: money/MWh
    working: true
    formula: cost_point.SRMC_up if direction == "inc" else cost_point.SRMC_down
    cite: SEM-17-049 paragraph 8 to 9; SEM-17-049 paragraph 26
    basis: interpreted
    note: A pair's quantity is taken as its Relevant Output Level. Offers step up from it, and bids down.

  conforming_price:
    title: The price that the unit's costs give for this pair
    unit: money/MWh
    cite: SEM-17-049 paragraph 6; SEM-17-049 paragraph 10
    basis: interpreted
    note: As for a derived offer, a step that costs more than a later one is lowered to it.
    cases:
      - when: not submission.is_assessed
        then: not_applicable
      - otherwise: >-
          min(p.SRMC for p in pairs
          if p.submission == submission and p.direction == direction and p.quantity >= quantity)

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
    title: The cost that lowering this step takes out of it
    unit: money/h
    working: true
    formula: (SRMC - conforming_price) * (quantity - (quantity_below if applies(quantity_below) else 0))
    cite: SEM-17-049 paragraph 32
    basis: sourced

  fall:
    title: How far the price lies below that of the pair before
    unit: money/MWh
    working: true
    formula: previous(offered, per=(submission, direction), by=quantity) - offered
    cite: SEM-17-049 paragraph 10
    basis: sourced

checks:
  prices_rise:
    title: Prices do not fall as quantity rises
    require: fall <= 0
    message: Submission {submission}'s {direction} price falls by {fall} at {quantity} MW.
    cite: SEM-17-049 paragraph 10
    basis: interpreted
    note: Monotonically increasing is read as never falling, so that a flat cost curve can be offered.

  inc_price_reflects_cost:
    title: An incremental price is the unit's marginal cost
    require: abs(departure) <= PRICE_TOLERANCE if direction == "inc" else not_applicable
    message: Submission {submission} offers {offered} at {quantity} MW, which is {departure} from its cost of {conforming_price}.
    cite: SEM-17-049 paragraph 6
    basis: sourced

  dec_price_reflects_cost:
    title: A decremental price is the unit's avoided cost
    require: abs(departure) <= PRICE_TOLERANCE if direction == "dec" else not_applicable
    message: Submission {submission} bids {offered} at {quantity} MW, which is {departure} from its avoided cost of {conforming_price}.
    cite: SEM-17-049 paragraph 26
    basis: sourced

  quantity_is_in_range:
    title: A pair lies between minimum stable and maximum capacity
    require: >-
      submission.costs.min_output <= quantity <= submission.costs.max_output
      if submission.kind != "simple" else not_applicable
    message: Submission {submission} has a pair at {quantity} MW, outside the range that the unit can run at.
    cite: SEM-17-049 paragraph 9
    basis: sourced
