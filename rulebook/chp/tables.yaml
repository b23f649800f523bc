# yaml-language-server: $schema=../../schemas/provision.json
tables:
  chp_suppliers:
    title: CHP suppliers
    key: [supplier]
    party: supplier
    inputs:
      supplier: {title: The supplier, type: text}
      first_trading_day: {title: The day that its first year starts, type: date}
      licence_issued: {title: The date of its supply licence, type: date}

  chp_trades:
    title: A CHP supplier's volumes in each trading period
    note: A period with no row counts as one with no volume, so give every period that had any.
    key: [supplier, period]
    party: supplier
    # A year is judged whole, so each trade is dated by the last day of its year.
    dated_by: >-
      start_of(add_days(add_years(supplier.first_trading_day,
      years_between(supplier.first_trading_day, day_of(period, "calendar_day")) + 1), -1), "calendar_day")
    in_force: &chp
      from:
        calendar_day: 2001-11-09
        cite: CER-01-155
        basis: assumed
        note: The date of the first decision on CHP balancing.
      until:
        calendar_day: 2007-11-01
        basis: assumed
        note: The start of the single market, which replaced that Code.
    inputs:
      supplier: {title: The supplier, type: text}
      period: {title: Start of the trading period, type: instant, grid: settlement_period}
      purchases: {title: Bought from CHP suppliers and generators, unit: MWh, min: 0, typical: [0, 100]}
      imports: {title: CHP imports, unit: MWh, min: 0, typical: [0, 100]}
      top_up: {title: Top-up bought, unit: MWh, min: 0, typical: [0, 100]}
      demand: {title: "Customer demand, apart from sites in chp_sites", unit: MWh, min: 0, typical: [0, 100]}
      sales: {title: Sold to other CHP suppliers, unit: MWh, min: 0, typical: [0, 100]}
      exports: {title: Exports, unit: MWh, min: 0, typical: [0, 100]}
    links:
      supplier: {table: chp_suppliers, key: {supplier: supplier}, orphans: error}
      year:
        table: chp_supplier_years
        key:
          supplier: supplier
          year: >-
            years_between(supplier.first_trading_day, day_of(period, "calendar_day")) + 1
            if day_of(period, "calendar_day") >= supplier.first_trading_day
            else missing("a trade comes before the first day of trading")

  chp_sites:
    title: Customers' sites that have generation of their own
    key: [supplier, site, period]
    may_be_absent: true
    inputs:
      supplier: {title: The supplier, type: text}
      site: {title: The site, type: text}
      period: {title: Start of the trading period, type: instant, grid: settlement_period}
      consumption: {title: Used on the site, unit: MWh, min: 0, typical: [0, 100]}
      generation: {title: Generated on the site, unit: MWh, min: 0, typical: [0, 100]}
    links:
      trade: {table: chp_trades, key: {supplier: supplier, period: period}, orphans: error}

  chp_reconciliations:
    title: Corrections to profiled demand
    key: [supplier, reconciliation]
    may_be_absent: true
    inputs:
      supplier: {title: The supplier, type: text}
      reconciliation: {title: An id for the correction, type: text}
      year: {title: The trading year whose demand it corrects, type: integer, min: 1}
      settled: {title: The day that it was settled, type: date}
      volume: {title: Demand added; below zero it is taken off, unit: MWh, typical: [-20, 20]}
    links:
      year: {table: chp_supplier_years, key: {supplier: supplier, year: year}}

  chp_supplier_years:
    title: A CHP supplier's trading years
    note: Its rows come from the trades.
    key: [supplier, year]
    party: supplier
    dated_by: start_of(add_days(add_years(supplier.first_trading_day, year), -1), "calendar_day")
    in_force: *chp
    inputs:
      supplier: {title: The supplier, type: text}
      year: {title: 1 for the first year of trading, type: integer, min: 1}
    links:
      supplier: {table: chp_suppliers, key: {supplier: supplier}, orphans: missing}

  chp_generators:
    title: CHP generators
    key: [generator]
    party: generator
    inputs:
      generator: {title: The generator, type: text}
      first_trading_day: {title: The day that its first year starts, type: date}
      rated_capacity: {title: Rated capacity, unit: MW, min: 0, typical: [0, 2]}

  chp_generator_trades:
    title: A CHP generator's volumes in each trading period
    key: [generator, period]
    inputs:
      generator: {title: The generator, type: text}
      period: {title: Start of the trading period, type: instant, grid: settlement_period}
      top_up: {title: Top-up bought, unit: MWh, min: 0, typical: [0, 2000]}
      spill: {title: CHP energy spilled, unit: MWh, min: 0, typical: [0, 2000]}
      sales: {title: Sold to CHP suppliers, unit: MWh, min: 0, typical: [0, 2000]}
      tradable: {title: CHP tradable quantity, unit: MWh, min: 0, typical: [0, 2000]}
    links:
      generator: {table: chp_generators, key: {generator: generator}, orphans: error}
      year:
        table: chp_generator_years
        key:
          generator: generator
          year: >-
            years_between(generator.first_trading_day, day_of(period, "calendar_day")) + 1
            if day_of(period, "calendar_day") >= generator.first_trading_day
            else missing("a trade comes before the first day of trading")

  chp_generator_years:
    title: A CHP generator's trading years
    note: Its rows come from the trades.
    key: [generator, year]
    party: generator
    dated_by: start_of(add_days(add_years(generator.first_trading_day, year), -1), "calendar_day")
    in_force: *chp
    inputs:
      generator: {title: The generator, type: text}
      year: {title: 1 for the first year of trading, type: integer, min: 1}
    links:
      generator: {table: chp_generators, key: {generator: generator}, orphans: missing}
