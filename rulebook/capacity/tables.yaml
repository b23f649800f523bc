# yaml-language-server: $schema=../../schemas/provision.json
tables:
  unit_periods:
    title: Each unit in each settlement period
    key: [unit, period]
    subscripts: {u: a unit, γ: an Imbalance Settlement Period}
    dated_by: period
    party: unit
    owner: owner
    in_force: &market
      from: {trading_day: 2018-10-01, cite: TSC-B, basis: reconstructed, note: The market's first day.}
    inputs:
      unit: {title: The unit, type: text}
      period: {title: Start of the settlement period, type: instant, grid: settlement_period}
      qAA: {title: Actual Availability Quantity, unit: MW, typical: [0, 400]}
      QEX: {title: Ex-Ante Quantity, unit: MWh, default: auction_quantity, typical: [0, 200]}
      QD: {title: Dispatch Quantity, unit: MWh, typical: [0, 200]}
      QCOB: {title: Obligated Capacity Quantity, unit: MWh, typical: [0, 200]}
      interconnector: {title: The unit is an interconnector, type: boolean, default: false}
      replacement_reserve: {title: Listed as providing Replacement Reserve, type: boolean}
    links:
      period: {table: settlement_periods, key: {period: period}}
      offers: {table: offer_periods, key: {unit: unit, period: period}}

  unit_pricing_periods:
    title: Each unit in each pricing period
    note: >-
      Needed only for FSS before Mod_12_22. A reserve_bound column in unit_periods may be given
      in its place.
    key: [unit, period]
    subscripts: {u: a unit, φ: an Imbalance Pricing Period}
    dated_by: period
    in_force: *market
    inputs:
      unit: {title: The unit, type: text}
      period: {title: Start of the pricing period, type: instant, grid: pricing_period}
      reserve_bound: {title: Bound by a Replacement Reserve constraint, type: boolean}
    links:
      unit_period:
        table: unit_periods
        key: {unit: unit, period: 'start_of(period, "settlement_period")'}
        orphans: add_parent_if_no_file
