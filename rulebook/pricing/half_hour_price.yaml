# yaml-language-server: $schema=../../schemas/provision.json
table: settlement_periods
inputs:
  published_QNIV: {title: QNIV as BM-026 has it, unit: MWh, default: not_applicable, working: true}

rules:
  is_complete:
    title: The data holds all six pricing periods
    type: boolean
    working: true
    formula: count(p for p in pricing_periods) == 6
    cite: BM-026
    basis: observed

  PIMB:
    title: Imbalance Settlement Price
    unit: EUR/MWh
    published_places: 2
    summary: mean
    typical: [0, 800]
    cite: BM-026
    basis: observed
    cases:
      - when: not is_complete
        then: missing("the data has fewer than six pricing periods in the half hour")
      - when: any(p.default_used for p in pricing_periods)
        then: PMBU
        cite: Mod_03_19 slides
        basis: sourced
      - otherwise: round(mean(p.PIMB for p in pricing_periods), 2)

  mean_QNIV:
    title: The mean of the five-minute volumes; a failed period, or one with no actions, has none
    unit: MWh
    working: true
    cite: BM-026
    basis: observed
    cases:
      - when: all(p.default_used and not exists(p.QNIV) for p in pricing_periods) and is_complete
        then: not_applicable
      - otherwise: >-
          mean(p.QNIV for p in pricing_periods
          if exists(p.QNIV) or (not p.default_used and p.has_actions))

  QNIV:
    title: Net Imbalance Volume, the mean of the five-minute values that exist
    unit: MWh
    published_places: 3
    typical: [-30, 30]
    cite: BM-026
    basis: observed
    cases:
      - when: is_complete
        then: round(mean_QNIV, 3)
      - when: applies(published_QNIV)
        then: missing("the data has fewer than six pricing periods in the half hour")
      - otherwise: round(mean_QNIV, 3)
        basis: assumed
        note: >-
          A period that the data lacks may still have had a volume. In four of the six such half
          hours of late 2023 SEMO's figure differs from this mean, so a published one is preferred.

  system_position:
    title: Whether the system is short or long
    choices: [short, long, balanced]
    working: true
    formula: '"short" if QNIV > 0 else "long" if QNIV < 0 else "balanced"'
    cite: Mod_06_19 second table
    basis: sourced

  wrong_incentive:
    title: The price rewards adding to the imbalance
    type: boolean
    formula: sign(QNIV) * (PIMB - PMBU) < 0
    cite: Mod_06_19 second table
    basis: interpreted
    note: >-
      The proposal compares PIMB with PMBU but gives no test. It is read as short with PIMB below
      PMBU, or long with PIMB above it.

views:
  wrong_incentive_by_position:
    title: Half hours with the wrong incentive, by system position
    shares: {of: wrong_incentive, per: system_position}
