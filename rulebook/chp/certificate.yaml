# yaml-language-server: $schema=../../schemas/provision.json
# These steps only set a supplier's year out for its certificate. The balances are in suppliers.yaml.
table: chp_supplier_years
caveat: A CHP year is judged on the trades in the data, as if they were the whole of it.
rules:
  first_day:
    title: The year's first day
    type: date
    working: true
    formula: add_years(supplier.first_trading_day, year - 1)
    cite: CER-03-176 suppliers 1
    basis: sourced

  bought:
    title: Bought from CHP suppliers and generators
    unit: MWh
    working: true
    formula: sum(t.purchases for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  imported:
    title: CHP imports
    unit: MWh
    working: true
    formula: sum(t.imports for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  total_sources:
    title: The year's CHP sources
    unit: MWh
    working: true
    formula: bought + imported
    cite: CER-03-176 suppliers 1
    basis: sourced

  sold:
    title: Sold to other CHP suppliers
    unit: MWh
    working: true
    formula: sum(t.sales for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  exported:
    title: Exports
    unit: MWh
    working: true
    formula: sum(t.exports for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  top_up_bought:
    title: Top-up bought
    unit: MWh
    working: true
    formula: sum(t.top_up for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  top_up_deducted:
    title: Top-up that is deducted from the sources
    unit: MWh
    working: true
    formula: sum(t.non_chp_top_up for t in chp_trades)
    cite: CER-03-176 suppliers 1
    basis: sourced

  margin_allowed:
    title: The margin on customer demand that may be left unbalanced
    unit: MWh
    working: true
    formula: SUPPLIER_MARGIN * demand
    cite: CER-03-176 suppliers 1
    basis: sourced

views:
  yearly_certificate:
    title: Yearly certificate of CHP balancing
    certificate:
      cite: CER-03-176 condition 20
      note: >-
        The licence asks for an audited certificate, and gives no form for it. These figures are not audited.
        They are for the trading year, by which the balance is struck. The date due follows the anniversary
        of the licence, so where the two years differ it may come before the trading year ends.
      sections:
        Result: [in_balance, open_to_investigation, first_day, last_day, certificate_due]
        Sources: [bought, imported, total_sources]
        Uses: [demand, sold, exported, uses]
        First balance: [top_up_deducted, margin_allowed, carried_in, shortfall, first_balance]
        Second balance: [top_up_bought, excess_top_up, second_balance]
        Carried to the next year: [carried_forward, reconciled_late]
