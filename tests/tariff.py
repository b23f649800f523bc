"""A small tariff on disk, to which a test adds its own definitions, rules and modifications."""

import json

import semrules
from support import write

ROOT = """\
format: 1
title: Tariff
calendar:
  zone: Europe/Dublin
  day: day
  spans:
    day: {length: day, starts: "00:00", cite: Terms, basis: sourced}
    half_hour: {length: minutes, minutes: 30, cite: Terms, basis: sourced}
    month: {length: month, of: day, cite: Terms, basis: sourced}
units: {EUR: base, kWh: base}
documents: {Terms: The terms}
"""
TABLES = """\
tables:
  bills:
    title: Bills
    key: [day]
    dated_by: start_of(day, "day")
    inputs:
      day: {title: Day, type: date}
      credit: {title: Credit, unit: EUR, default: 0}
  readings:
    title: Readings
    key: [day, meter]
    dated_by: start_of(day, "day")
    inputs:
      day: {title: Day, type: date}
      meter: {title: Meter, type: text}
      used: {title: Energy used, unit: kWh, typical: [0, 20]}
      sent: {title: Energy sent out, unit: kWh, typical: [0, 20]}
    links:
      bill: {table: bills, key: {day: day}}
parameters:
  RATE: {title: Rate, unit: EUR/kWh, values: [{value: 0.5, cite: Terms, basis: sourced}]}
"""
MONTHLY_TABLES = """\
tables:
  months:
    title: Months
    key: [month]
    dated_by: month
    inputs:
      month: {title: Start, type: instant, grid: month}
  uses:
    title: Half hours
    key: [start]
    dated_by: start
    inputs:
      start: {title: Start, type: instant, grid: half_hour}
      used: {title: Energy used, unit: kWh}
    links:
      bill: {table: months, key: {month: 'start_of(start, "month")'}}
"""
READINGS = """\
day,meter,used,sent
2030-03-31,A,10,1
2030-03-31,B,4,2
2030-04-01,A,10,0
"""
SOURCED = {"cite": "Terms", "basis": "sourced"}


def defined(**usages):
    """Give each definition as its formula, or as its arguments and then its formula."""
    entries = {}
    for name, usage in usages.items():
        *arguments, formula = (usage,) if isinstance(usage, str) else usage
        entries[name] = {"title": f"The term {name}", "formula": formula, **SOURCED}
        entries[name] |= {"arguments": arguments} if arguments else {}
    return entries


def rule(formula, unit="kWh", **more):
    return {"title": "A rule", "unit": unit, "formula": formula, **SOURCED, **more}


def write_json(path, content):
    return write(path, json.dumps(content, indent=1))


def tariff(definitions=None, **rules_by_table):
    """Write the rulebook to `tariff` and its data to `readings.csv`, and return the folder."""
    write("readings.csv", READINGS)
    write("tariff/rulebook.yaml", ROOT)
    write("tariff/tables.yaml", TABLES)
    if definitions:
        write_json("tariff/terms.yaml", {"definitions": definitions})
    for table, rules in rules_by_table.items():
        write_json(f"tariff/{table}.yaml", {"table": table, "rules": rules})
    return "tariff"


def monthly_tariff():
    """Write a rulebook in which each month adds up its half hours of peak time."""
    is_peak = defined(is_peak=("t", "17 <= hour_of(t) < 19"))
    tariff(is_peak, months={"peak": rule("sum(u.used for u in uses if is_peak(u.start), empty=0)")})
    write("tariff/tables.yaml", MONTHLY_TABLES)


def modify(name="M", day="2030-04-01", **changes):
    """Add an approved modification."""
    heading = {"modification": name, "title": "A change", "status": "approved"}
    effective = {"effective": {"day": day, "basis": "sourced"}}
    return write_json(f"tariff/modifications/{name}.yaml", heading | effective | changes)


def values(table, name, **options):
    """Return a column as floats, in the order of the keys. Every figure here is exact as a float."""
    column = semrules.run("readings.csv", rulebook="tariff", **options)[table][name]
    return [None if cell is None else float(cell) for cell in column]


def errors():
    return list(semrules.check(rulebook="tariff").errors)
