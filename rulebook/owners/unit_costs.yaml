# yaml-language-server: $schema=../../schemas/provision.json
table: unit_costs
rules:
  owner:
    title: The company that owns the unit
    type: text
    working: true
    formula: owner_at(trading_day)
    cite: BM-086
    basis: observed
