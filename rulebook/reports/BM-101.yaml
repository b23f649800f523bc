# yaml-language-server: $schema=../../schemas/report.json
report: BM-101
title: Average outturn availability
recognised_by: [StartTime, ResourceName, AvgOutturnAvail]
dates: [TradeDate]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-101
  list: /api/v1/documents/static-reports?DPuG_ID=BM-101
  by: StartTime
tables:
  unit_periods:
    unit: ResourceName
    period: {field: StartTime, end: EndTime}
    qAA: AvgOutturnAvail
mentions:
  unit_registrations:
    unit: ResourceName
    day: {field: StartTime, start_of: trading_day}
    participant: ParticipantName
