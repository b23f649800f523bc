# yaml-language-server: $schema=../../schemas/provision.json
table: cost_items
rules:
  owner:
    title: The company that owns the unit
    type: text
    working: true
    formula: owner_at(trading_day)
    cite: BM-086
    basis: observed
