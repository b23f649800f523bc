# yaml-language-server: $schema=../../schemas/provision.json
table: instructions
rules:
  owner:
    title: The company that owns the unit
    type: text
    working: true
    formula: owner_at(effective_time)
    cite: BM-086
    basis: observed
