# yaml-language-server: $schema=../../schemas/report.json
report: BM-101
title: Average outturn availability
recognised_by: [StartTime, ResourceName, AvgOutturnAvail]
dates: [TradeDate]
tables:
  unit_periods:
    unit: ResourceName
    period: {field: StartTime, end: EndTime}
    qAA: AvgOutturnAvail
