# yaml-language-server: $schema=../../schemas/provision.json
table: settlement_periods
rules:
  has_actions:
    title: The data holds actions in the half hour, so a unit with none there really had none
    type: boolean
    working: true
    cite: BM-027
    basis: observed
    cases:
      - when: count(p for p in pricing_periods if p.has_actions) == 6
        then: true
      - when: any(p.has_actions for p in pricing_periods)
        then: true
        basis: assumed
        note: >-
          Some half hours have actions in fewer than six pricing periods. The others are taken to
          have had none; if they are only absent from the data, premiums and discounts are too low.
      - otherwise: false
