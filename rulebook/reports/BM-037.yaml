# yaml-language-server: $schema=../../schemas/report.json
report: BM-037
title: Dispatch instructions
note: The report gives an instruction no id, so one is made from what it says.
recognised_by: [EffTime, InstrIssueTime]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-037
  list: /api/v1/documents/static-reports?DPuG_ID=BM-037
  by: EffTime
  published_each: settlement_day
tables:
  instructions:
    unit: ResourceName
    instruction: {joined: [EffTime, InstructionCode, DispatchInstructionMW, InstrIssueTime]}
    issue_time: InstrIssueTime
    effective_time: EffTime
mentions:
  unit_registrations:
    unit: ResourceName
    day: {field: EffTime, start_of: trading_day}
    participant: ParticipantName
