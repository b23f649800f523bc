# yaml-language-server: $schema=../../schemas/provision.json
table: unit_registrations
checks:
  has_one_participant:
    title: The reports of a day name one participant for a unit, unless your own list has it
    require: known(listed_owner()) or count(r for r in unit_registrations if r.unit == unit and r.day == day) == 1
    warn: true
    message: >-
      The reports name both {participant} and another participant for {unit}, in the Trading Day that
      starts at {day}. So its owner on that day is unknown, until your own list gives it.
    cite: BM-086
    basis: observed
