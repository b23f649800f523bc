# yaml-language-server: $schema=../../schemas/provision.json
tables:
  instructions:
    title: Dispatch instructions
    key: [unit, instruction]
    dated_by: effective_time
    party: unit
    owner: owner
    in_force: &market
      from: {trading_day: 2018-10-01, cite: TSC-B, basis: reconstructed, note: The market's first day.}
    inputs:
      unit: {title: The unit, type: text}
      instruction: {title: An id for the instruction, type: text}
      issue_time: {title: Instruction Issue Time, type: instant}
      effective_time: {title: Instruction Effective Time, type: instant}
    links:
      unit_period:
        table: unit_periods
        key: {unit: unit, period: 'start_of(effective_time, "settlement_period")'}
        orphans: add_parent_if_no_file
      offers:
        table: offer_periods
        key: {unit: unit, period: 'start_of(effective_time, "settlement_period")'}

  offer_periods:
    title: The offer data that holds for each unit in each settlement period
    note: Its rows come from instructions, actions and unit_periods. All its rules are working steps.
    key: [unit, period]
    dated_by: period
    in_force: *market
    inputs:
      unit: {title: The unit, type: text}
      period: {title: Start of the settlement period, type: instant, grid: settlement_period}

  submissions:
    title: Submissions of Commercial Offer Data
    key: [submission]
    dated_by: submitted
    party: unit
    owner: owner
    inputs:
      submission: {title: An id for the submission, type: text}
      unit: {title: The unit, type: text}
      kind:
        title: Simple data, or complex data for one Trading Day or by default
        choices: [simple, trading_day, default]
      period: {title: The period that simple data is for, type: instant, grid: settlement_period}
      trading_day: {title: The day that Trading Day data is for, type: date}
      submitted: {title: When it was made, type: instant}
      currency: {title: The currency of its prices and costs, choices: [EUR, GBP], default: '"EUR"'}
      exchange_rate:
        title: The rate for pricing, if it is in sterling
        unit: EUR/GBP
        min: 0
        typical: [1, 2]
        default: published_rate
    links:
      day:
        table: exchange_rates
        orphans: missing
        key: {trading_day: 'day_of(period, "trading_day") if kind == "simple" else trading_day'}
      costs:
        table: unit_costs
        orphans: missing
        key:
          unit: unit
          trading_day: trading_day if kind == "trading_day" else day_of(submitted, "trading_day")

  exchange_rates:
    title: The published rate from sterling to euro on each Trading Day
    key: [trading_day]
    dated_by: start_of(trading_day, "trading_day")
    inputs:
      trading_day: {title: The Trading Day, type: date}
      rate: {title: Euro to the pound, unit: EUR/GBP, min: 0, typical: [1, 2]}

  pairs:
    title: The price-quantity pairs of each submission
    note: A pair covers output above the previous quantity, up to its own.
    key: [submission, direction, quantity]
    dated_by: submission.submitted
    inputs:
      submission: {title: The submission, type: text}
      direction: {title: Incremental or decremental, choices: [inc, dec]}
      quantity: {title: The output up to which the price holds, unit: MW, typical: [0, 400]}
      price:
        title: The price in euro
        unit: EUR/MWh
        typical: [0, 800]
        default: >-
          sterling_price * submission.exchange_rate if submission.currency == "GBP"
          else missing("a pair has no price")
      sterling_price: {title: "The price, in a sterling submission", unit: GBP/MWh, typical: [0, 800]}
    links:
      submission: {table: submissions, key: {submission: submission}, orphans: error}
      cost_point:
        table: cost_points
        key:
          unit: not_applicable if submission.kind == "simple" else submission.unit
          trading_day: >-
            submission.trading_day if submission.kind == "trading_day"
            else day_of(submission.submitted, "trading_day")
          output: quantity
