# yaml-language-server: $schema=../../schemas/rulebook.json
format: 1
title: Great Britain's system price

calendar:
  zone: Europe/London
  day: settlement_day
  spans:
    settlement_period: {length: minutes, minutes: 30, cite: Elexon-data, basis: observed}
    settlement_day: {length: day, starts: "00:00", cite: Elexon-data, basis: observed}

presentation:
  disclaimer: This is not Elexon's settlement system.
  prices: [periods.system_buy_price, periods.system_sell_price]

order: [tables.yaml, stack.yaml, price.yaml]

units:
  MWh: base
  GBP: base

documents:
  BSC: The Balancing and Settlement Code, Section T and its Annex T-1, version 45. The rules follow a summary of it.
  Elexon-data: Elexon's published stacks and prices for periods 2 to 25 of 1 April 2021

not_modelled:
  Other changes: Only the three dated changes in modifications/ are known. The base rules are applied to every earlier date.
  Flags: The CADL and SO flags are read from the data, and not worked out.
  Other repricing: An action is priced at its original price or the replacement price, and at no other.
