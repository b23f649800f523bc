# yaml-language-server: $schema=../../../schemas/examples.json
examples:
  - name: NIV tagging keeps unflagged offers first, and PAR tagging the dearest 10 MWh of those
    note: QNIV is 16. Kept are 12 at 50 and 4 of the 6 at 80; of those, PAR keeps 4 at 80 and 6 at 50.
    data:
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2024-01-18 12:00, 1,      30,  -9,   0,   1
        2024-01-18 12:00, 2,      45,  4,    1,   0
        2024-01-18 12:00, 3,      50,  12,   1,   1
        2024-01-18 12:00, 4,      80,  6,    1,   1
        2024-01-18 12:00, 5,      120, 3,    1,   1
        2024-01-18 12:00, 6,      900, 0.16, 1,   1
    expect:
      actions: |
        action, position,       FIP, PRBO,           TNIV,           TPAR, TIP
        1,      1,              0,   30,             0,              0,    0
        2,      2,              0,   45,             0,              0,    0
        3,      3,              1,   50,             1,              0.5,  0.5
        4,      4,              1,   80,             0.666666666667, 1,    0.666666666667
        5,      5,              1,   120,            0,              0,    0
        6,      not_applicable, 1,   not_applicable, 0,              0,    0

  - name: Among bids of one price, the lowest number is the dearest
    note: QNIV is -12. NIV tagging keeps all of action 2 and half of action 1; PAR starts from action 1.
    data:
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2024-01-18 12:00, 1,      40,  -8,   1,   1
        2024-01-18 12:00, 2,      40,  -8,   1,   1
        2024-01-18 12:00, 3,      90,  4,    1,   1
    expect:
      actions: |
        action, PRBO, TNIV, TPAR, TIP
        1,      40,   0.5,  1,    0.5
        2,      40,   1,    0.75, 0.75
        3,      90,   0,    0,    0

  - name: An action of exactly DMAT takes part, and a half cent rounds away from zero
    data:
      actions: |
        period,           action, PBO,    QBOA,  FSO, FNM
        2024-01-18 12:00, 1,      50.01,  0.17,  1,   1
        2024-01-18 12:00, 2,      50.00,  0.17,  1,   1
        2024-01-18 12:05, 1,      -50.01, -3,    1,   1
        2024-01-18 12:05, 2,      -50.00, -3,    1,   1
    expect:
      pricing_periods: |
        period,           QNIV, PIIMB,   PIMB
        2024-01-18 12:00, 0.34, 50.005,  50.01
        2024-01-18 12:05, -6,   -50.005, -50.01

  - name: The price is raised to PAS, and held within the floor and the cap
    data:
      actions: |
        period,           action, PBO,   QBOA, FSO, FNM
        2024-01-18 12:00, 1,      80,    5,    1,   1
        2024-01-18 12:05, 1,      20000, 5,    1,   1
        2024-01-18 12:10, 1,      -1500, -5,   1,   1
      pricing_periods: |
        period,           PAS
        2024-01-18 12:00, 3000
    expect:
      pricing_periods: |
        period,           PIMB
        2024-01-18 12:00, 3000
        2024-01-18 12:05, 18577
        2024-01-18 12:10, -1000

  - name: An action with no price or no quantity leaves its period with no price
    data:
      actions: |
        period,           action, PBO, QBOA, FSO, FNM
        2024-01-18 12:00, 1,      80,  5,    1,   1
        2024-01-18 12:00, 2,      ,    5,    1,   1
        2024-01-18 12:05, 1,      80,  5,    1,   1
        2024-01-18 12:05, 2,      90,  ,     1,   1
    expect:
      pricing_periods: |
        period,           QNIV,    PMEA,    PIMB
        2024-01-18 12:00, 10,      missing, missing
        2024-01-18 12:05, missing, missing, missing
      settlement_periods: |
        QNIV
        missing
