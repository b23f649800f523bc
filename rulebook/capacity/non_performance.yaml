# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
caveat: Stop-loss limits, where they are given, count only the charges that are in the data.
inputs:
  QDIFFTRADED: {title: The part of the obligation that trades meet, unit: MWh, typical: [0, 200]}
  weekly_stop_loss:
    title: The most that may be charged in the billing week
    unit: EUR
    min: 0
    default: not_applicable
    typical: [0, 20000]
    note: &from_the_data Charges count from the first row of the data. If that is part way through, give what is left.
  annual_stop_loss:
    title: The most that may be charged in the capacity year
    unit: EUR
    min: 0
    default: not_applicable
    typical: [0, 40000]
    note: *from_the_data

rules:
  QDIFFCNP:
    title: Non-Performance Difference Quantity; an interconnector's is not modelled
    unit: MWh
    summary: sum
    typical: [0, 200]
    cite: TSC-B F.18
    basis: reconstructed
    cases:
      - when: interconnector
        then: not_applicable
      - otherwise: max(QCOB - QDIFFTRADED - QDIFFCSS, 0)

  exposure:
    title: The charge before stop-loss limits, as a positive amount
    unit: EUR
    working: true
    formula: not_applicable if interconnector else QDIFFCNP * max(period.PIMB - period.PSTR, 0)
    cite: TSC-B F.18
    basis: reconstructed

  CDIFFCNP:
    title: Non-Performance Difference Charge; below zero it is paid by the unit
    unit: EUR
    summary: payment
    formula: >-
      -within_limits(exposure, weekly_stop_loss, start_of(period, "billing_week"),
      annual_stop_loss, start_of(period, "capacity_year"), per=unit, by=period)
    cite: TSC-B F.18
    basis: reconstructed
