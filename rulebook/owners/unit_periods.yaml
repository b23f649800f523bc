# yaml-language-server: $schema=../../schemas/provision.json
table: unit_periods
inputs:
  owner: {title: The company that owns the unit, type: text, default: owner_at(period)}
