# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
caveat: Settlement leaves out the Code's adjustments for biased, undelivered and non-firm volume.
inputs:
  metered: {title: Metered quantity, unit: MWh, typical: [0, 200]}
rules:
  CIMB:
    title: Imbalance Component; above zero it is paid to the unit
    unit: EUR
    summary: payment
    formula: period.PIMB * (metered - QEX)
    cite: TSC-B chapter F
    basis: reconstructed

  CPREMIUM:
    title: Premium Component
    unit: EUR
    summary: payment
    cite: TSC-B chapter F
    basis: reconstructed
    cases:
      - when: not period.has_actions
        then: missing("the data has no actions in the period")
      - otherwise: sum(a.premium for a in actions if a.QBOA > 0, empty=0)

  CDISCOUNT:
    title: Discount Component
    unit: EUR
    summary: payment
    cite: TSC-B chapter F
    basis: reconstructed
    cases:
      - when: not period.has_actions
        then: missing("the data has no actions in the period")
      - otherwise: sum(a.discount for a in actions if a.QBOA < 0, empty=0)
