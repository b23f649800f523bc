# yaml-language-server: $schema=../../schemas/provision.json
table: submissions
rules:
  owner:
    title: The company that owns the unit
    type: text
    working: true
    formula: owner_at(submitted)
    cite: BM-086
    basis: observed
