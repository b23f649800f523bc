# yaml-language-server: $schema=../../schemas/provision.json
# A result is judged on its published figures, so that no adjustment of a trade makes it look incomplete.
table: settlement_periods
definitions:
  as_published:
    title: A trade's power as EA-001 has it, or else as your own file does
    arguments: [trade]
    formula: trade.published_executed if known(trade.published_executed) else trade.executed
    cite: EA-001
    basis: observed

rules:
  has_day_ahead_result:
    title: The data has trades of the day-ahead auction for the half hour
    type: boolean
    working: true
    formula: any(t.auction == "SEM-DA" for t in auction_trades)
    cite: EA-001
    basis: observed

  day_ahead_balance:
    title: The day-ahead purchases, less the sales
    unit: MW
    working: true
    formula: sum(as_published(t) for t in auction_trades if t.auction == "SEM-DA", empty=0)
    cite: EA-001
    basis: observed

  day_ahead_is_whole:
    title: The day-ahead purchases equal the sales, so a unit that has none really traded nothing
    type: boolean
    working: true
    formula: >-
      day_ahead_balance == 0 and any(as_published(t) != 0 for t in auction_trades if t.auction == "SEM-DA")
    cite: EA-001
    basis: observed

checks:
  day_ahead_adds_up:
    title: A published day-ahead result adds up to zero
    applies_when: any(known(t.published_executed) for t in auction_trades if t.auction == "SEM-DA")
    require: day_ahead_balance == 0
    size: day_ahead_balance
    warn: true
    message: >-
      The day-ahead trades for {period} add up to {day_ahead_balance} MW, and not to zero. Unless that
      auction was coupled with another market, its file is not whole, and a unit's QEX may be wrong.
    cite: EA-001
    basis: observed
    note: >-
      The intraday auctions are not checked, since some are coupled with Great Britain and no file of
      one was to hand.
