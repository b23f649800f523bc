# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  SUPPLIER_MARGIN:
    title: The share of demand that a supplier may leave unbalanced
    min: 0
    max: 1
    values:
      - {value: 0.05, cite: CER-03-176 suppliers 1, basis: sourced}

  CERTIFICATE_DAYS:
    title: Days from the licence's anniversary to deliver the certificate
    type: integer
    min: 0
    values:
      - {value: 90, cite: CER-03-176 condition 20, basis: sourced}

table: chp_supplier_years
caveat: A CHP year is judged on the trades in the data, as if they were the whole of it.
rules:
  last_day:
    title: The year's last day
    type: date
    working: true
    formula: add_days(add_years(supplier.first_trading_day, year), -1)
    cite: CER-03-176 suppliers 1
    basis: interpreted
    note: >-
      The decision does not deal with a year in which the rules change. A year is judged whole, by
      the rules in force on its last day, since that is when its balance is struck.

  reconciled:
    title: Reconciliations settled by the end of the month in which the year ends
    unit: MWh
    working: true
    formula: >-
      sum(r.volume for r in chp_reconciliations
      if start_of(r.settled, "calendar_day") < end_of(last_day, "calendar_month"), empty=0)
    cite: CER-03-176 suppliers 1
    basis: sourced

  reconciled_late:
    title: Reconciliations settled too late to count in the year
    unit: MWh
    working: true
    formula: sum(r.volume for r in chp_reconciliations, empty=0) - reconciled
    cite: CER-03-176 suppliers 1
    basis: sourced

  demand:
    title: The year's customer demand
    unit: MWh
    working: true
    formula: sum(t.customer_demand for t in chp_trades) + reconciled
    cite: CER-03-176 suppliers 1
    basis: sourced

  uses:
    title: The year's CHP uses
    unit: MWh
    working: true
    formula: demand + sum(t.sales + t.exports for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  own_shortfall:
    title: How far sources, less deducted top-up, fall short of the year's uses beyond the margin
    unit: MWh
    working: true
    formula: uses - SUPPLIER_MARGIN * demand - sum(t.sources - t.non_chp_top_up for t in chp_trades)
    cite: CER-03-176 suppliers 1; CER-03-176 appendix I
    basis: sourced

  carried_forward:
    title: The first year's shortfall beyond the margin, to be made good in the second
    unit: MWh
    summary: sum
    formula: max(own_shortfall, 0) if year == 1 else 0
    cite: CER-03-176 suppliers 2
    basis: sourced

  carried_in:
    title: What the year before leaves to this one
    unit: MWh
    working: true
    cite: CER-03-176 suppliers 1; CER-03-176 suppliers 2
    basis: interpreted
    note: >-
      Late reconciliations are added to the next year's requirement. They are added in full, with
      no margin, as the decision names the requirement and not the demand.
    cases:
      - when: year == 2
        then: >-
          sum(y.carried_forward + y.reconciled_late for y in chp_supplier_years if y.supplier == supplier
          and y.year == 1, empty=missing("the data does not hold the supplier's first year"))
      - otherwise: >-
          sum(y.reconciled_late for y in chp_supplier_years
          if y.supplier == supplier and y.year == year - 1, empty=0)

  not_made_good:
    title: How far sources fall short of all uses and what is carried in, after a first year out of balance
    unit: MWh
    working: true
    cite: CER-03-176 suppliers 2
    basis: sourced
    cases:
      - when: >-
          year == 2 and any(y.carried_forward > 0 for y in chp_supplier_years
          if y.supplier == supplier and y.year == 1)
        then: uses + carried_in - sum(t.sources for t in chp_trades)
        basis: interpreted
        note: >-
          Point 2 asks for an excess of purchases and imports over the whole of demand, exports and
          sales. So this test has no margin and deducts no top-up, and the balance of point 1 must hold as
          well. CER_03_176_margin_kept is the other reading.
      - otherwise: 0

  shortfall:
    title: By how much the first balance fails
    unit: MWh
    summary: sum
    formula: max(own_shortfall + carried_in, not_made_good, 0)
    cite: CER-03-176 suppliers 1; CER-03-176 suppliers 2; CER-03-176 appendix I
    basis: sourced

  excess_top_up:
    title: By how much the second balance fails
    unit: MWh
    summary: sum
    formula: max(sum(t.top_up for t in chp_trades) - uses, 0)
    cite: CER-03-176 suppliers 1; CER-03-176 appendix I
    basis: sourced

  in_balance:
    title: Both balances hold
    type: boolean
    formula: shortfall == 0 and excess_top_up == 0
    cite: CER-03-176 suppliers 1
    basis: sourced

  open_to_investigation:
    title: The first balance would fail without the margin
    type: boolean
    formula: own_shortfall + carried_in + SUPPLIER_MARGIN * demand > 0
    cite: CER-03-176 investigation
    basis: interpreted
    note: >-
      The right to investigate is stated for a gap of up to 5%. A supplier with a larger gap needs
      the margin too, so it is flagged as well.

  certificate_due:
    title: When the audited certificate is due
    type: date
    formula: >-
      add_days(add_years(supplier.licence_issued, years_between(supplier.licence_issued,
      add_years(supplier.first_trading_day, year - 1)) + 1), CERTIFICATE_DAYS)
    cite: CER-03-176 condition 20
    basis: interpreted
    note: >-
      Licence years and trading years need not coincide. Each trading year is given the first
      anniversary of the licence that comes after its first day.

checks:
  first_balance:
    title: CHP sources cover CHP uses
    require: shortfall == 0
    size: shortfall
    message: "{supplier} is out of balance in year {year}: its CHP sources are {shortfall} MWh short."
    cite: CER-03-176 suppliers 1
    basis: sourced

  second_balance:
    title: Top-up does not exceed CHP uses
    require: excess_top_up == 0
    size: excess_top_up
    message: "{supplier} is out of balance in year {year}: its top-up is {excess_top_up} MWh more than its uses."
    cite: CER-03-176 suppliers 1
    basis: sourced

  next_year_is_there:
    title: What a year carries forward does not fall into a gap in the data
    require: >-
      min(y.year for y in chp_supplier_years if y.supplier == supplier and y.year > year, empty=year + 1) == year + 1
      or carried_forward == 0 and reconciled_late == 0
    message: >-
      {supplier} carries a shortfall of {carried_forward} MWh and late reconciliations of {reconciled_late} MWh
      out of year {year}. The data has no trades in the next year, so nothing is set against them.
    cite: CER-03-176 suppliers 1; CER-03-176 suppliers 2
    basis: sourced
