# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  GENERATOR_MARGIN:
    title: The share of rated capacity that a generator may leave unbalanced
    min: 0
    max: 1
    values:
      - {value: 0.08, cite: CER-03-176 generators 1, basis: sourced}

table: chp_generator_years
caveat: A CHP year is judged on the trades in the data, as if they were the whole of it.
rules:
  hours:
    title: The length of the year
    unit: h
    working: true
    formula: >-
      hours_between(start_of(add_years(generator.first_trading_day, year - 1), "calendar_day"),
      start_of(add_years(generator.first_trading_day, year), "calendar_day"))
    cite: CER-03-176 generators 1
    basis: sourced

  margin:
    title: How far each balance may be out
    unit: MWh
    formula: GENERATOR_MARGIN * generator.rated_capacity * hours
    cite: CER-03-176 generators 1
    basis: interpreted
    note: >-
      The margin is stated as a share of capacity, and the balances are of energy. It is read as
      that share of a year at rated capacity, allowed either way on each balance.

  top_up_gap:
    title: Top-up less spill
    unit: MWh
    formula: sum(t.top_up - t.spill for t in chp_generator_trades)
    cite: CER-03-176 generators 1
    basis: sourced

  sales_gap:
    title: Sales to CHP suppliers less the tradable quantity
    unit: MWh
    formula: sum(t.sales - t.tradable for t in chp_generator_trades)
    cite: CER-03-176 generators 1
    basis: sourced

  in_balance:
    title: Both balances hold
    type: boolean
    formula: abs(top_up_gap) <= margin and abs(sales_gap) <= margin
    cite: CER-03-176 generators 1
    basis: sourced

checks:
  top_up_balance:
    title: Top-up is balanced by spill
    require: abs(top_up_gap) <= margin
    size: abs(top_up_gap) - margin
    message: "{generator}'s top-up less spill is {top_up_gap} MWh in year {year}; the margin is {margin} MWh."
    cite: CER-03-176 generators 1
    basis: sourced

  sales_balance:
    title: Sales are balanced by the tradable quantity
    require: abs(sales_gap) <= margin
    size: abs(sales_gap) - margin
    message: "{generator}'s sales less its tradable quantity are {sales_gap} MWh in year {year}; the margin is {margin} MWh."
    cite: CER-03-176 generators 1
    basis: sourced
