# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: The exemption is worth the charge on the quantity that it covers
    note: A is out of merit, and pays (100 - 30) x (500 - 640.12). B has 60 exempt, and pays on 10.
    data:
      settlement_periods: |
        period,           PIMB,   PSTR
        2024-01-18 17:30, 640.12, 500
        2024-01-18 18:00, 499.99, 500
      unit_periods: |
        unit, period,           PCQCOB, qAA, QEX, QD, QCOB, QDIFFTRADED
        A,    2024-01-18 17:30, 700,    180, 30,  30, 100,  30
        A,    2024-01-18 18:00, 700,    180, 30,  30, 100,  30
        B,    2024-01-18 17:30, 412.50, 180, 30,  30, 100,  30
    expect:
      unit_periods: |
        unit, period,           QDIFFCSS, QDIFFCNP, CDIFFCNP
        A,    2024-01-18 17:30, 0,        70,       -9808.40
        A,    2024-01-18 18:00, 0,        70,       0
        B,    2024-01-18 17:30, 60,       10,       -1401.20

  - name: Charges stop at the week's limit and at the year's, and each starts afresh in its turn
    note: >-
      Each period would cost 1,000. The week of 29 September 2024 spans two capacity years: it has
      paid only 100 when the new year starts, so 1,400 of its limit is left.
    data:
      settlement_periods: |
        period,           PIMB, PSTR
        2024-09-21 12:00, 600,  500
        2024-09-21 22:30, 600,  500
        2024-09-21 23:00, 600,  500
        2024-09-29 12:00, 600,  500
        2024-09-30 21:30, 600,  500
        2024-09-30 22:00, 600,  500
        2024-10-02 12:00, 600,  500
      unit_periods: |
        unit, period,           QDIFFCNP, weekly_stop_loss, annual_stop_loss
        A,    2024-09-21 12:00, 10,       1500,             2600
        A,    2024-09-21 22:30, 10,       1500,             2600
        A,    2024-09-21 23:00, 10,       1500,             2600
        A,    2024-09-29 12:00, 10,       1500,             2600
        A,    2024-09-30 21:30, 10,       1500,             2600
        A,    2024-09-30 22:00, 10,       1500,             2600
        A,    2024-10-02 12:00, 10,       1500,             2600
        B,    2024-09-21 12:00, ,         1500,
        B,    2024-09-21 22:30, 10,       1500,
        B,    2024-09-21 23:00, 10,       1500,
    expect:
      unit_periods: |
        unit, period,           CDIFFCNP
        A,    2024-09-21 12:00, -1000
        A,    2024-09-21 22:30, -500
        A,    2024-09-21 23:00, -1000
        A,    2024-09-29 12:00, -100
        A,    2024-09-30 21:30, 0
        A,    2024-09-30 22:00, -1000
        A,    2024-10-02 12:00, -400
        B,    2024-09-21 22:30, missing
        B,    2024-09-21 23:00, -1000
