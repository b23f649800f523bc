# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: A unit's owner is the one that you list, or else the one that the reports name
    note: >-
      A is sold between two Trading Days, so its owner on a third is not known. B has had one owner.
      Your list decides C, and nothing names D.
    data:
      unit_registrations: |
        unit, day,              participant
        A,    2024-01-17 23:00, PT_1
        A,    2024-01-18 23:00, PT_2
        B,    2024-01-17 23:00, PT_1
        C,    2024-01-17 23:00, PT_1
      unit_owners: |
        unit, owner
        C,    Green Power
      unit_periods: |
        unit, period,           metered
        A,    2024-01-18 22:30, 1
        A,    2024-01-18 23:00, 1
        A,    2024-01-19 23:00, 1
        B,    2024-01-19 23:00, 1
        C,    2024-01-18 22:30, 1
        D,    2024-01-18 22:30, 1
      actions: |
        period,           action, unit
        2024-01-18 22:55, 1,      A
      instructions: |
        unit, instruction, effective_time
        A,    1,           2024-01-18 23:00
      submissions: |
        submission, unit, kind,    submitted
        1,          B,    default, 2024-01-01 09:00
      unit_costs: |
        unit, trading_day
        A,    2024-01-19
      cost_items: |
        unit, trading_day, component,      item
        A,    2024-01-18,  price_quantity, fuel
    expect:
      cost_items: |
        unit, owner
        A,    PT_1
      unit_periods: |
        unit, period,           owner
        A,    2024-01-18 22:30, PT_1
        A,    2024-01-18 23:00, PT_2
        A,    2024-01-19 23:00, missing
        B,    2024-01-19 23:00, PT_1
        C,    2024-01-18 22:30, Green Power
        D,    2024-01-18 22:30, missing
      actions: |
        action, owner
        1,      PT_1
      instructions: |
        unit, owner
        A,    PT_2
      submissions: |
        submission, owner
        1,          PT_1
      unit_costs: |
        unit, owner
        A,    PT_2

  - name: Two participants for one unit on one day leave its owner unknown
    data:
      unit_registrations: |
        unit, day,              participant
        A,    2024-01-17 23:00, PT_1
        A,    2024-01-17 23:00, PT_2
        B,    2024-01-17 23:00, PT_1
      unit_periods: |
        unit, period,           metered
        A,    2024-01-18 12:00, 1
    expect:
      unit_registrations: |
        unit, participant, has_one_participant
        A,    PT_1,        false
        B,    PT_1,        true
      unit_periods: |
        unit, owner
        A,    missing
