# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: CER_03_176_as_printed
title: Non-CHP top-up by the formula that appendix I prints
status: draft
reading_of: CER_03_176
note: Under it the appendix's second example still fails.
replace:
  chp_trades.non_chp_top_up:
    formula: max(top_up - max(sources - purchases, 0), 0)
    cite: CER-03-176 appendix I
    basis: sourced
