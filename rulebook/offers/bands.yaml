# yaml-language-server: $schema=../../schemas/provision.json
table: actions
definitions:
  is_on_curve:
    title: The pair is on a submission's curve for the action's direction
    arguments: [pair, data]
    formula: pair.submission == data and pair.direction == curve
    cite: TSC-B
    basis: reconstructed

  is_crossed:
    title: The action passes through the pair's band, on a submission's curve
    arguments: [pair, data]
    formula: >-
      is_on_curve(pair, data) and (pair.quantity > low_level or pair.is_last)
      and (not applies(pair.band_start) or pair.band_start < high_level)
    cite: TSC-B
    basis: reconstructed

  width_crossed:
    title: The width of the pair's band that lies between the action's two levels
    arguments: [pair]
    formula: >-
      (high_level if pair.is_last else min(pair.quantity, high_level))
      - (max(pair.band_start, low_level) if applies(pair.band_start) else low_level)
    cite: TSC-B chapter F
    basis: reconstructed
    note: Each band has a share of the quantity, by its width between the two levels, at its own price.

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
          max(p.price for p in pairs if is_crossed(p, pricing_data), empty=0)
          > min(p.price for p in pairs if is_crossed(p, pricing_data), empty=0)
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
        then: count(p for p in pairs if is_crossed(p, settlement_data)) > 1
      - otherwise: false

checks:
  levels_go_its_way:
    title: An offer raises output, and a bid lowers it
    require: sign(output_level - start_level) * QBOA >= 0 if has_range else not_applicable
    warn: true
    message: >-
      {unit}'s action {action} at {period} is for {QBOA} MWh, but goes from {start_level} to {output_level} MW,
      which is the other way. It may be priced on the wrong band.
    cite: TSC-B
    basis: reconstructed
