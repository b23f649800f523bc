"""A few half hours of settlement, small enough to work out on paper: CIMB = PIMB x (metered - QEX)."""

import semrules
from support import write

NOON, HALF_PAST, ONE = (f"2024-01-18T{time}:00Z" for time in ("12:00", "12:30", "13:00"))
PRICES = {NOON: 100, HALF_PAST: 50}
# CIMB is 200 and -50 for A, and -300 and 0 for B.
VOLUMES = {
    ("A", NOON): (12, 10),
    ("A", HALF_PAST): (9, 10),
    ("B", NOON): (17, 20),
    ("B", HALF_PAST): (20, 20),
}


def settlement_data(folder, prices=PRICES, volumes=VOLUMES):
    """`volumes` has each unit's metered and traded quantities. An empty text is an empty cell."""
    lines = [f"{time},{price}" for time, price in prices.items()]
    write(f"{folder}/settlement_periods.csv", "\n".join(["period,PIMB", *lines]))
    lines = [",".join(map(str, (*key, *cells))) for key, cells in volumes.items()]
    write(f"{folder}/unit_periods.csv", "\n".join(["unit,period,metered,QEX", *lines]))
    return folder


def settled(name, prices=PRICES, volumes=VOLUMES, **options):
    """Seal a run in the folder `name`, and return that."""
    semrules.run(settlement_data(f"{name}-data", prices, volumes), out=name, **options)
    return name


def meters(name, *lines):
    return str(write(name, "\n".join(["unit,period,metered", *lines])))
