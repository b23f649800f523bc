# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  premium:
    title: What an offer earns above the imbalance price
    unit: EUR
    working: true
    cite: TSC-B chapter F
    basis: reconstructed
    cases:
      - when: is_shared
        then: >-
          sum(max(p.price - period.half_hour.PIMB, 0) * width_crossed(p)
          for p in pairs if is_crossed(p, settlement_data)) * QBOA / (high_level - low_level)
      - otherwise: max(settlement_price - period.half_hour.PIMB, 0) * QBOA

  discount:
    title: What a bid is paid back below the imbalance price
    unit: EUR
    working: true
    cite: TSC-B chapter F
    basis: reconstructed
    cases:
      - when: is_shared
        then: >-
          sum(min(p.price - period.half_hour.PIMB, 0) * width_crossed(p)
          for p in pairs if is_crossed(p, settlement_data)) * QBOA / (high_level - low_level)
      - otherwise: min(settlement_price - period.half_hour.PIMB, 0) * QBOA
