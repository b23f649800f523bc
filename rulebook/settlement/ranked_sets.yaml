# yaml-language-server: $schema=../../schemas/provision.json
table: settlement_periods
rules:
  has_actions:
    title: The data holds actions in the half hour, so a unit with none there really had none
    type: boolean
    working: true
    formula: any(p.has_actions for p in pricing_periods)
    cite: BM-027
    basis: observed
