# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  owner:
    title: The company that owns the unit
    type: text
    working: true
    formula: owner_at(period)
    cite: BM-086
    basis: observed
