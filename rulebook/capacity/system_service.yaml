# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
rules:
  PCQCOB:
    title: Obligated Capacity Quantity Complex Price
    unit: EUR/MWh
    typical: [0, 800]
    cite: Mod_04_23 glossary
    basis: interpreted
    note: >-
      QCOB is energy and pairs are in MW, so the incremental curve is read at QCOB / DISP. The
      glossary does not say which curve; the incremental one is what the unit would be run on.
    cases:
      - when: interconnector
        then: not_applicable
        cite: TSC-B F.18.6.1
        basis: sourced
      - otherwise: >-
          first(p.price for p in pairs if p.submission == complex_data and p.direction == "inc"
          and (p.quantity * DISP >= QCOB or p.is_last), by=p.quantity)

  reserve_bound:
    title: Bound by a Replacement Reserve constraint in any of the six pricing periods
    type: boolean
    working: true
    cite: TSC-B F.18.6.4
    basis: reconstructed
    cases:
      - when: any(p.reserve_bound for p in unit_pricing_periods)
        then: true
      - when: count(p for p in unit_pricing_periods) == 6
        then: false
      - otherwise: missing("the data has the unit in fewer than six pricing periods of the half hour")

  FSS:
    title: System Service Flag; 0 means exempt
    type: flag
    cite: TSC-B F.18.6.2; TSC-B F.18.6.4
    basis: reconstructed
    cases:
      - when: interconnector
        then: not_applicable
        cite: TSC-B F.18.6.1
        basis: sourced
      - otherwise: 0 if reserve_bound else 1

  QDIFFCSS:
    title: System Service Difference Quantity
    unit: MWh
    summary: sum
    typical: [0, 200]
    cite: TSC-B F.18.6.5
    basis: sourced
    cases:
      - when: interconnector
        then: not_applicable
        cite: TSC-B F.18.6.1
      - otherwise: max(qAA * DISP - max(QEX, QD), 0) * (1 - FSS)

claims:
  never_negative:
    title: QDIFFCSS is never negative
    require: QDIFFCSS >= 0
    cite: TSC-B F.18.6.5
