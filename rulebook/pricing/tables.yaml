# yaml-language-server: $schema=../../schemas/provision.json
# The subscripts are those of the drafting in Mod_06_19 and Mod_04_23.
tables:
  actions:
    title: The bids and offers accepted in each pricing period
    key: [period, action]
    subscripts: {u: a unit, k: an accepted bid or offer, φ: an Imbalance Pricing Period}
    dated_by: period
    party: unit
    owner: owner
    in_force: &market
      from: {trading_day: 2018-10-01, cite: TSC-B, basis: reconstructed, note: The market's first day.}
    inputs:
      period: {title: Start of the pricing period, type: instant, grid: pricing_period}
      action: {title: "A number for the action, such as SEMO's Rank", type: integer}
      unit: {title: The unit that was instructed, type: text}
      PBO:
        title: Bid Offer Price
        unit: EUR/MWh
        default: curve_price
        typical: [0, 300]
      QBOA: {title: Accepted quantity; bids are negative, unit: MWh, typical: [-30, 30]}
      FSO: {title: System Operator Flag; 0 means flagged, type: flag}
      FNM: {title: Non-Marginal Flag; 0 means flagged, type: flag}
      instruction: {title: The instruction behind the action, type: text, default: not_applicable}
      output_level:
        title: The output that the action takes the unit to
        unit: MW
        default: not_applicable
        typical: [0, 400]
      start_level:
        title: The output that the action takes the unit from
        unit: MW
        default: not_applicable
        typical: [0, 400]
        note: With it, the quantity is shared among the bands between the two levels, and each share has its band's price.
      published_QBOA:
        title: QBOA as BM-027 has it, by which a ranked set is known to be whole
        unit: MWh
        default: not_applicable
        typical: [-30, 30]
    links:
      period: {table: pricing_periods, key: {period: period}}
      unit_period:
        table: unit_periods
        key: {unit: unit, period: 'start_of(period, "settlement_period")'}
        orphans: add_parent_if_no_file
      instruction:
        table: instructions
        key: {unit: unit if applies(instruction) else not_applicable, instruction: instruction}
        orphans: missing
      offers:
        table: offer_periods
        key: {unit: unit if applies(instruction) else not_applicable, period: 'start_of(period, "settlement_period")'}

  pricing_periods:
    title: Five-minute Imbalance Pricing Periods
    key: [period]
    subscripts: {φ: an Imbalance Pricing Period}
    dated_by: period
    in_force: *market
    inputs:
      period: {title: Start of the pricing period, type: instant, grid: pricing_period}
      default_used: {title: The price calculation failed, type: boolean, default: false}
      PAS: {title: Administered Scarcity Price, unit: EUR/MWh, default: PFLOOR, typical: [0, 3000]}
      published_QNIV: {title: QNIV as BM-025 or BM-027 has it, unit: MWh, default: not_applicable, typical: [-30, 30]}
    links:
      half_hour:
        table: settlement_periods
        key: {period: 'start_of(period, "settlement_period")'}

  settlement_periods:
    title: Half-hour Imbalance Settlement Periods
    key: [period]
    subscripts: {γ: an Imbalance Settlement Period}
    dated_by: period
    in_force: *market
    inputs:
      period: {title: Start of the settlement period, type: instant, grid: settlement_period}
      PMBU: {title: Market Back Up Price, unit: EUR/MWh, typical: [0, 300]}
      PSTR: {title: Strike Price, unit: EUR/MWh, typical: [100, 600]}
