# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_sustained_price_cap
title: Cap the price in non-performance charges after a week of high prices (made up)
status: draft
note: Made up, to show a window of time. No such modification has been proposed, and its figures have no source.
set:
  SUSTAINED_PRICE: {title: The seven-day mean above which the cap comes in, unit: EUR/MWh, value: 110, basis: proposed}
  SUSTAINED_CAP: {title: The cap, unit: EUR/MWh, value: 600, basis: proposed}
add:
  settlement_periods.week_price:
    title: The mean price of the seven days before the period
    unit: EUR/MWh
    basis: proposed
    note: Over the periods that the data has. A run says when they start less than seven days back.
    formula: >-
      mean(p.PIMB for p in settlement_periods if add_hours(period, -168 h) <= p.period < period, empty=not_applicable)
  settlement_periods.capped_price:
    title: The price for non-performance charges
    unit: EUR/MWh
    basis: proposed
    cases:
      - when: applies(week_price) and week_price > SUSTAINED_PRICE
        then: min(PIMB, SUSTAINED_CAP)
      - otherwise: PIMB
replace:
  unit_periods.exposure:
    cite: Mod_sustained_price_cap, amending TSC-B F.18
    basis: proposed
    formula: not_applicable if interconnector else QDIFFCNP * max(period.capped_price - period.PSTR, 0)
examples:
  - name: The cap comes in once the mean passes the threshold, and not at it
    note: The charge on 10 MWh is 10 x (900 - 500) with no cap, and 10 x (600 - 500) with it.
    data:
      settlement_periods: |
        period,           PIMB, PSTR
        2024-01-18 16:30, 110,  500
        2024-01-18 17:00, 900,  500
        2024-01-18 17:30, 900,  500
      unit_periods: |
        unit, period,           QDIFFCNP
        A,    2024-01-18 17:00, 10
        A,    2024-01-18 17:30, 10
    expect:
      settlement_periods: |
        period,           week_price,     capped_price
        2024-01-18 16:30, not_applicable, 110
        2024-01-18 17:00, 110,            900
        2024-01-18 17:30, 505,            600
      unit_periods: |
        period,           CDIFFCNP
        2024-01-18 17:00, -4000
        2024-01-18 17:30, -1000

  - name: The window is 168 real hours, even when the clocks change within it
    note: For the last row, (100 + 120) / 2. The spike lies half an hour too far back.
    data:
      settlement_periods: |
        period,           PIMB
        2024-03-26 16:30, 5000
        2024-03-26 17:00, 100
        2024-04-02 16:30, 120
        2024-04-02 17:00, 900
    expect:
      settlement_periods: |
        period,           week_price, capped_price
        2024-04-02 16:30, 2550,       120
        2024-04-02 17:00, 110,        900
