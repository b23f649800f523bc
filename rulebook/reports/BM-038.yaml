# yaml-language-server: $schema=../../schemas/report.json
report: BM-038
title: Dispatch instructions, four days after
note: >-
  It has the fields of BM-037, which is published after one day, so a file does not show which it is.
  An instruction that both give alike is one row. One that was corrected is two, so use one report.
recognised_by: [EffTime, InstrIssueTime]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-038
  list: /api/v1/documents/static-reports?DPuG_ID=BM-038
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
