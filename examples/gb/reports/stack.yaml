# yaml-language-server: $schema=../../../schemas/report.json
report: stack
title: Elexon's stack of offers and bids, with the volume that each step leaves
recognised_by: [settlementDate, settlementPeriod, sequenceNumber, originalPrice]
tables:
  actions:
    date: settlementDate
    period: settlementPeriod
    side: side
    sequence: sequenceNumber
    unit: id
    pair: bidOfferPairId
    cadl_flag: cadlFlag
    so_flag: soFlag
    price: originalPrice
    volume: volume
    loss_multiplier: transmissionLossMultiplier
    dmat_volume: dmatAdjustedVolume
    arbitrage_volume: arbitrageAdjustedVolume
    niv_volume: nivAdjustedVolume
    par_volume: parAdjustedVolume
