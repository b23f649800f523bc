# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_04_23
title: Exempt available, in-merit units from non-performance charges
status: approved
note: Recommended unanimously, to implement decision SEM-23-029. Its approval is assumed.
version: 2
events:
  - {raised: 2023-04-05, cite: Mod_04_23 section 2, basis: sourced, note: By the regulators.}
  - {revised: 2023-04-14, cite: Mod_04_23 section 2, basis: sourced, note: Version 2.}
  - {meeting: 2023-04-20, cite: Mod_04_23 section 7, basis: sourced, note: Meeting 116.}
  - {recommendation: 2023-04-20, cite: Mod_04_23 section 1, basis: sourced, note: "For approval, unanimously."}
  - {report: 2023-06-01, cite: Mod_04_23 document history, basis: sourced, note: Sent to the regulators for their decision.}
proposal:
  working_group: None was thought necessary.
effective:
  settlement_day: 2023-06-03
  cite: Mod_04_23 section 10
  basis: assumed
  earliest: 2023-06-03
  note: >-
    It starts on the second Settlement Day after the regulators' decision. The report went to them
    on 1 June 2023, so this is the earliest day possible. No latest day is known.
supersedes: [Mod_12_22]
replace:
  unit_periods.FSS:
    cite: TSC-B F.18.6.4
    basis: sourced
    cases:
      - when: interconnector
        then: not_applicable
        cite: TSC-B F.18.6.1
      - otherwise: 0 if PCQCOB <= period.PIMB else 1
claims:
  unit_periods.not_simply_wider:
    title: A Replacement Reserve unit with PIMB < PCQCOB <= PSTR loses the exemption that Mod_12_22 gave it
    against: Mod_12_22
    require: >-
      before(FSS) == 0 and FSS == 1
      if replacement_reserve and period.PIMB < PCQCOB <= period.PSTR else not_applicable
    cite: TSC-B F.18.6.4; Mod_04_23 struck text
    note: Without replacement_reserve this is false, since a unit that is not listed had no exemption to lose.
