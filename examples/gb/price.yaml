# yaml-language-server: $schema=../../schemas/provision.json
table: periods
caveat: >-
  Elexon publishes a loss multiplier of 1 for most actions that did not set the price, so a price worked
  out from its stacks under other rules is approximate.
rules:
  # 3. Arbitrage
  arbitraged:
    title: The volume of offers that cancel bids at the same price or higher
    unit: MWh
    working: true
    formula: max(a.matched for a in actions)
    cite: BSC Annex T-1
    basis: sourced

  # 5. The net imbalance volume
  NIV:
    title: Net Imbalance Volume; above zero the system is short
    unit: MWh
    published_within: 0.001
    summary: sum
    formula: sum(a.dmat_volume for a in actions)
    cite: BSC T 4.4
    basis: sourced
    note: Arbitrage takes as much from the offers as from the bids, so it leaves this as it is.

  # 6. The replacement price
  replacement_price:
    title: The price given to actions that stay flagged
    unit: GBP/MWh
    working: true
    cite: BSC Annex T-1
    basis: sourced
    cases:
      - when: any(a.rpar_volume != 0 for a in actions)
        then: sum(a.rpar_volume * a.price for a in actions) / sum(a.rpar_volume for a in actions)
      - otherwise: market_price

  # 8. The price
  adjuster:
    title: The price adjuster of the larger side
    unit: GBP/MWh
    working: true
    cite: BSC T 4.4
    basis: sourced
    cases:
      - when: NIV > 0 and applies(buy_adjuster)
        then: buy_adjuster
      - when: NIV < 0 and applies(sell_adjuster)
        then: sell_adjuster
      - otherwise: 0
        basis: assumed
        note: The data gives no price adjuster, so it is taken to be 0.

  weighted_volume:
    title: The volume that sets the price, adjusted for losses
    unit: MWh
    working: true
    formula: sum(a.par_volume * a.loss_multiplier for a in actions)
    cite: BSC T 4.4
    basis: sourced

  main_price:
    title: The price that the stack sets
    unit: GBP/MWh
    working: true
    cite: BSC T 4.4
    basis: sourced
    cases:
      - when: weighted_volume == 0
        then: market_price
      - otherwise: >-
          round(sum(a.par_volume * a.loss_multiplier * a.final_price for a in actions) / weighted_volume + adjuster, 5)
        note: Elexon's file gives it to five places.

  system_buy_price:
    title: System Buy Price
    unit: GBP/MWh
    published_within: 0.005
    summary: mean
    formula: main_price if NIV > 0 else market_price
    cite: BSC T 4.4
    basis: reconstructed
    note: &dual Before P305 the stack priced only the larger side. The other is taken to have had the market price.

  system_sell_price:
    title: System Sell Price
    unit: GBP/MWh
    published_within: 0.005
    summary: mean
    formula: main_price if NIV < 0 else market_price
    cite: BSC T 4.4
    basis: reconstructed
    note: *dual

checks:
  is_in_its_day:
    title: The day has a period of this number; it has 46, 48 or 50
    require: period_start(date, period) < end_of(date, "settlement_day")
    warn: true
    message: "{date} has no period {period}."
    cite: Elexon-data
    basis: observed

views:
  stack:
    title: The stack
    stack:
      rows: actions
      order: price
      width: dmat_volume
      height: price
      label: unit
      shares: [niv_share, par_share]
      levels: [main_price]
