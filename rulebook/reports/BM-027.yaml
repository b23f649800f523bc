# yaml-language-server: $schema=../../schemas/report.json
report: BM-027
title: The ranked set behind a five-minute price
note: An action is repeated for each constraint on it; the repeats merge.
dataset: PUB_5MinImbalPrcSuppInfo
recognised_by: [StartTime, Rank, PBOA]
republished_by: [StartTime]
dates: [TradeDate]
fetch:
  url: https://reports.sem-o.com
  file: /documents/PUB_5MinImbalPrcSuppInfo_%Y%m%d%H%M.xml
  list: /api/v1/documents/static-reports?DPuG_ID=BM-027
  by: StartTime
tables:
  actions:
    period: {field: StartTime, end: EndTime}
    action: Rank
    unit: ResourceName
    PBO: PBOA
    QBOA: QBOA
    published_QBOA: QBOA
    FSO: SoFlag
    FNM: NonMarginalFlag
    FIP: ImbalancePriceFlag
    TNIV: NetImbalanceVolumeTag
    TPAR: PriceAverageReferenceTag
    TIP: ImbalancePriceTag
  pricing_periods:
    period: StartTime
    QNIV: NetImbalanceVolume
    published_QNIV: NetImbalanceVolume
mentions:
  unit_registrations:
    unit: ResourceName
    day: {field: StartTime, start_of: trading_day}
    participant: ParticipantName
