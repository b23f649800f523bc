# yaml-language-server: $schema=../schemas/rulebook.json
format: 1
title: The Irish Single Electricity Market

calendar:
  zone: Europe/Dublin
  day: trading_day
  spans:
    pricing_period: {length: minutes, minutes: 5, cite: BM-025, basis: observed}
    settlement_period: {length: minutes, minutes: 30, cite: SEM-17-049 paragraph 51, basis: sourced}
    trading_day: {length: day, starts: "23:00", on_the_day_before: true, cite: BM-025, basis: observed}
    settlement_day: {length: day, starts: "00:00", cite: TSC-B-draft, basis: sourced}
    billing_week:
      length: week
      of: settlement_day
      weekday: Sunday
      cite: TSC-B
      basis: observed
      note: Sunday to Saturday is observed. That these are Settlement Days is not checked.
    capacity_year:
      length: year
      of: trading_day
      month: October
      cite: TSC-B
      basis: reconstructed
      note: Taken to start with Trading Day 1 October, as the market itself did.
    calendar_day:
      length: day
      starts: "00:00"
      cite: CER-03-176
      basis: assumed
      note: The CHP decision counts days without saying at what hour they start; midnight is used.
    calendar_month: {length: month, of: calendar_day, cite: CER-03-176 suppliers 1, basis: sourced}

presentation:
  disclaimer: This is not SEMO's settlement system.
  billing_period: billing_week
  prices: [settlement_periods.PIMB, pricing_periods.PIMB]
  volumes: [unit_periods.metered, unit_periods.QEX]
  proposal_form:
    originator: {heading: Originator, asks: "who proposes it, and how to reach them"}
    explanation: {heading: Explanation of the change, asks: "what it changes, in plain words"}
    justification: {heading: Justification, asks: why it is needed}
    objectives: {heading: Objectives furthered, asks: which of the Code's objectives it furthers}
    implication: {heading: Implication of not implementing it, asks: what follows if it is not made}
    working_group: {heading: Working group, asks: whether one is needed to develop the proposal}
    impacts: {heading: Impacts, asks: "what it asks of systems, staff, procedures and other codes"}

publisher:
  name: SEMO
  note: SEMO keeps about three months.
  dataset_field: DatasetName
  published_field: PublishTime
  rows_fields: [items, rows]
  error_field: errorMessage
  paging_field: pagination
  page_field: currentPage
  size_field: pageSize
  page_count_field: totalPages
  row_count_field: totalItems
  list_file_field: ResourceName
  list_day_field: Date
  page_parameter: page
  size_parameter: page_size
  sort_parameter: sort_by
  fixed_parameters: {order_by: ASC}
  range_filter: ">={first}<={last}"

report_sets:
  pricing:
    title: All that is published of what prices need
    reports: [BM-025, BM-026, BM-027]
  payments:
    title: All that is published of what payments need
    reports: [BM-025, BM-026, BM-027, BM-086, BM-096, BM-101, EA-001]

unread_reports:
  SEMO's yearly archive of imbalance prices: [SUMM_TYPE, START_TIME, FINAL_IMBALANCE_PRICE]
  a published report of incremental and decremental price curves: [TradeDate, StartTime, IncPrice, IncQuantity, DecPrice, DecQuantity]

order:
  - pricing/ranked_set.yaml
  - pricing/
  - offers/
  - capacity/system_service.yaml
  - capacity/
  - settlement/
  - bidding/eligible_items.yaml
  - bidding/
  - chp/
  - owners/

caveats:
  bidding/: >-
    Bidding results show conformity with SEM-17-049, which is not known to have come into force. They are not findings of a licence breach.

units:
  MW: base
  MWh: MW*h
  GJ: base
  t: base
  EUR: base
  GBP: base
  money: base   # a bidder's own currency, EUR or GBP, which its row names

documents:
  TSC-B: Trading and Settlement Code, Part B. Known here only through what other documents quote.
  TSC-B-draft: The July 2016 draft of Part B
  SEMO-overview: SEMO's overview of the market
  SEMO-training: SEMO's training course, chapter 15, Selection of Commercial Offer Data
  SEM-17-049: Balancing Market Principles Code of Practice, 11 July 2017
  CER-03-176: The CER's decision on CHP balancing, 23 July 2003
  CER-01-155: The CER's decision on CHP under the Code, 9 November 2001
  Mod_06_18: The proposal for a marginal price where no action is unflagged
  BM-025: SEMO's five-minute imbalance price report
  BM-026: SEMO's half-hour imbalance price report
  BM-027: SEMO's supporting information for the five-minute price, the ranked set
  BM-084: SEMO's report of each Trading Day's exchange rate
  BM-086: SEMO's report of each unit's metered quantity, which names its participant
  EA-001: SEMOpx's results of the day-ahead and intraday auctions

not_modelled:
  Mod_09_19: Known to exist; its change is not in these rules.
  Mod_10_19: Known to exist; its change is not in these rules.
  Mod_02_21: Known to exist; its change is not in these rules.
  Mod_16_21: Known to exist; its change is not in these rules.
  Mod_08_22: The strike price, PSTR, is an input.
  Mod_17_22: Known to exist; its change is not in these rules.
  The scarcity price curve: The administered scarcity price, PAS, is an input.
  Instruction profiling: Accepted quantities, QBOA, are inputs; they are not derived from instructions.
  Continuous intraday trades: They are not in the auction results, so a QEX that is derived from those lacks them.
  Settlement adjustments: Biased, undelivered and non-firm volumes are not taken out of any charge.
