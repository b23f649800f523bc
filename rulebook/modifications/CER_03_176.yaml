# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: CER_03_176
title: Deduct only the top-up that was not bought to meet a CHP deficit
status: approved
effective:
  calendar_day: 2003-07-23
  basis: assumed
  earliest: 2003-07-23
  note: The date of the decision, which names no other.
replace:
  chp_trades.non_chp_top_up:
    formula: max(top_up - max(uses - sources, 0), 0)
    cite: CER-03-176 suppliers 1; CER-03-176 appendix I
    basis: interpreted
    note: >-
      The appendix prints sources less purchases as the deficit, against its own words and its
      second example. Uses less sources is taken, in each trading period.
claims:
  chp_supplier_years.nobody_loses:
    title: It never puts a supplier out of balance who was in it
    require: in_balance if before(in_balance) else not_applicable
    cite: CER-03-176 suppliers 1
