# yaml-language-server: $schema=../../schemas/provision.json
# A report is judged on its own figures, so that no change to the rules or to QBOA makes it look incomplete.
parameters:
  PUBLISHED_ROUNDING:
    title: How far rounding may have moved a published quantity
    unit: MWh
    min: 0
    values:
      - {value: 0.0005, cite: BM-027, basis: observed, note: Quantities are published to 3 places.}

table: pricing_periods
rules:
  published_actions:
    title: The number of its actions that come from a report
    type: integer
    working: true
    formula: count(a for a in actions if applies(a.published_QBOA))
    cite: BM-027
    basis: observed

  last_rank:
    title: The highest rank among them
    type: integer
    working: true
    formula: max(a.action for a in actions if applies(a.published_QBOA))
    cite: BM-027
    basis: observed

  published_volume:
    title: What their published quantities add up to
    unit: MWh
    working: true
    formula: sum(a.published_QBOA for a in actions if applies(a.published_QBOA))
    cite: BM-027
    basis: observed

  is_whole:
    title: No gap in the published ranks, and the quantities add up to the published QNIV
    type: boolean
    working: true
    cite: BM-027
    basis: observed
    cases:
      - when: published_actions == 0
        then: true
      - when: last_rank != published_actions
        then: false
      - when: applies(published_QNIV)
        then: abs(published_volume - published_QNIV) <= PUBLISHED_ROUNDING * (published_actions + 1)
      - otherwise: true
        basis: assumed
        note: >-
          The data has no published QNIV to add the quantities up to, so a ranked set with no gap is
          taken as whole, though its last ranks could be absent.

checks:
  ranked_set_is_whole:
    title: A published ranked set is whole
    require: is_whole if published_actions > 0 else not_applicable
    message: >-
      The ranked set for {period} is incomplete, so no price is computed from it. The data has
      {published_actions} of the ranks up to {last_rank}, with {published_volume} MWh against a published
      QNIV of {published_QNIV}.
    cite: BM-027
    basis: observed
