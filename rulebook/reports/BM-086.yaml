# yaml-language-server: $schema=../../schemas/report.json
report: BM-086
title: Metered quantity
note: >-
  MeteredMW is MWh in the half hour, despite its name. Each settlement run repeats a row, and no field
  tells them apart. Public clients of the API take the last; that order is not checked.
dataset: PUB_DailyMeterDataD1
recognised_by: [StartTime, ResourceName, MeteredMW]
dates: [TradeDate]
repeats: last
placeholder: {MeteredMW: 0}
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-086
  list: /api/v1/documents/static-reports?DPuG_ID=BM-086
  by: StartTime
tables:
  unit_periods:
    unit: ResourceName
    period: {field: StartTime, end: EndTime}
    metered: MeteredMW
mentions:
  unit_registrations:
    unit: ResourceName
    day: {field: StartTime, start_of: trading_day}
    participant: ParticipantName
    resource_type: ResourceType
