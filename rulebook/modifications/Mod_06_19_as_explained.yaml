# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_06_19_as_explained
title: Use the back up price only when no unflagged action is on the NIV side
status: draft
reading_of: Mod_06_19
note: What the explanation in Mod_06_19 describes, which is less than its legal drafting does.
written_against: {pricing_periods.PMEA: v1-555ee09a867a}
overtaken_by: [Mod_01_20]
replace:
  pricing_periods.PMEA:
    cite: TSC-B E.3.4.2
    basis: sourced
    cases:
      - when: not has_actions
        then: missing("the data has no actions in the period")
      - when: QNIV == 0
        then: not_applicable
      - when: not any(a.is_energy and a.on_niv_side for a in actions)
        then: half_hour.PMBU
        cite: Mod_06_19 explanation
        basis: interpreted
        note: >-
          The explanation brings in PMBU only where no unflagged action lies in the system's
          direction, so every other period is left as it was.
      - when: QNIV > 0
        then: max(a.PBO for a in actions if a.is_energy)
      - otherwise: min(a.PBO for a in actions if a.is_energy)
