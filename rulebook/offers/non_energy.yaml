# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
rules:
  non_energy:
    title: The unit was used for a reason other than energy, so it settles on complex data
    type: boolean
    cite: SEMO-training non-energy
    basis: interpreted
    note: >-
      An action counts as NIV tagged when any part of it is tagged out, since the chapter gives no
      threshold. An action below DMAT takes no part in tagging, so it is not tagged.
    cases:
      - when: not period.has_actions
        then: missing("the data has no actions in the period")
      - otherwise: any(a.FSO == 0 or (a.takes_part and a.TNIV < 1) for a in actions)

  GC2:
    title: Gate Closure 2 of the period
    type: instant
    working: true
    formula: add_hours(period, -GATE_CLOSURE)
    cite: SEMO-overview
    basis: sourced

  trading_day_data:
    title: The unit's complex submission for the Trading Day
    type: text
    working: true
    formula: >-
      last(s.submission for s in submissions if s.unit == unit and s.kind == "trading_day" and s.submitted <= GC2
      and s.trading_day == day_of(period, "trading_day"), by=s.submitted, empty=not_applicable)
    cite: SEMO-training formats
    basis: interpreted
    note: &resubmission >-
      The chapter is silent on resubmission. The last one made by GC2 is taken, as the gate is
      what closes a period to new data.

  complex_data:
    title: The complex submission that holds for the period
    type: text
    working: true
    cite: SEMO-training formats
    basis: interpreted
    note: *resubmission
    cases:
      - when: applies(trading_day_data)
        then: trading_day_data
      - otherwise: >-
          last(s.submission for s in submissions if s.unit == unit and s.kind == "default" and s.submitted <= GC2,
          by=s.submitted, empty=missing("the unit had submitted no complex data by Gate Closure 2"))
