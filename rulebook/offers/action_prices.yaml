# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  curve:
    title: Offers use the incremental curve, and bids the decremental one
    choices: [inc, dec]
    working: true
    formula: '"inc" if QBOA > 0 else "dec"'
    cite: TSC-B
    basis: reconstructed

  names_its_curve:
    title: The action names its instruction and its output level
    type: boolean
    working: true
    formula: applies(instruction) and applies(output_level)
    cite: TSC-B
    basis: reconstructed

  curve_price:
    title: The price at the output level, on the curve chosen for pricing
    unit: EUR/MWh
    working: true
    cite: TSC-B
    basis: reconstructed
    cases:
      - when: not names_its_curve
        then: missing("an action has neither a price nor an instruction and output level")
      - otherwise: >-
          first(p.price for p in pairs if p.submission == instruction.pricing_data and p.direction == curve
          and (p.quantity >= output_level or p.is_last), by=p.quantity)

  settlement_price:
    title: The price at which the action is settled
    unit: EUR/MWh
    working: true
    cite: SEMO-training reason
    basis: sourced
    cases:
      - when: not names_its_curve
        then: PBO
        basis: assumed
        note: >-
          With no instruction and output level there is no curve to read, so an action settles at
          its PBO. For a non-energy unit its complex price may differ.
      - when: unit_period.non_energy
        then: >-
          first(p.price for p in pairs if p.submission == unit_period.complex_data and p.direction == curve
          and (p.quantity >= output_level or p.is_last), by=p.quantity)
      - otherwise: curve_price

checks:
  price_is_on_its_curve:
    title: A supplied price agrees with the chosen curve
    require: PBO == curve_price if names_its_curve else not_applicable
    message: Action {action} at {period} is priced at {PBO}, but the curve for its instruction gives {curve_price}.
    cite: SEMO-training formats
    basis: sourced
