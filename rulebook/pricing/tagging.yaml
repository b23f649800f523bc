# yaml-language-server: $schema=../../schemas/provision.json
table: actions
rules:
  dearness:
    title: How dear an action on the NIV side is; for a bid, a lower price is dearer
    unit: EUR/MWh
    working: true
    formula: period.direction * PBO if on_niv_side else not_applicable
    cite: BM-027
    basis: observed

  niv_so_far:
    title: Volume up to and including this action, unflagged before flagged, cheapest first
    unit: MWh
    working: true
    formula: running_sum(abs(QBOA), per=period, by=(FIP == 0, dearness, period.direction * action))
    cite: TSC-B appendix N
    basis: reconstructed
    note: The order matches the published ranked set, in which flagged volume is kept.

  niv_volume:
    title: The volume that NIV tagging keeps
    unit: MWh
    working: true
    cite: TSC-B appendix N
    basis: reconstructed
    cases:
      - when: not on_niv_side
        then: 0
      - otherwise: max(abs(QBOA) - max(niv_so_far - abs(period.QNIV), 0), 0)

  TNIV:
    title: Net Imbalance Volume Tag, the share of the action that is kept
    published_places: 3
    formula: 0 if niv_volume == 0 else niv_volume / abs(QBOA)
    cite: BM-027
    basis: observed

  par_so_far:
    title: NIV-kept volume up to and including this action, dearest first
    unit: MWh
    working: true
    formula: running_sum(niv_volume, per=period, by=(-dearness, -period.direction * action))
    cite: BM-027
    basis: observed

  par_volume:
    title: The volume that PAR tagging keeps
    unit: MWh
    working: true
    formula: 0 if niv_volume == 0 else max(niv_volume - max(par_so_far - QPAR, 0), 0)
    cite: BM-027
    basis: observed

  TPAR:
    title: Price Average Reference Tag, the share of the NIV-kept volume that is kept
    published_places: 2
    formula: 0 if par_volume == 0 else par_volume / niv_volume
    cite: BM-027
    basis: observed

  TIP:
    title: Imbalance Price Tag
    published_places: 2
    formula: 0 if par_volume == 0 else par_volume / abs(QBOA)
    cite: BM-027
    basis: observed
    note: This is TNIV times TPAR, worked from the volumes so that it is divided only once.
