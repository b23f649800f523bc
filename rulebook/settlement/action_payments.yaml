# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  premium:
    title: What an offer earns above the imbalance price
    unit: EUR
    working: true
    formula: max(settlement_price - period.half_hour.PIMB, 0) * QBOA
    cite: TSC-B chapter F
    basis: reconstructed

  discount:
    title: What a bid is paid back below the imbalance price
    unit: EUR
    working: true
    formula: min(settlement_price - period.half_hour.PIMB, 0) * QBOA
    cite: TSC-B chapter F
    basis: reconstructed
