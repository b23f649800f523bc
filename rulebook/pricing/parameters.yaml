# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  DMAT:
    title: De Minimis Acceptance Threshold
    unit: MWh
    min: 0
    values:
      - value: 0.17
        cite: TSC-B chapter E
        basis: reconstructed
        note: The smallest quantity seen in a published ranked set is 0.204 MWh.

  QPAR:
    title: Price Average Reference Quantity
    unit: MWh
    min: 0
    values:
      - {value: 10, cite: BM-025, basis: observed}

  PFLOOR:
    title: Market Price Floor
    unit: EUR/MWh
    not_above: PCAP
    values:
      - {value: -1000, cite: BM-025, basis: observed}

  PCAP:
    title: Market Price Cap
    unit: EUR/MWh
    min: 0
    values:
      - value: 18577
        until: 2023-11-19
        cite: BM-025
        basis: assumed
        note: &cap >-
          Seen from 2023-11-19 to 2024-02-18, and on some days up to 2024-09-12. The cap is known to change.
      - {value: 18577, from: 2023-11-19, until: 2024-02-19, cite: BM-025, basis: observed}
      - {value: 18577, from: 2024-02-19, cite: BM-025, basis: assumed, note: *cap}

  DISP:
    title: Imbalance Settlement Period Duration
    unit: h
    above: 0
    values:
      - {value: 0.5, cite: SEM-17-049 paragraph 51, basis: sourced}
