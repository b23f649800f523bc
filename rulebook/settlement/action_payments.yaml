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
          sum(max(p.price - period.half_hour.PIMB, 0)
          * ((high_level if p.is_last else min(p.quantity, high_level))
          - (max(p.band_start, low_level) if applies(p.band_start) else low_level))
          for p in pairs if p.submission == settlement_data and p.direction == curve
          and (p.quantity > low_level or p.is_last) and (not applies(p.band_start) or p.band_start < high_level))
          * QBOA / (high_level - low_level)
        note: &by_width Each band has a share of the quantity, by its width between the two levels, at its own price.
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
          sum(min(p.price - period.half_hour.PIMB, 0)
          * ((high_level if p.is_last else min(p.quantity, high_level))
          - (max(p.band_start, low_level) if applies(p.band_start) else low_level))
          for p in pairs if p.submission == settlement_data and p.direction == curve
          and (p.quantity > low_level or p.is_last) and (not applies(p.band_start) or p.band_start < high_level))
          * QBOA / (high_level - low_level)
        note: *by_width
      - otherwise: min(settlement_price - period.half_hour.PIMB, 0) * QBOA
