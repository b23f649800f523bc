# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: With 100 GWh bought and sold, 5 GWh of top-up is in balance and 5.001 is not
    note: The first example of appendix I, before the decision and after it.
    data:
      chp_suppliers: |
        supplier, first_trading_day
        just,     2002-01-01
        over,     2002-01-01
        later,    2004-01-01
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        just,     2002-06-01 12:00, 100000,    0,       5000,   100000, 0,     0
        over,     2002-06-01 12:00, 100000,    0,       5001,   100000, 0,     0
        later,    2004-06-01 12:00, 100000,    0,       5001,   100000, 0,     0
    expect:
      chp_supplier_years: |
        supplier, in_balance, shortfall, carried_forward, open_to_investigation, first_balance
        just,     true,       0,         0,               true,                  true
        over,     false,      1,         1,               true,                  false
        later,    false,      1,         1,               true,                  false

  - name: Spilling early and topping up late fails in a year that ends before the decision, and passes after
    note: The second example of appendix I. B's year ends on the day of the decision, so it is judged by it.
    with: [CER_03_176@2003-07-23]  # the assumed date, so that this still holds once an extension corrects it
    data: &spilled
      chp_suppliers: |
        supplier, first_trading_day
        A,        2002-07-23
        B,        2002-07-24
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        A,        2002-09-01 12:00, 100000,    0,       0,      0,      0,     0
        A,        2003-03-01 12:00, 0,         0,       100000, 100000, 0,     0
        B,        2002-09-01 12:00, 100000,    0,       0,      0,      0,     0
        B,        2003-03-01 12:00, 0,         0,       100000, 100000, 0,     0
    expect:
      chp_supplier_years: |
        supplier, in_balance, shortfall, open_to_investigation
        A,        false,      95000,     true
        B,        true,       0,         false

  - name: By the formula as printed, that example still fails
    with: [CER_03_176_as_printed]
    data: *spilled
    expect:
      chp_supplier_years: |
        supplier, in_balance, shortfall
        B,        false,      95000

  - name: Only the first year's shortfall is carried forward, and top-up may not exceed uses
    note: Year 1 is 5 short of 95. Year 2 needs 100 + 5 and has 98. Year 3 has 101 of top-up for 100 of uses.
    data:
      chp_suppliers: |
        supplier, first_trading_day, licence_issued
        A,        2004-01-01,        2003-12-01
        late,     2004-01-01,        2003-12-01
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        A,        2004-12-31 23:30, 90,        0,       0,      100,    0,     0
        A,        2005-01-01 00:00, 98,        0,       0,      100,    0,     0
        A,        2006-06-01 12:00, 200,       10,      101,    70,     20,    10
        A,        2007-06-01 12:00, 100,       0,       0,      100,    0,     0
        late,     2005-06-01 12:00, 100,       0,       0,      100,    0,     0
    expect:
      chp_supplier_years: |
        supplier, year, shortfall, carried_forward, excess_top_up, second_balance, in_balance, certificate_due
        A,        1,    5,         5,               0,             true,           false,      2005-03-01
        A,        2,    7,         0,               0,             true,           false,      2006-03-01
        A,        3,    0,         0,               1,             false,          false,      2007-03-01
        A,        4,    missing,   missing,         missing,       missing,        missing,    missing
        late,     2,    missing,   0,               0,             true,           missing,

  - name: The certificate sets out a year's sources and uses
    note: In June the top-up of 9 meets no deficit, and is deducted. In July it meets one of 6, so 1 of 7 is.
    data:
      chp_suppliers: |
        supplier, first_trading_day
        A,        2004-02-29
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        A,        2005-06-01 12:00, 100,       20,      9,      100,    3,     2
        A,        2005-07-01 12:00, 50,        4,       7,      60,     0,     0
    expect:
      chp_supplier_years: |
        year, first_day,  bought, imported, total_sources, sold, exported, top_up_bought, top_up_deducted, margin_allowed
        2,    2005-03-01, 150,    24,       174,           3,    2,        16,            10,              8

  - name: After a first year out of balance, the second has no margin
    note: >-
      On the margin, "edge" carries nothing and keeps it. The rest carry 3 and must buy 103. "topped" has
      that, but its top-up of 6 meets no deficit, so point 1 finds 97 against 98.
    data: &second_year
      chp_suppliers: |
        supplier, first_trading_day
        edge,     2004-01-01
        exact,    2004-01-01
        under,    2004-01-01
        topped,   2004-01-01
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        edge,     2004-12-31 23:30, 95,        0,       0,      100,    0,     0
        edge,     2005-01-01 00:00, 95,        0,       0,      100,    0,     0
        exact,    2004-12-31 23:30, 92,        0,       0,      100,    0,     0
        exact,    2005-01-01 00:00, 100,       3,       5,      100,    0,     0
        under,    2004-12-31 23:30, 92,        0,       0,      100,    0,     0
        under,    2005-01-01 00:00, 102.999,   0,       0,      80,     15,    5
        topped,   2004-12-31 23:30, 92,        0,       0,      100,    0,     0
        topped,   2005-01-01 00:00, 103,       0,       6,      100,    0,     0
    expect:
      chp_supplier_years: |
        supplier, year, shortfall
        edge,     2,    0
        exact,    2,    0
        under,    2,    0.001
        topped,   2,    1

  - name: On the other reading, the margin is kept
    with: [CER_03_176_margin_kept]
    data: *second_year
    expect:
      chp_supplier_years: |
        supplier, year, shortfall
        under,    2,    0
        topped,   2,    1

  - name: A shortfall that is carried into a year with no trades is not lost from sight
    data:
      chp_suppliers: |
        supplier, first_trading_day
        short,    2004-01-01
        clear,    2004-01-01
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        short,    2004-06-01 12:00, 90,        0,       0,      100,    0,     0
        short,    2006-06-01 12:00, 100,       0,       0,      100,    0,     0
        clear,    2004-06-01 12:00, 95,        0,       0,      100,    0,     0
        clear,    2006-06-01 12:00, 100,       0,       0,      100,    0,     0
    expect:
      chp_supplier_years: |
        supplier, year, next_year_is_there
        short,    1,    false
        short,    3,    true
        clear,    1,    true

  - name: A site counts its net import, and a late reconciliation goes to the next year
    note: Year 1 has demand 60 + 30 + 0 + 10. Year 2 needs 95 + 7. The certificate's 90 days span 29 February.
    data:
      chp_suppliers: |
        supplier, first_trading_day, licence_issued
        A,        2002-12-15,        2002-12-15
      chp_trades: |
        supplier, period,           purchases, imports, top_up, demand, sales, exports
        A,        2003-06-01 12:00, 95,        0,       0,      60,     0,     0
        A,        2004-06-01 12:00, 100,       0,       0,      100,    0,     0
      chp_sites: |
        supplier, site,  period,           consumption, generation
        A,        dairy, 2003-06-01 12:00, 50,          20
        A,        mill,  2003-06-01 12:00, 10,          25
      chp_reconciliations: |
        supplier, reconciliation, year, settled,    volume
        A,        in_time,        1,    2003-12-31, 10
        A,        late,           1,    2004-01-01, 7
    expect:
      chp_supplier_years: |
        year, demand, shortfall, in_balance, certificate_due
        1,    100,    0,         true,       2004-03-14
        2,    100,    2,         false,      2005-03-15

  - name: A generator's margin is 8% of a year at capacity, and a leap year is a day longer
    note: 0.08 x 10 MW is 7,027.2 MWh over 8,784 hours, and 7,008 MWh over 8,760.
    data:
      chp_generators: |
        generator, first_trading_day, rated_capacity
        G,         2004-01-01,        10
      chp_generator_trades: |
        generator, period,           top_up, spill, sales, tradable
        G,         2004-02-29 12:00, 8027.2, 1000,  50000, 50000
        G,         2005-06-01 12:00, 8027.2, 1000,  50000, 43000
        G,         2006-06-01 12:00, 0,      0,     50000, 42991
    expect:
      chp_generator_years: |
        year, margin, in_balance, top_up_balance, sales_balance
        1,    7027.2, true,       true,           true
        2,    7008,   false,      false,          true
        3,    7008,   false,      true,           false
