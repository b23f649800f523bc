# yaml-language-server: $schema=../../schemas/provision.json
table: unit_costs
rules:
  prices_carbon:
    title: The unit's costs use a carbon price; a zero beside no emissions is not one
    type: boolean
    working: true
    formula: >-
      burns_fuel and known(carbon_price)
      and not (carbon_price == 0 and known(emission_rate) and emission_rate == 0)
    cite: SEM-17-049 paragraph 25b
    basis: sourced

  carbon_users:
    title: The units that use one on the day, in this currency
    type: integer
    working: true
    formula: >-
      count(u for u in unit_costs if u.trading_day == trading_day and u.currency == currency and u.prices_carbon)
    cite: SEM-17-049 paragraph 25b
    basis: sourced

  carbon_agreeing:
    title: Those of them that use this price
    type: integer
    working: true
    formula: >-
      count(u for u in unit_costs if u.trading_day == trading_day and u.currency == currency and u.prices_carbon
      and u.carbon_price == carbon_price)
    cite: SEM-17-049 paragraph 25b
    basis: sourced

checks:
  one_carbon_price:
    title: The carbon price is the same across the market
    require: 2 * carbon_agreeing > carbon_users if prices_carbon else not_applicable
    message: >-
      {unit} uses a carbon price of {carbon_price} {currency} on {trading_day}, as do only {carbon_agreeing}
      of the {carbon_users} units that use one. It must be the same across the market.
    cite: SEM-17-049 paragraph 25b
    basis: interpreted
    note: >-
      The Scheme's own price is not an input, so a unit is named unless most units share its price.
      Prices in euro and in sterling are not set against each other.
