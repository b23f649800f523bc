# yaml-language-server: $schema=../../schemas/provision.json
tables:
  auction_trades:
    title: What each order of a unit traded in an auction, in each settlement period
    key: [unit, period, auction, order]
    dated_by: period
    party: unit
    inputs:
      unit: {title: The unit, type: text}
      period: {title: Start of the settlement period, type: instant, grid: settlement_period}
      auction: {title: The day-ahead auction or an intraday one, choices: [SEM-DA, SEM-IDA1, SEM-IDA2, SEM-IDA3]}
      order: {title: A number for the order among those of its unit, type: integer}
      executed: {title: Executed power; a sale is negative, unit: MW, typical: [-400, 400]}
      published_executed:
        title: The power as EA-001 has it, by which a result is known to be whole
        unit: MW
        working: true
        typical: [-400, 400]
    links:
      unit_period: {table: unit_periods, key: {unit: unit, period: period}}
      period: {table: settlement_periods, key: {period: period}}

table: auction_trades
views:
  auctions_in_the_data:
    title: Auctions in the data
    coverage: {of: auction}
