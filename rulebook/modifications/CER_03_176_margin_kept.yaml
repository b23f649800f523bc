# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: CER_03_176_margin_kept
title: Keep the margin in a second year that makes good the first
status: draft
reading_of: CER-03-176
replace:
  chp_supplier_years.shortfall:
    formula: max(own_shortfall + carried_in, 0)
    cite: CER-03-176 suppliers 1; CER-03-176 suppliers 2
    basis: interpreted
    note: >-
      The first year's shortfall is only added to the second year's balance, which keeps its margin.
      The words of point 2 ask for more.
