"""Measures semrules beside its yardsticks, and checks the answers.

    python bench/run.py [PART...]

The parts are fss, season, fleet, reruns, window, derived, year, decade, start, xml, fetch, prove,
papers, pages and hundreds.
Each pair is run in turn, several times, and the medians are compared. Linux and macOS only.
"""

import compileall
import io
import json
import os
import platform
import subprocess
import sys
import tarfile
import tempfile
import time
from decimal import ROUND_HALF_UP, Decimal
from functools import cache, partial
from pathlib import Path
from statistics import median

import polars as pl
from fleet import UNITS, write_fleet
from polars.testing import assert_frame_equal

import data
import semrules

HERE = Path(__file__).resolve().parent
SEMRULES = [sys.executable, "-m", "semrules"]
ROWS, ZEN_ROWS, CENT = 1_000_000, 100_000, Decimal("0.01")
# A child's peak memory starts from its parent's, so a small process does the measuring.
METER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


WEEK = """
modification: Week
title: A seven-day sum
status: draft
add:
  unit_periods.week:
    title: Dispatched in the last seven days
    unit: MWh
    basis: sourced
    formula: >-
      sum(u.QD for u in unit_periods
      if u.unit == unit and add_hours(period, -168) < u.period <= period)
"""
RELEASE = "0e25064"
os.environ.pop(
    "_RJEM_MALLOC_CONF", None
)  # Polars sets this on import, and a user's shell would not have it


def command(*words):
    """Seconds and gigabytes."""
    os.sync()  # or this command would pay for writing out the files of the one before
    said = subprocess.check_output([sys.executable, "-c", METER, *map(str, words)], text=True)
    seconds, peak = map(float, said.split())
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6)


