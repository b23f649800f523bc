# yaml-language-server: $schema=../../schemas/provision.json
definitions:
  period_start:
    title: The start of a numbered Settlement Period; period 1 starts at midnight in London
    arguments: [day, number]
    formula: add_hours(start_of(day, "settlement_day"), (number - 1) * 0.5 h)
    cite: Elexon-data
    basis: observed

tables:
  periods:
    title: Settlement Periods
    key: [date, period]
    dated_by: period_start(date, period)
    subscripts: {j: a Settlement Period}
    inputs:
      date: {title: Settlement Day, type: date}
      period: {title: The period's number in its day, type: integer, min: 1, max: 50}
      market_price: {title: Market price, unit: GBP/MWh, typical: [0, 200]}
      buy_adjuster: {title: Buy price adjuster, unit: GBP/MWh, default: not_applicable, typical: [0, 10]}
      sell_adjuster: {title: Sell price adjuster, unit: GBP/MWh, default: not_applicable, typical: [-10, 0]}

  actions:
    title: The offers and bids in a period's stack
    key: [date, period, side, sequence]
    dated_by: period_start(date, period)
    subscripts: {k: an action, j: a Settlement Period}
    inputs:
      date: {title: Settlement Day, type: date}
      period: {title: The period's number in its day, type: integer, min: 1, max: 50}
      side: {title: Offer or bid, choices: [offer, bid]}
      sequence: {title: The action's number on its side, type: integer, min: 1}
      unit: {title: "The unit, or the adjustment's number", type: text}
      pair: {title: The bid-offer pair; a balancing services adjustment has none, type: integer, default: not_applicable}
      cadl_flag: {title: CADL flag, type: boolean, default: false}
      so_flag: {title: SO flag, type: boolean, default: false}
      price: {title: Original price, unit: GBP/MWh, typical: [-50, 200]}
      volume: {title: Volume; bids are negative, unit: MWh, typical: [-100, 100]}
      loss_multiplier: {title: Transmission loss multiplier, default: 1, min: 0, typical: [0.95, 1.05]}
    links:
      settlement: {table: periods, key: {date: date, period: period}}

parameters:
  DMAT:
    title: De minimis acceptance threshold
    unit: MWh
    min: 0
    values: [{value: 1, cite: BSC Annex T-1, basis: sourced}]
  PAR:
    title: Price average reference volume
    unit: MWh
    above: 0
    values: [{value: 500, cite: BSC Annex T-1, basis: sourced}]
  RPAR:
    title: Replacement price average reference volume
    unit: MWh
    above: 0
    values: [{value: 100, cite: BSC Annex T-1, basis: sourced}]
