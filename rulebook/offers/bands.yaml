# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  has_range:
    title: The action takes the unit from one stated output to another
    type: boolean
    working: true
    formula: applies(start_level) and applies(output_level) and start_level != output_level
    cite: TSC-B
    basis: reconstructed

  low_level:
    title: The lower of the two
    unit: MW
    working: true
    formula: min(start_level, output_level)
    cite: TSC-B
    basis: reconstructed

  high_level:
    title: The higher of the two
    unit: MW
    working: true
    formula: max(start_level, output_level)
    cite: TSC-B
    basis: reconstructed

  has_several_prices:
    title: It passes through bands of its pricing curve that differ in price
    type: boolean
    working: true
    cite: TSC-B
    basis: reconstructed
    cases:
      - when: has_range
        then: >-
          max(p.price for p in pairs if p.submission == pricing_data and p.direction == curve
          and (p.quantity > low_level or p.is_last) and (not applies(p.band_start) or p.band_start < high_level), empty=0)
          > min(p.price for p in pairs if p.submission == pricing_data and p.direction == curve
          and (p.quantity > low_level or p.is_last) and (not applies(p.band_start) or p.band_start < high_level), empty=0)
      - otherwise: false

  settlement_data:
    title: The submission on whose curve it is settled; with none, it is settled at its PBO
    type: text
    working: true
    cite: SEMO-training reason
    basis: sourced
    cases:
      - when: not unit_period.has_offer_data
        then: not_applicable
      - when: unit_period.non_energy
        then: unit_period.complex_data
      - otherwise: pricing_data if names_its_curve else not_applicable

  is_shared:
    title: It passes through several bands of that curve, so its quantity is shared among them
    type: boolean
    working: true
    cite: TSC-B; SEMO-training code of practice
    basis: reconstructed
    cases:
      - when: has_range and applies(settlement_data)
        then: >-
          count(p for p in pairs if p.submission == settlement_data and p.direction == curve
          and (p.quantity > low_level or p.is_last) and (not applies(p.band_start) or p.band_start < high_level)) > 1
      - otherwise: false

checks:
  levels_go_its_way:
    title: An offer raises output, and a bid lowers it
    require: sign(output_level - start_level) * QBOA >= 0 if has_range else not_applicable
    warn: true
    message: >-
      Action {action} at {period} is for {QBOA} MWh, but goes from {start_level} to {output_level} MW, which is
      the other way. It may be priced on the wrong band.
    cite: TSC-B
    basis: reconstructed
