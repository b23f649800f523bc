# yaml-language-server: $schema=../../../schemas/modification.json
modification: P305
title: One price for both sides, set by a smaller volume
status: approved
effective: {settlement_day: 2015-11-05, basis: sourced}
replace:
  periods.system_<side>_price:
    for_each: {side: [buy, sell]}
    formula: main_price
    cite: P305; BSC T 4.4
    basis: sourced
set:
  PAR: {value: 50, basis: sourced}
  RPAR: {value: 1, basis: sourced}
claims:
  periods.one_price:
    title: The two prices are the same
    require: system_buy_price == system_sell_price
    cite: P305
