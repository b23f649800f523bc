# yaml-language-server: $schema=../../schemas/provision.json
table: settlement_periods
rules:
  has_day_ahead_result:
    title: The data has trades of the day-ahead auction for the half hour
    type: boolean
    working: true
    formula: any(t.auction == "SEM-DA" for t in auction_trades)
    cite: EA-001
    basis: observed

  day_ahead_is_whole:
    title: The day-ahead purchases equal the sales, so a unit that has none really traded nothing
    type: boolean
    working: true
    formula: >-
      sum(t.executed for t in auction_trades if t.auction == "SEM-DA", empty=0) == 0
      and any(t.executed != 0 for t in auction_trades if t.auction == "SEM-DA")
    cite: EA-001
    basis: observed
