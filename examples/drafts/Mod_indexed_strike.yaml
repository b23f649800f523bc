# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_indexed_strike
title: A strike price that follows a weekly fuel index (made up)
status: draft
note: >-
  Made up, to show a link to a new table, quantities and a transitional date. No such modification has been
  proposed, and its figures have no source.
tables:
  fuel_index:
    title: The fuel index that holds for each billing week
    key: [week]
    dated_by: start_of(week, "settlement_day")
    inputs:
      week: {title: The Sunday on which the week starts, type: date}
      gas_price: {title: The index, unit: EUR/GJ, min: 0, typical: [5, 40]}
links:
  settlement_periods.fuel:
    table: fuel_index
    key: {week: 'day_of(start_of(period, "billing_week"), "settlement_day")'}
    orphans: missing
set:
  STRIKE_HEAT_RATE: {title: The heat rate of the reference peaker, unit: GJ/MWh, value: 24, min: 0, basis: proposed}
add:
  settlement_periods.indexed_strike:
    title: The strike price by the index
    unit: EUR/MWh
    basis: proposed
    cases:
      - when: day_of(period, "trading_day") < date("2024-10-01")
        then: max(fuel.gas_price * STRIKE_HEAT_RATE, PSTR)
        note: Until the capacity year ends, it may not fall below the price that was announced.
      - otherwise: max(fuel.gas_price * STRIKE_HEAT_RATE, 300 EUR/MWh)
replace:
  unit_periods.exposure:
    cite: Mod_indexed_strike, amending TSC-B F.18
    basis: proposed
    formula: not_applicable if interconnector else QDIFFCNP * max(period.PIMB - period.indexed_strike, 0)
examples:
  - name: The strike price moves with the index at local midnight on Saturday, and is missing in a week with none
    note: 25 x 24 = 600 and 30 x 24 = 720. In summer the week turns at 23:00 UTC. The charges are on 10 MWh at 900.
    data:
      fuel_index: |
        week,       gas_price
        2024-06-02, 25
        2024-06-09, 30
      settlement_periods: |
        period,           PIMB, PSTR
        2024-06-08 22:30, 900,  500
        2024-06-08 23:00, 900,  500
        2024-06-15 23:00, 900,  500
      unit_periods: |
        unit, period,           QDIFFCNP
        A,    2024-06-08 22:30, 10
        A,    2024-06-08 23:00, 10
    expect:
      settlement_periods: |
        period,           indexed_strike
        2024-06-08 22:30, 600
        2024-06-08 23:00, 720
        2024-06-15 23:00, missing
      unit_periods: |
        period,           CDIFFCNP
        2024-06-08 22:30, -3000
        2024-06-08 23:00, -1800

  - name: The announced price is a floor until Trading Day 1 October 2024, and 300 is after that
    data:
      fuel_index: |
        week,       gas_price
        2024-09-29, 10
      settlement_periods: |
        period,           PSTR
        2024-09-30 21:30, 500
        2024-09-30 22:00, 500
    expect:
      settlement_periods: |
        period,           indexed_strike
        2024-09-30 21:30, 500
        2024-09-30 22:00, 300
