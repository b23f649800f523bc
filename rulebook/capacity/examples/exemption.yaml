# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: PCQCOB is read from the complex curve at QCOB / DISP, and equal to PIMB is in merit
    note: 50 MWh is 100 MW, the top of the first pair. 400 x 0.5 less the larger of 20 and 30 is 170.
    data:
      submissions: |
        submission, unit, kind,    period,           submitted
        complex,    A,    default, ,                 2024-01-01 09:00
        simple,     A,    simple,  2024-01-18 17:00, 2024-01-18 09:00
      pairs: |
        submission, direction, quantity, price
        complex,    inc,       100,      412.50
        complex,    inc,       200,      412.51
        complex,    dec,       100,      5
        simple,     inc,       100,      9
      settlement_periods: |
        period,           PIMB
        2024-01-18 17:00, 412.50
        2024-01-18 17:30, 412.50
        2024-01-18 18:00, 412.51
      unit_periods: |
        unit, period,           qAA, QEX, QD,  QCOB, interconnector
        A,    2024-01-18 17:00, 400, 20,  30,  50,   false
        A,    2024-01-18 17:30, 400, 20,  30,  50.1, false
        A,    2024-01-18 18:00, 400, 20,  210, 150,  false
        B,    2024-01-18 17:00, 400, 20,  30,  50,   false
        I,    2024-01-18 17:00, 400, 20,  30,  50,   true
    expect:
      unit_periods: |
        unit, period,           PCQCOB,         FSS,            QDIFFCSS,       QDIFFCNP,       CDIFFCNP
        A,    2024-01-18 17:00, 412.50,         0,              170,            ,
        A,    2024-01-18 17:30, 412.51,         1,              0,              ,
        A,    2024-01-18 18:00, 412.51,         0,              0,              ,
        B,    2024-01-18 17:00, missing,        missing,        missing,        ,
        I,    2024-01-18 17:00, not_applicable, not_applicable, not_applicable, not_applicable, not_applicable

  - name: Mod_04_23 starts at local midnight, which in June is 23:00 UTC
    note: In merit but not listed for reserve, so exempt only under Mod_04_23. R is the other way round.
    with: [Mod_04_23@2023-06-03]  # the assumed date, so that this still holds once an extension corrects it
    data:
      settlement_periods: |
        period,           PIMB, PSTR
        2023-06-02 22:30, 300,  500
        2023-06-02 23:00, 300,  500
      unit_periods: |
        unit, period,           PCQCOB, replacement_reserve, interconnector
        A,    2023-06-02 22:30, 200,    false,               false
        A,    2023-06-02 23:00, 200,    false,               false
        R,    2023-06-02 22:30, 500,    true,                false
        R,    2023-06-02 23:00, 500,    true,                false
        I,    2023-06-02 22:30, 200,    true,                true
    expect:
      unit_periods: |
        unit, period,           FSS
        A,    2023-06-02 22:30, 1
        A,    2023-06-02 23:00, 0
        R,    2023-06-02 22:30, 0
        R,    2023-06-02 23:00, 1
        I,    2023-06-02 22:30, not_applicable

  - name: Before Mod_12_22, one bound pricing period of the six is enough
    with: [Mod_12_22@2022-12-01]  # the assumed date, so that this still holds once an extension corrects it
    data:
      unit_pricing_periods: |
        unit, period,           reserve_bound
        A,    2022-11-30 22:55, true
        A,    2022-11-30 23:00, true
        B,    2022-11-30 22:30, false
        B,    2022-11-30 22:35, false
        B,    2022-11-30 22:40, false
        B,    2022-11-30 22:45, false
        B,    2022-11-30 22:50, false
        B,    2022-11-30 22:55, false
        C,    2022-11-30 22:30, false
      settlement_periods: |
        period,           PSTR
        2022-11-30 23:00, 500
      unit_periods: |
        unit, period,           PCQCOB, replacement_reserve, interconnector
        A,    2022-11-30 22:30, 500.01, true,                false
        A,    2022-11-30 23:00, 500.01, true,                false
        B,    2022-11-30 22:30, 100,    true,                false
        C,    2022-11-30 22:30, 100,    true,                false
        I,    2022-11-30 22:30, 100,    true,                true
    expect:
      unit_periods: |
        unit, period,           FSS
        A,    2022-11-30 22:30, 0
        A,    2022-11-30 23:00, 1
        B,    2022-11-30 22:30, 1
        C,    2022-11-30 22:30, missing
        I,    2022-11-30 22:30, not_applicable
