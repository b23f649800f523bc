# yaml-language-server: $schema=../../schemas/modification.json
format: 1
modification: Mod_06_19
title: Bring the back up price into the marginal price
status: proposed
note: Its outcome was not found. This is its legal drafting.
events:
  - {raised: 2019-02-20, basis: sourced}
written_against: {pricing_periods.PMEA: v1-555ee09a867a}
overtaken_by: [Mod_01_20]
replace:
  pricing_periods.PMEA:
    cite: Mod_06_19 legal drafting; TSC-B E.3.4.2
    basis: sourced
    cases:
      - when: not has_actions
        then: missing("the data has no actions in the period")
      - when: QNIV == 0
        then: not_applicable
      - when: not any(a.is_energy for a in actions)
        then: half_hour.PMBU
      - when: QNIV > 0
        then: max(half_hour.PMBU, max(a.PBO for a in actions if a.is_energy))
      - otherwise: min(half_hour.PMBU, min(a.PBO for a in actions if a.is_energy))
claims:
  pricing_periods.right_side:
    title: PMEA is never on the wrong side of PMBU
    require: sign(QNIV) * (PMEA - half_hour.PMBU) >= 0
    cite: Mod_06_19 legal drafting
  pricing_periods.differs:
    title: It differs from its explanation, even where an unflagged action is on the NIV side
    against: Mod_06_19_as_explained
    possible: PMEA != before(PMEA) and any(a.is_energy and a.on_niv_side for a in actions)
    cite: Mod_06_19 legal drafting; Mod_06_19 explanation
  pricing_periods.differs_only:
    title: It differs only where PMBU lies beyond every unflagged price, or no unflagged action is on the NIV side
    against: Mod_06_19_as_explained
    unless: >-
      all(sign(QNIV) * (half_hour.PMBU - a.PBO) > 0 for a in actions if a.is_energy)
      or not any(a.is_energy and a.on_niv_side for a in actions)
    cite: Mod_06_19 legal drafting; Mod_06_19 explanation