def call(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start, 0


def in_turn(times, **works):
    rounds = [{name: work() for name, work in works.items()} for _ in range(times)]
    return {name: tuple(median(one[name][i] for one in rounds) for i in (0, 1)) for name in works}


def report(work, ours, theirs, most=None, unit="s"):
    ratio = ours / theirs
    verdict = " |" if most is None else f" {most:g} | {'met' if ratio <= most else 'MISSED'}"
    print(
        f"| {work} | {ours:.3g} {unit} | {theirs:.3g} {unit} | {ratio:.3g} |{verdict} |", flush=True
    )


def run(folder, out):
    return partial(command, *SEMRULES, "run", folder, "--out", out, "--format", "parquet")


@cache
def pricing(name, days, suffix="parquet"):
    return data.write_pricing(Path(name), days, suffix)


def fss():
    import peers

    frames, calculate = data.unit_periods(ROWS), semrules.calculator(["FSS", "QDIFFCSS"])
    joined = frames["unit_periods"].join(
        frames["settlement_periods"], "period", maintain_order="left"
    )
    floats = joined.select(pl.col(peers.INPUTS).cast(pl.Float64))
    arrays, openfisca = {name: floats[name].to_numpy() for name in peers.INPUTS}, peers.openfisca()
    works = {
        "ours": lambda: calculate(frames)["unit_periods"],
        "duckdb": peers.duckdb_query(frames),
        "openfisca": partial(openfisca, arrays),
        "zen": partial(peers.zen_engine(), floats.head(ZEN_ROWS).to_dicts()),
    }
    answers = {name: work() for name, work in works.items()}
    for peer, label, most, times in (
        ("duckdb", "FSS, a million rows, by `calculator`, to DuckDB", 1.5, 41),
        ("openfisca", "the same, to OpenFisca", 0.5, 41),
        ("zen", "the same, to ZEN", None, 9),
    ):
        taken = in_turn(times, **{name: partial(call, works[name]) for name in ("ours", peer)})
        report(
            label,
            taken["ours"][0],
            taken[peer][0] * (ROWS / ZEN_ROWS if peer == "zen" else 1),
            most,
        )

    exact = [
        max(a / 2 - max(x, d), 0) * (c <= p)
        for a, x, d, c, p in joined.select(peers.INPUTS).iter_rows()
    ]
    assert answers["ours"]["QDIFFCSS"].to_list() == exact
    assert pl.from_arrow(answers["duckdb"]).sort("period", "unit")["QDIFFCSS"].to_list() == exact
    assert [Decimal(str(row["QDIFFCSS"])) for row in answers["zen"]] == exact[:ZEN_ROWS]

    row = next(row for row in range(100) if exact[row])
    one = {
        "unit_periods": [frames["unit_periods"].row(row, named=True)],
        "settlement_periods": frames["settlement_periods"].head(1).to_dicts(),
    }
    short = {name: values[row : row + 1] for name, values in arrays.items()}
    taken = in_turn(
        2001,
        ours=partial(call, partial(calculate, one)),
        theirs=partial(call, partial(openfisca, short)),
    )
    assert calculate(one)["unit_periods"][0]["QDIFFCSS"] == exact[row]
    report(
        "one row, by `calculator`, to OpenFisca",
        taken["ours"][0] * 1000,
        taken["theirs"][0] * 1000,
        1,
        "ms",
    )

    valued = answers["openfisca"][1] * arrays["PIMB"].astype("float32")
    amounts = [
        (q * p, Decimal(float(v)))
        for q, p, v in zip(exact, joined["PIMB"], valued, strict=True)
        if q * p
    ]
    wrong = sum(
        a.quantize(CENT, ROUND_HALF_UP) != b.quantize(CENT, ROUND_HALF_UP) for a, b in amounts
    )
    return (
        "Valued at PIMB, "
        f"{wrong / len(amounts):.1%} of OpenFisca's non-zero amounts are a cent or more out."
    )


@cache
def release():
    """A checkout of release 0.2."""
    archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", RELEASE])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall("release", filter="data")
    compileall.compile_dir("release/interpreter", quiet=1)
    return Path("release").resolve()


def read_and_write(inputs, results):
    """The seconds that Polars takes to read a run's inputs, and to write its finished tables."""
    tables = [pl.read_parquet(path) for path in Path(results).glob("*.parquet")]

    def both():
        for path in Path(inputs).iterdir():
            pl.read_parquet(path)
        for table in tables:
            table.write_parquet("plain.parquet", compression_level=1)

    return in_turn(3, both=partial(call, both))["both"][0]


def total_of(comparison, column):
    totals = json.loads(Path(comparison, "compare.json").read_text())["totals"]
    return next(Decimal(total["after"]) for total in totals if total["column"].endswith(column))


def season():
    """The fleet's 120 days: a run, two comparisons and a what-if."""
    folder, sealed = write_fleet(Path("fleet120"), 120), ("--format", "parquet", "--out")
    then = ["env", f"PYTHONPATH={release() / 'interpreter'}", *SEMRULES]
    compare = partial(command, *SEMRULES, "compare")
    taken = in_turn(
        5,
        ours=run(folder, "run120"),
        then=partial(command, *then, "run", folder, *sealed, "then"),
        what_if=partial(compare, "--against", "run120", "--set", "PSTR=400"),
        with_=partial(compare, folder, "--with", "Mod_06_19", *sealed, "with"),
        without=partial(compare, folder, "--without", "Mod_04_23", *sealed, "without"),
    )
    seconds, memory = taken["ours"]
    report("the fleet, 120 days, sealed, to release 0.2", seconds, taken["then"][0], 0.5)
    report("its memory, to that release's", memory, taken["then"][1], 1, "GB")
    report(
        "its time, to reading its inputs and writing its tables",
        seconds,
        read_and_write(folder, "run120"),
    )
    report("`compare --out` of it with Mod_06_19, to its run", taken["with_"][0], seconds, 1.3)
    report("the same without Mod_04_23", taken["without"][0], seconds, 1.3)
    report("a what-if on that run, `--set PSTR=400`, to its run", taken["what_if"][0], seconds, 0.4)
    sealing = compare("--against", "run120", "--set", "PSTR=400", *sealed, "what_if")[0]
    report("the same with `--out`", sealing, seconds)

    for path in Path("then").glob("*.parquet"):
        for twin in ("run120", "with/baseline", "what_if/baseline"):
            assert_frame_equal(
                pl.read_parquet(Path(twin, path.name)), pl.read_parquet(path), check_exact=True
            )
    prices = folder / "settlement_periods.parquet"
    pl.read_parquet(prices).with_columns(PSTR=400).write_parquet(prices)
    command(*then, "run", folder, *sealed, "then_400")
    charges = pl.read_parquet("then_400/unit_periods.parquet", columns=["CDIFFCNP"]).sum().item()
    assert total_of("what_if", "CDIFFCNP") == charges
    assert semrules.verify("then").ok and semrules.verify("what_if/alternative").ok
    sizes = [
        sum(path.stat().st_size for path in Path(name).rglob("*")) / 1e6
        for name in (folder, "run120", "then")
    ]
    changes = Path("without/changes.csv").stat().st_size / 1e6
    return (
        "The 120 days' inputs take {:.0f} MB, their run {:.0f} MB, and that of 0.2 {:.0f} MB. ".format(
            *sizes
        )
        + (f"Without Mod_04_23, changes.csv takes {changes:.0f} MB.")
    )


def fleet():
    folders = {days: write_fleet(Path(f"fleet{days}"), days) for days in (1, 30, 300, 365)}
    taken_month, memory_month = in_turn(3, month=run(folders[30], "run30"))["month"]
    long = {days: run(folders[days], f"run{days}")() for days in (1, 300, 365)}
    # On the last day, the longer market's offers for the next shift the numbers that are drawn.
    month = pl.read_parquet("run30/unit_periods.parquet", n_rows=29 * 48 * UNITS)
    assert pl.read_parquet("run365/unit_periods.parquet", n_rows=month.height).equals(month)
    report("the fleet's memory at 300 days, to that at 30", long[300][1], memory_month, 1.5, "GB")
    report("its memory for a year, to the limit", long[365][1], 2, 1, "GB")

    def explain(folder, day):
        row = f"unit=GU_7;period={day}T17:30:00Z"
        return partial(command, *SEMRULES, "explain", folder, "CDIFFCNP", "--row", row)

    taken = in_turn(5, late=explain("run300", "2024-10-20"), day=explain("run1", "2024-01-01"))
    report("`explain` of CDIFFCNP at 300 days, to one", taken["late"][0], taken["day"][0], 3)
    return f"The fleet's month takes {taken_month:.3g} s, and its year {long[365][0]:.3g} s."


def reruns():
    """In the rerun, one meter reading in a hundred is 1 MWh higher, and the strike price is lower."""
    taken = {}
    for days in (30, 365):
        folder, first, second = Path(f"fleet{days}"), f"initial{days}", f"rerun{days}"
        folder = folder if folder.exists() else write_fleet(folder, days)
        meters = pl.read_parquet(
            folder / "unit_periods.parquet", columns=["unit", "period", "metered"]
        )
        meters = meters.gather_every(100).with_columns(pl.col("metered") + 1)
        meters.write_parquet("meters.parquet")
        one_run = run(folder, first)()
        run(folder, second)("--revised", "meters.parquet", "--set", "PSTR=300")
        taken[days] = command(*SEMRULES, "compare", second, "--against", first, "--out", "moved")
        prices = meters.with_columns(pl.col("period").cast(pl.Datetime("us", "UTC"))).join(
            pl.read_parquet(f"{first}/settlement_periods.parquet"), "period"
        )
        by_data, by_rules = json.loads(Path("moved/compare.json").read_text())["steps"]
        assert Decimal(by_data["effects"]["unit_periods.CIMB"]) == prices["PIMB"].sum()
        charges = [
            pl.read_parquet(f"{name}/unit_periods.parquet", columns=["CDIFFCNP"]).sum().item()
            for name in (first, second)
        ]
        assert Decimal(by_rules["effects"]["unit_periods.CDIFFCNP"]) == charges[1] - charges[0]
    report(
        "two runs of the fleet's year compared: memory, to a month's",
        taken[365][1],
        taken[30][1],
        1.5,
        "GB",
    )

    command(*SEMRULES, "run", folder, "--out", "as_csv")
    questions = {
        "overview": [],
        "groups": ["CIMB", "--by", "party", "--by", "hour"],
        "top": ["CIMB", "--top", 20],
        "sample": ["CIMB", "--sample", 50, "--weighted"],
    }
    runs = {"Parquet": first, "CSV": "as_csv", "a comparison": "moved"}
    lines = [f"| `review` | {' | '.join(runs)} |", "|---" * (len(runs) + 1) + "|"]
    for name, words in questions.items():
        ask = {
            kind: partial(command, *SEMRULES, "review", path, *words, "--out", f"{name}-{path}.csv")
            for kind, path in runs.items()
        }
        times = in_turn(3, **ask)
        assert Path(f"{name}-{first}.csv").read_text() == Path(f"{name}-as_csv.csv").read_text()
        lines.append(
            f"| {name} | {' | '.join(f'{s:.2g} s, {gb:.1f} GB' for s, gb in times.values())} |"
        )
        if name == "groups":
            report("`review` of that year by party and hour, to 5 s", times["Parquet"][0], 5, 1)
    hour = pl.col("period").dt.convert_time_zone("Europe/Dublin").dt.hour().alias("hour")
    plain = (
        pl.scan_parquet(f"{first}/unit_periods.parquet").group_by("unit", hour).agg(pl.sum("CIMB"))
    )
    reviewed = pl.read_csv(f"groups-{first}.csv", infer_schema=False)["CIMB"]
    assert list(map(Decimal, reviewed)) == plain.sort("unit", "hour").collect()["CIMB"].to_list()
    compared = f"Comparing two runs of the year takes {taken[365][0]:.3g} s, and one run {one_run[0]:.3g} s."
    return "\n".join([compared, "", *lines, ""])


def window():
    folder = data.write_dispatch(Path("window"), 768_000, units=40)
    Path("Week.yaml").write_text(WEEK)
    plain = run(folder, "plain_run")
    taken = in_turn(3, plain=plain, week=partial(plain, "--with", "Week.yaml", "--out", "week"))
    rows = pl.read_parquet("week/unit_periods.parquet").select(
        "unit", pl.col("QD", "week").to_physical().cast(int)
    )
    assert (
        rows.select(pl.col("QD").rolling_sum(336, min_samples=1).over("unit"))
        .to_series()
        .equals(rows["week"])
    )
    report("a seven-day sum, to a run without it", taken["week"][0], taken["plain"][0], 2)

    def windows(name, rows, hours):
        Path(f"{name}.yaml").write_text(every_fold(hours))
        prices = data.write_prices(Path(f"prices{rows}"), rows)
        return partial(run(prices, name), "--with", f"{name}.yaml")

    taken = in_turn(
        3,
        tenth=windows("tenth", 150_000, 24),
        day=windows("day", 1_500_000, 24),
        long=windows("long", 1_500_000, 2400),
    )
    for name, width in (("day", 48), ("long", 4800)):
        check_folds(pl.read_parquet(f"{name}/settlement_periods.parquet"), width)
    report(
        "seven folds over 24 hours, on ten times the data", taken["day"][0], taken["tenth"][0], 12
    )
    report("the same over 100 days, to 24 hours", taken["long"][0], taken["day"][0], 1.5)


def every_fold(hours):
    rows = f"for p in settlement_periods if add_hours(period, -{hours}) < p.period <= period"
    folds = dict.fromkeys(("sum", "mean", "min", "max"), ("unit: EUR/MWh", "p.PMBU"))
    folds |= {"count": ("type: integer", "p")}
    folds |= {"any": ("type: boolean", "p.PMBU > 799"), "all": ("type: boolean", "p.PMBU > 1")}
    rules = (
        f"  settlement_periods.{name}_of: {{title: A fold, {kind}, basis: proposed, "
        f"formula: '{name}({element} {rows})'}}"
        for name, (kind, element) in folds.items()
    )
    return "\n".join(["modification: Folds", "title: Folds", "status: draft", "add:", *rules])


def check_folds(rows, width):
    cents = (rows.select(pl.col(pl.Decimal) * 100)).select(pl.all().round(0).cast(pl.Int64))
    low, high, total = (
        getattr(cents["PMBU"], f"rolling_{name}")(width, min_samples=1)
        for name in ("min", "max", "sum")
    )
    count = pl.int_range(1, rows.height + 1, eager=True).clip(None, width)
    pairs = [(cents["min_of"], low), (cents["max_of"], high), (cents["sum_of"], total)]
    pairs += [
        (rows["count_of"], count),
        (rows["any_of"], high > 79_900),
        (rows["all_of"], low > 100),
    ]
    assert all(ours.equals(theirs) for ours, theirs in pairs)
    assert (rows["mean_of"].cast(float) * 100 - total / count).abs().max() < 1e-6


def derived():
    days = {"tenth": 140, "whole": 1400}
    taken = in_turn(
        3, **{name: run(data.write_costs(Path(f"costs{n}"), n), name) for name, n in days.items()}
    )
    rows = pl.read_parquet("whole/default_pairs.parquet")
    # On each Monday but the first, two submissions hold. On Thursdays fuel is 1 more, at 6 GJ/MWh.
    assert rows.height == (1400 + 199) * 100 * 10
    assert rows.select(
        (pl.col("day_departure") == -6 * (pl.col("trading_day").dt.weekday() == 4).cast(int)).all()
    ).item()
    report("derived rows, on ten times the data", taken["whole"][0], taken["tenth"][0], 12)
    report("their memory, to the limit", taken["whole"][1], 2, 1, "GB")


def year():
    folder = pricing("year", 365)
    taken = in_turn(
        3,
        ours=run(folder, "ours"),
        plain=partial(command, sys.executable, HERE / "plain_pricing.py", folder, "plain"),
        csv=run(pricing("csv", 365, "csv"), "from_csv"),
        compare=partial(
            command,
            *SEMRULES,
            "compare",
            folder,
            "--with",
            "Mod_06_19",
            "--out",
            "both",
            "--format",
            "parquet",
        ),
    )
    for path in Path("plain").iterdir():
        ours, key = (
            pl.read_parquet(Path("ours", path.name)),
            pl.selectors.by_name("period", "action", "unit", require_all=False),
        )
        assert_frame_equal(
            ours.sort(key), pl.read_parquet(path).select(ours.columns).sort(key), check_exact=True
        )
        assert ours.width == len(pl.read_parquet_schema(path))
        for twin in ("from_csv", "both/baseline"):
            assert ours.equals(pl.read_parquet(Path(twin, path.name)))
    assert semrules.verify("ours").ok
    report("a year of pricing, to a plain Polars script", taken["ours"][0], taken["plain"][0], 1)
    report("its memory, to the limit", taken["ours"][1], 3, 1, "GB")
    report("the same from CSV, to Parquet", taken["csv"][0], taken["ours"][0], 1.5)
    report("`compare` of Mod_06_19, to one run", taken["compare"][0], taken["ours"][0], 1.6)

    taken = in_turn(
        3,
        run=partial(command, *SEMRULES, "run", folder),
        compare=partial(command, *SEMRULES, "compare", folder, "--with", "Mod_06_19"),
    )
    report("the same, with neither writing a folder", taken["compare"][0], taken["run"][0], 1.6)

    run(pricing("day", 1), "one_day")()
    figure = ("settlement_periods.PIMB", "--row", "period=2024-01-01T17:30:00Z")
    taken = in_turn(
        5,
        **{
            name: partial(command, *SEMRULES, "explain", name, *figure)
            for name in ("ours", "one_day")
        },
    )
    report("`explain` in a year's run, to a day's", taken["ours"][0], taken["one_day"][0], 2)


def decade():
    taken = in_turn(
        1, one=run(pricing("year", 365), "ours"), ten=run(pricing("decade", 3650), "ten")
    )
    first = pl.read_parquet("ours/pricing_periods.parquet")
    assert pl.read_parquet("ten/pricing_periods.parquet").head(first.height).equals(first)
    report("ten years, to one", taken["ten"][0], taken["one"][0], 12)
    report("their memory", taken["ten"][1], taken["one"][1], 1.5, "GB")


def start():
    taken = in_turn(
        9,
        polars=partial(command, sys.executable, "-c", "import polars"),
        help=partial(command, *SEMRULES, "--help"),
        check=partial(command, *SEMRULES, "check"),
        day=run(pricing("day", 1), "one_day"),
    )
    for name, label, most in (
        ("help", "`--help`", 0.6),
        ("check", "`check`", 3),
        ("day", "a day's run", 4),
    ):
        report(f"{label}, to importing Polars", taken[name][0], taken["polars"][0], most)


def xml():
    counts = {"tenth": 10_512, "whole": 105_120}
    taken = in_turn(
        1,
        **{
            name: run(data.write_reports(Path(name), count), f"{name}_out")
            for name, count in counts.items()
        },
    )
    assert pl.read_parquet("whole_out/pricing_periods.parquet").height == counts["whole"]
    report("a year of XML files, to a tenth of them", taken["whole"][0], taken["tenth"][0], 12)


def fetch():
    """The stand-in runs in this process, and so shares the machine's cores with the commands."""
    sys.path.append(str(HERE.parent / "tests"))
    from stand_in import StandIn, times

    os.environ["no_proxy"] = "127.0.0.1"
    starts, days = (
        times("2024-01-13T23:00", 2016, 5),
        ("--from", "2024-01-14", "--to", "2024-01-20"),
    )
    with StandIn() as server:
        for index, one in enumerate(starts):
            server.publish(one, [(index % 500 + rank, 1) for rank in range(data.ACTIONS)])

        def get(folder):
            return command(
                *SEMRULES, "fetch", "BM-027", *days, "--out", folder, "--url", server.url
            )

        folders = (f"week{number}" for number in range(3))
        taken = in_turn(
            3,
            first=lambda: get(next(folders)),
            again=partial(get, "week0"),
            priced=run("week0", "priced"),
            workbook=partial(run("week0", "with_workbook"), "--workbook"),
        )
        assert len(server.asked(".xml")) == 3 * len(starts)
        server.meddle = lambda *_: time.sleep(0.05)
        slow, _ = get("slow")
    # The dearest 10 MWh are the last ten actions, whose mean is 34.5 above the first.
    prices = pl.read_parquet("priced/pricing_periods.parquet")["PIMB"].to_list()
    assert prices == [index % 500 + Decimal("34.5") for index in range(len(starts))]
    first, again, priced, workbook = (seconds for seconds, _ in taken.values())
    report("2,016 ranked sets fetched and priced, to a minute", first + priced, 60, 0.5)
    report("the same at 50 ms a request", slow + priced, 60, 1)
    return (
        f"The week takes {first:.2g} s to fetch, {again:.2g} s to find unchanged, "
        f"{priced:.2g} s to price, and {workbook:.2g} s with --workbook."
    )


def prove():
    """In a process that has the rules loaded, and has used the solver."""
    book, price = semrules.load(), "pricing_periods: PIIMB <= PMEA if QNIV > 0 else true"
    right_side = {
        "claim": "pricing_periods: sign(QNIV) * (PMEA - half_hour.PMBU) >= 0",
        "with_": "Mod_06_19",
    }
    kept = {"claim": "pricing_periods: sum(a.niv_volume for a in actions) == abs(QNIV)"}
    one_row = {"claim": "unit_periods: QDIFFCSS >= 0"}
    rivals = {"modification": "Mod_06_19", "against": "Mod_06_19_as_explained"}
    questions = {
        "QDIFFCSS is never negative": (one_row, "proved", 1),
        "PMEA is never on the wrong side, 5 actions": (right_side, "proved", 1),
        "the same, 20 actions": (right_side | {"rows": 20}, "proved", None),
        "NIV tagging keeps QNIV, 5 actions": (kept, "proved", None),
        "the same, 7 actions": (kept | {"rows": 7}, "proved", None),
        "Mod_06_19 against its explanation": (rivals, "refuted", None),
        "PIIMB is at most PMEA, 2 actions, exact products": (
            {"claim": price, "rows": 2, "exact_products": True},
            "proved",
            None,
        ),
        "the seven shipped claims": ({}, "proved", None),
    }

    def settle(options, verdict):
        assert semrules.prove(rulebook=book, **options).verdict == verdict, options

    lines = ["", "| proof | verdict | time |", "|---|---|---|"]
    for name, (options, verdict, most) in questions.items():
        seconds, _ = in_turn(3, one=partial(call, partial(settle, options, verdict)))["one"]
        lines.append(f"| {name} | {verdict} | {seconds:.2g} s |")
        if most:
            report(f"proving that {name}, to a second", seconds, most, 1)
    whole = partial(command, *SEMRULES, "prove", "--claim", one_row["claim"])
    seconds, _ = in_turn(3, whole=whole)["whole"]
    return "\n".join([*lines, f"| the first, as a whole command | proved | {seconds:.2g} s |"])


def papers():
    """LibreOffice must work each workbook out to the engine's figure."""
    sys.path.append(str(HERE.parent / "tests"))
    from office import calculated

    market = HERE.parent / "examples/market"
    lines = ["", "| paper | time | memory |", "|---|---|---|"]
    semrules.run(market, out="day")
    semrules.compare(market, with_="Mod_06_19", out="effect")
    run(write_fleet(Path("papers300"), 300), "long")()
    peak, late = "period=2024-01-18T17:30:00Z", "unit=GU_7;period=2024-10-20T17:30:00Z"
    works = {
        "Mod_06_19 as a proposal, with its impact": "propose Mod_06_19 --impact effect --out p.docx",
        "a five-minute price": f"explain day pricing_periods.PIMB --row {peak} --xlsx 1.xlsx",
        "CDIFFCNP, through six such prices": f"explain day CDIFFCNP --row unit=GU_COAL;{peak} --xlsx 2.xlsx",
        "the same, late in 300 days of the fleet": f"explain long CDIFFCNP --row {late} --xlsx 3.xlsx",
    }
    for name, words in works.items():
        seconds, memory = in_turn(3, one=partial(command, *SEMRULES, *words.split()))["one"]
        lines.append(f"| {name} | {seconds:.2g} s | {memory:.2g} GB |")
    taken = {}
    for count in (200, 2000):
        semrules.run(data.write_ranked_set(Path(f"set{count}"), count), out=f"priced{count}")
        figure = f"explain priced{count} pricing_periods.PIMB --row period=2023-12-31T23:00Z"
        taken[count] = command(*SEMRULES, *figure.split(), "--xlsx", f"{count}.xlsx")[0]
    report("the live workbook of 2,000 actions, to that of 200", taken[2000], taken[200], 12)
    for worked in calculated(["1.xlsx", "2.xlsx", "3.xlsx", "2000.xlsx"]):
        assert worked.facts["The two agree"] == "yes" and not worked.differing
        lines.append(f"{len(worked.steps):,} steps and {len(worked.inputs):,} inputs.")
    return "\n".join(lines)


def pages():
    from workbench import page_times

    year = write_fleet(Path("fleet_for_pages"), 365)
    for format in ("parquet", "csv"):
        command(*SEMRULES, "run", year, "--out", format, "--format", format)
    return page_times(["parquet", "csv"])


def hundreds():
    from modifications import DRAFT, adder_on, write_rulebook

    from semrules.book.build import select_rules
    from semrules.book.selection import Addition
    from semrules.web.appraisal import check_draft

    books = {f"{count}": write_rulebook(Path(f"book{count}"), count) for count in (30, 300)}
    checks = {n: partial(command, *SEMRULES, "check", "--rulebook", b) for n, b in books.items()}
    taken = in_turn(5, **checks)
    report("`check` with 300 modifications, to 30", taken["300"][0], taken["30"][0], 4)

    rules, keystrokes = select_rules({"rulebook": books["300"]}), iter(range(100))

    def redline():
        appraisal = check_draft(rules, Addition("d.yaml", f"{DRAFT}# {next(keystrokes)}"))
        assert not appraisal.faults and appraisal.diff.to_json()["changes"]

    seconds = in_turn(5, one=partial(call, redline))["one"][0]
    report("a redline in the editor with 300, to a second", seconds, 1, 1)

    days = pricing("days300", 300)
    taken = in_turn(
        3,
        plain=run(days, "plain"),
        amended=partial(run(days, "amended"), "--rulebook", books["300"]),
    )
    report(
        "300 days under those 300, to the shipped rules", taken["amended"][0], taken["plain"][0], 3
    )
    plain, amended = (
        pl.read_parquet(f"{out}/settlement_periods.parquet") for out in ("plain", "amended")
    )
    trading_days = (
        plain["period"].dt.convert_time_zone("Europe/Dublin").dt.offset_by("1h").dt.date()
    )
    assert (amended["PIMB"] - plain["PIMB"]).to_list() == list(map(adder_on, trading_days))
    assert semrules.verify("amended").ok
    site = command(*SEMRULES, "publish", "--rulebook", books["300"], "--out", "site")
    return f"With 300 modifications, `publish` takes {site[0]:.2g} s and {site[1]:.2g} GB."


if __name__ == "__main__":
    every = (
        fss,
        season,
        fleet,
        reruns,
        window,
        derived,
        year,
        decade,
        start,
        xml,
        fetch,
        prove,
        papers,
        pages,
        hundreds,
    )
    parts = {part.__name__: part for part in every}
    compileall.compile_dir(Path(semrules.__file__).parent, quiet=1)  # as pip does on installing
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, "
        f"Python {platform.python_version()}, Polars {pl.__version__}\n"
    )
    print("| work | semrules | yardstick | ratio | target | |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="semrules-bench-") as scratch:
        os.chdir(scratch)
        remarks = [parts[name]() for name in sys.argv[1:] or parts]
        os.chdir(HERE)
    print("", *filter(None, remarks), sep="\n")
