# yaml-language-server: $schema=../../schemas/provision.json
table: cost_items
rules:
  is_tranche:
    title: The line holds for a part of the unit's output only
    type: boolean
    working: true
    formula: component == "price_quantity" and applies(up_to)
    cite: SEM-17-049 paragraph 8 to 9
    basis: sourced

  charge:
    title: The charge whose tranches it is among; each kind of transport is a charge of its own
    type: text
    working: true
    formula: transport if item == "fuel_transport" and applies(transport) else item
    cite: SEM-17-049 paragraph 21 to 23
    basis: sourced

  tranche_start:
    title: The output above which it holds; not applicable for the first tranche
    unit: MW
    working: true
    formula: >-
      max(c.up_to for c in cost_items if c.unit == unit and c.trading_day == trading_day and c.charge == charge
      and c.is_tranche and c.up_to < up_to, empty=not_applicable)
    cite: SEM-17-049 paragraph 8 to 9
    basis: interpreted
    note: &as_pairs >-
      The document gives no form for a cost that varies with output. Tranches are read as pairs are, and an
      output takes the cost of the tranche that holds it, with no averaging across a tranche's edge.

  is_last_tranche:
    title: No tranche of the charge lies above it, so it holds beyond its end too
    type: boolean
    working: true
    formula: >-
      not any(c.up_to > up_to for c in cost_items
      if c.unit == unit and c.trading_day == trading_day and c.charge == charge and c.is_tranche)
    cite: SEM-17-049 paragraph 8 to 9
    basis: interpreted
    note: *as_pairs
