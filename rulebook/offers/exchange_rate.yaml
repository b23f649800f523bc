# yaml-language-server: $schema=../../schemas/provision.json
table: submissions
rules:
  published_rate:
    title: The published rate of the day that a sterling submission is for
    unit: EUR/GBP
    working: true
    cite: TSC-B; BM-084
    basis: reconstructed
    note: Default data holds on many days, each with its own rate, so it takes none of them.
    cases:
      - when: currency != "GBP"
        then: not_applicable
      - when: kind == "default"
        then: missing("default data in sterling has no exchange_rate")
      - when: known(day.rate)
        then: day.rate
      - otherwise: missing("a sterling submission has no exchange_rate, and no rate is given for its day")
