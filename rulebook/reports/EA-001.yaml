# yaml-language-server: $schema=../../schemas/report.json
report: EA-001
title: Results of the day-ahead and intraday auctions
note: >-
  SEMOpx publishes a file for each auction. Its prices are not read. No file of an intraday auction
  or of an hourly one was to hand, so they are taken to have the layout of the day-ahead file.
recognised_by: [Auction, Auction date time]
republished_by: [Auction, StartTime]
blocks:
  published: Publication date time
  starts: Portfolio
  ends: [Bidding level, Market]
  fields: [Member, Unit, Minutes]
  counted_by: Unit
  series: {number: Order, time: StartTime, value: Executed, lines_after: 2}
fetch:
  url: https://reports.semopx.com
  listed_file: /documents/MarketResult_SEM-*.csv
  list: /api/v1/documents/static-reports?DPuG_ID=EA-001&ExcludeDelayedPublication=0
  by: StartTime
  one_for_each: Auction
tables:
  auction_trades:
    unit: Unit
    period: {field: StartTime, minutes: Minutes}
    auction: Auction
    order: Order
    executed: Executed
    published_executed: Executed
