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

  band_start:
    title: The output above which its price holds; the first pair's holds at any output below its quantity
    unit: MW
    working: true
    formula: previous(quantity, per=(submission, direction), by=quantity)
    cite: TSC-B
    basis: reconstructed

checks:
  sterling_is_marked:
    title: A sterling submission gives its prices as sterling_price
    require: known(sterling_price) or not exists(price) if submission.currency == "GBP" else not_applicable
    warn: true
    message: >-
      {submission.unit}'s submission {submission} is in GBP, but its price of {price} at {quantity} MW is taken as
      euro. If it is in pounds, give it as sterling_price.
    cite: SEM-17-049 paragraph 4
    basis: sourced
