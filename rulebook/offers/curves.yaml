# yaml-language-server: $schema=../../schemas/provision.json
table: pairs
rules:
  is_last:
    title: The last pair of its curve, whose price also holds beyond its quantity
    type: boolean
    working: true
    formula: rank(per=(submission, direction), by=-quantity) == 1
    cite: TSC-B
    basis: reconstructed
