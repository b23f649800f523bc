# yaml-language-server: $schema=../../schemas/provision.json
table: chp_trades
rules:
  customer_demand:
    title: Demand, with each site that has its own generation counted at its net import
    unit: MWh
    working: true
    formula: demand + sum(max(s.consumption - s.generation, 0) for s in chp_sites, empty=0)
    cite: CER-03-176 suppliers 1
    basis: interpreted
    note: A site that exports in a period is taken to have no net import there, not a negative one.

  sources:
    title: CHP sources
    unit: MWh
    working: true
    formula: purchases + imports
    cite: CER-03-176 suppliers 1
    basis: sourced

  uses:
    title: CHP uses
    unit: MWh
    working: true
    formula: customer_demand + sales + exports
    cite: CER-03-176 suppliers 1
    basis: sourced

  non_chp_top_up:
    title: The top-up that is deducted in the first balance
    unit: MWh
    summary: sum
    formula: top_up
    cite: CER-03-176 reasoning
    basis: sourced
    note: Before the decision, all of it was deducted.
