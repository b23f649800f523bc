# yaml-language-server: $schema=../../schemas/provision.json
table: actions
definitions:
  price_at_level:
    title: The price of the band that holds the action's output level, on a submission's curve
    arguments: [data]
    formula: >-
      first(p.price for p in pairs if is_on_curve(p, data)
      and (p.quantity > output_level or p.quantity == output_level and QBOA > 0 or p.is_last), by=p.quantity)
    cite: TSC-B
    basis: reconstructed
    note: An offer up to a level takes the band that ends there, and a bid the band that starts there.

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

  pricing_data:
    title: The submission used in pricing, of the action's own period and Trading Day
    type: text
    working: true
    formula: offers.complex_data if instruction.format == "complex" else offers.simple_or_complex_data
    cite: SEMO-training formats
    basis: interpreted
    note: >-
      The chapter does not deal with an instruction that runs on into later periods. Its timing fixes
      the format, and each action takes the submission made for its own period by that period's GC2.

  curve_price:
    title: The price of the band that the action passes through, on the curve chosen for pricing
    unit: EUR/MWh
    working: true
    cite: TSC-B
    basis: reconstructed
    cases:
      - when: not names_its_curve
        then: missing("an action has neither a price nor an instruction and output level")
      - when: has_several_prices
        then: >-
          missing("an action with no PBO spans bands of its pricing curve, so it has no single price;
          give a row for each band, as SEMO does")
      - otherwise: price_at_level(pricing_data)

  complex_price:
    title: The price of that band on the unit's complex curve
    unit: EUR/MWh
    working: true
    cite: TSC-B
    basis: reconstructed
    cases:
      - when: applies(output_level)
        then: price_at_level(unit_period.complex_data)
      - when: all(p.price == lowest_complex_price for p in pairs if is_on_curve(p, unit_period.complex_data))
        then: lowest_complex_price
      - otherwise: missing("a non-energy action has no output_level, and its complex curve has several prices")

  lowest_complex_price:
    title: The lowest price on that curve, which is the price at any level if the curve is flat
    unit: EUR/MWh
    working: true
    formula: min(p.price for p in pairs if is_on_curve(p, unit_period.complex_data))
    cite: TSC-B
    basis: reconstructed

  settlement_price:
    title: The price at which the action is settled, unless it is shared among bands; see premium and discount
    unit: EUR/MWh
    working: true
    cite: SEMO-training reason
    basis: sourced
    cases:
      - when: not unit_period.has_offer_data
        then: PBO
        basis: assumed
        note: >-
          The data has no offer data, so each action settles at its PBO. A non-energy unit is really
          settled on its complex curve: give submissions and pairs to have that.
      - when: is_shared
        then: not_applicable
      - when: unit_period.non_energy
        then: complex_price
      - otherwise: curve_price if names_its_curve else PBO

checks:
  price_is_on_its_curve:
    title: A supplied price agrees with the chosen curve
    require: PBO == curve_price if names_its_curve and not has_several_prices else not_applicable
    size: PBO - curve_price
    message: >-
      {unit}'s action {action} at {period} is priced at {PBO} EUR/MWh, but the curve for its instruction gives
      {curve_price}.
    cite: SEMO-training formats
    basis: sourced
