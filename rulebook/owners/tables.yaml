# yaml-language-server: $schema=../../schemas/provision.json
tables:
  unit_owners:
    title: Your own list of who owns each unit
    note: It holds on every date, and takes the place of what the reports say of a unit.
    key: [unit]
    inputs:
      unit: {title: The unit, type: text}
      owner: {title: "The participant, party or company that owns it", type: text}

  unit_registrations:
    title: The participant that the reports name for each unit, on each Trading Day
    key: [unit, day, participant]
    dated_by: day
    inputs:
      unit: {title: The unit, type: text}
      day: {title: Start of the Trading Day, type: instant, grid: trading_day}
      participant: {title: The participant to which it is registered, type: text}
      resource_type: {title: Its type in BM-086; IU is an interconnector, type: text}

definitions:
  owner_at:
    title: The unit's owner, from your own list, or else from the reports
    arguments: [moment]
    formula: >-
      listed_owner() if known(listed_owner())
      else participant_at(moment) if known(participant_at(moment))
      else only_participant()
    cite: BM-086
    basis: observed

  listed_owner:
    title: The owner that your own list gives the unit
    formula: first(o.owner for o in unit_owners if o.unit == unit, by=o.unit)
    cite: BM-086
    basis: observed

  participant_at:
    title: The participant that the reports of a Trading Day name for the unit, if they agree
    arguments: [moment]
    formula: >-
      first(r.participant for r in unit_registrations
      if r.unit == unit and r.day == start_of(moment, "trading_day"), by=r.unit)
    cite: BM-086
    basis: observed

  only_participant:
    title: The participant that the reports of other days name for the unit, if they all agree
    formula: first(r.participant for r in unit_registrations if r.unit == unit, by=r.unit)
    cite: BM-086
    basis: observed
