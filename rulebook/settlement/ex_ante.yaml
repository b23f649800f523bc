# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
caveat: QEX from auction results leaves out continuous intraday trades, which those results do not have.
rules:
  is_interconnector:
    title: The data says that the unit is an interconnector
    type: boolean
    working: true
    formula: interconnector or (known(is_listed_as("IU")) and is_listed_as("IU"))
    cite: BM-086
    basis: observed

  auction_quantity:
    title: The unit's net sale in the day-ahead and intraday auctions
    unit: MWh
    working: true
    cite: TSC-B chapter F; EA-001
    basis: assumed
    note: >-
      QEX is the net sale in all the ex-ante markets. Where the data does not give it, the auctions
      that the data has are taken for the whole, so continuous trades are absent.
    cases:
      - when: not period.has_day_ahead_result
        then: missing("the data has neither QEX nor a day-ahead auction result for the period")
      - when: any(t.auction == "SEM-DA" for t in auction_trades)
        then: net_sale()
      - when: is_interconnector
        then: missing("an interconnector's QEX is not among the auction results")
      - when: period.day_ahead_is_whole
        then: net_sale()
      - otherwise: missing("the unit is not in the day-ahead result, which may be incomplete, as its trades do not add up to zero")

definitions:
  net_sale:
    title: The energy that the unit sold in the auctions, less what it bought
    formula: sum(-t.executed for t in auction_trades, empty=0) * DISP
    cite: EA-001
    basis: observed

  is_listed_as:
    title: A report gives the unit this type
    arguments: [listed_type]
    formula: >-
      any(known(r.resource_type) and r.resource_type == listed_type
      for r in unit_registrations if r.unit == unit and r.day == start_of(period, "trading_day"))
    cite: BM-086
    basis: observed
