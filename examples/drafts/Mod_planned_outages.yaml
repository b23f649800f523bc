# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_planned_outages
title: Exempt planned outages from non-performance charges (made up)
status: draft
note: Made up, to show a table of its own. No such modification has been proposed, and its figures have no source.
tables:
  outages:
    title: Outages that units have notified
    key: [unit, start]
    note: Nothing dates its rows, so an outage that is under way when the modification starts counts too.
    may_be_absent: true
    inputs:
      unit: {title: The unit, type: text}
      start: {title: Its first period, type: instant, grid: settlement_period}
      end: {title: The first period after it, type: instant, grid: settlement_period}
      reason: {title: Why the unit is out, choices: [maintenance, overhaul, forced]}
      notified: {title: When the operator was told, type: instant}
lookups:
  notice_needed:
    title: The notice that makes an outage a planned one; no notice does for a forced outage
    key: {reason: {choices: [maintenance, overhaul, forced]}}
    columns: {notice: {unit: h}}
    rows:
      - {reason: maintenance, notice: 24, basis: proposed}
      - {reason: overhaul, notice: 672, basis: proposed}
add:
  outages.is_planned:
    title: Enough notice was given
    type: boolean
    working: true
    basis: proposed
    formula: reason in notice_needed and hours_between(notified, start) >= notice_needed[reason].notice
  unit_periods.on_planned_outage:
    title: The unit is on a planned outage
    type: boolean
    working: true
    basis: proposed
    formula: any(o.is_planned for o in outages if o.unit == unit and o.start <= period < o.end)
replace:
  unit_periods.QDIFFCNP:
    cite: Mod_planned_outages, amending TSC-B F.18
    basis: proposed
    cases:
      - when: interconnector
        then: not_applicable
      - when: on_planned_outage
        then: 0
      - otherwise: max(QCOB - QDIFFTRADED - QDIFFCSS, 0)
examples:
  - name: An outage exempts from its first period up to its end, if its notice was long enough
    note: A gave just 24 hours, and B a minute less. C's outage was forced. Each is 50 - 10 MWh short.
    data:
      outages: |
        unit, start,            end,              reason,      notified
        A,    2024-01-18 17:00, 2024-01-18 18:00, maintenance, 2024-01-17 17:00
        B,    2024-01-18 17:00, 2024-01-18 18:00, maintenance, 2024-01-17 17:01
        C,    2024-01-18 17:00, 2024-01-18 18:00, forced,      2023-01-01 00:00
      unit_periods: |
        unit, period,           QCOB, QDIFFTRADED, QDIFFCSS
        A,    2024-01-18 16:30, 50,   10,          0
        A,    2024-01-18 17:00, 50,   10,          0
        A,    2024-01-18 17:30, 50,   10,          0
        A,    2024-01-18 18:00, 50,   10,          0
        B,    2024-01-18 17:00, 50,   10,          0
        C,    2024-01-18 17:00, 50,   10,          0
    expect:
      unit_periods: |
        unit, period,           QDIFFCNP
        A,    2024-01-18 16:30, 40
        A,    2024-01-18 17:00, 0
        A,    2024-01-18 17:30, 0
        A,    2024-01-18 18:00, 40
        B,    2024-01-18 17:00, 40
        C,    2024-01-18 17:00, 40
