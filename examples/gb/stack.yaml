# yaml-language-server: $schema=../../schemas/provision.json
# Steps 1 to 7, for each action. What they need of the whole period is in price.yaml.
table: actions
rules:
  cost:
    title: How dear the action is
    unit: GBP/MWh
    working: true
    formula: cost_of(price)
    cite: BSC Annex T-1
    basis: sourced

  # 1. Flags
  is_flagged:
    title: The action has either flag
    type: boolean
    working: true
    formula: cadl_flag or so_flag
    cite: BSC Annex T-1
    basis: sourced

  # 2. De minimis
  pair_volume:
    title: The total of the action's unit, pair and side; an adjustment counts alone
    unit: MWh
    working: true
    formula: >-
      sum(a.volume for a in actions if on_this_side(a) and a.unit == unit and a.pair == pair)
      if applies(pair) else volume
    cite: BSC Annex T-1
    basis: sourced

  dmat_volume:
    title: Volume after de minimis tagging
    unit: MWh
    published_within: 0.001
    formula: 0 if abs(pair_volume) < DMAT else volume
    cite: BSC Annex T-1
    basis: sourced

  # 3. Arbitrage
  matched:
    title: The lesser of the offers at this action's price or below, and the bids at it or above
    unit: MWh
    working: true
    formula: >-
      min(sum(a.dmat_volume for a in actions
      if a.date == date and a.period == period and a.side == "offer" and a.price <= price, empty=0),
      -sum(a.dmat_volume for a in actions
      if a.date == date and a.period == period and a.side == "bid" and a.price >= price, empty=0))
    cite: BSC Annex T-1
    basis: sourced

  arbitrage_volume:
    title: Volume after arbitrage tagging
    unit: MWh
    published_within: 0.001
    formula: dmat_volume - cheapest(settlement.arbitraged, dmat_volume, cost)
    cite: BSC Annex T-1
    basis: sourced

  # 4. Classification
  stays_flagged:
    title: It is flagged, and dearer than every unflagged action that is left on its side
    type: boolean
    working: true
    formula: >-
      is_flagged and not any(not a.is_flagged and a.arbitrage_volume != 0
      for a in actions if on_this_side(a) and a.cost >= cost)
    cite: BSC Annex T-1
    basis: sourced

  # 5. The net imbalance volume
  priced_volume:
    title: Volume after arbitrage tagging, unless the action stays flagged
    unit: MWh
    working: true
    formula: 0 if stays_flagged else arbitrage_volume
    cite: BSC Annex T-1
    basis: sourced

  niv_volume:
    title: Volume after NIV tagging
    unit: MWh
    published_within: 0.001
    cite: BSC Annex T-1
    basis: sourced
    cases:
      - when: arbitrage_volume * settlement.NIV <= 0
        then: 0
      - when: stays_flagged
        then: >-
          share(abs(settlement.NIV) - sum(abs(a.priced_volume) for a in actions if on_this_side(a)),
          arbitrage_volume, stays_flagged)
        cite: Elexon-data
        basis: observed
        note: Actions that stay flagged come last, as one tied group. The Annex does not say that they tie.
      - otherwise: cheapest(abs(settlement.NIV), priced_volume, cost)

  # 6. The replacement price
  kept_volume:
    title: Volume after NIV tagging, unless the action stays flagged
    unit: MWh
    working: true
    formula: 0 if stays_flagged else niv_volume
    cite: BSC Annex T-1
    basis: sourced

  rpar_volume:
    title: The volume that counts towards the replacement price
    unit: MWh
    working: true
    formula: dearest(RPAR, kept_volume, cost)
    cite: BSC Annex T-1
    basis: sourced

  final_price:
    title: The action's price, or the replacement price if it is kept and stays flagged
    unit: GBP/MWh
    formula: settlement.replacement_price if stays_flagged and niv_volume != 0 else price
    cite: BSC Annex T-1
    basis: sourced

  # 7. The price average reference volume
  final_cost:
    title: How dear the action is at that price
    unit: GBP/MWh
    working: true
    formula: cost_of(final_price)
    cite: BSC Annex T-1
    basis: sourced

  par_volume:
    title: Volume after PAR tagging, which sets the price
    unit: MWh
    published_within: 0.001
    formula: dearest(PAR, niv_volume, final_cost)
    cite: BSC Annex T-1
    basis: sourced

  <step>_share:
    for_each: {step: [niv, par]}
    title: The share of the action that is left in <step>_volume, for the view of the stack
    working: true
    formula: 0 if dmat_volume == 0 else <step>_volume / dmat_volume
    cite: BSC Annex T-1
    basis: sourced

checks:
  sign_fits_side:
    title: An offer's volume is not negative, and a bid's is not positive
    require: volume >= 0 if side == "offer" else volume <= 0
    warn: true
    message: In period {period} of {date}, {side} {sequence} has a volume of {volume} MWh, which has the wrong sign.
    cite: Elexon-data
    basis: observed

claims:
  only_flagged_are_repriced:
    title: An action with neither flag keeps its own price
    require: is_flagged or final_price == price
    cite: BSC Annex T-1
