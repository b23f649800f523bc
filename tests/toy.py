"""A small rulebook about nothing, for testing the language apart from the market."""

import json

from semrules.book.files.loader import parse_rulebook

ROOT = """\
format: 1
title: Toy
calendar:
  zone: Europe/Dublin
  day: day
  spans:
    half_hour: {length: minutes, minutes: 30, cite: Doc, basis: sourced}
    day: {length: day, starts: "23:00", on_the_day_before: true, cite: Doc, basis: sourced}
    week: {length: week, of: day, weekday: Sunday, cite: Doc, basis: sourced}
    month: {length: month, of: day, cite: Doc, basis: sourced}
    year: {length: year, of: day, month: October, cite: Doc, basis: sourced}
units: {MW: base, MWh: MW*h, EUR: base, GBP: base}
documents: {Doc: A document}
"""
TABLES = """\
tables:
  groups:
    title: Groups
    key: [t]
    dated_by: t
    inputs:
      t: {title: t, type: instant}
      u: {title: u}
      v: {title: v, default: K}
  items:
    title: Items
    key: [t, i]
    dated_by: t
    inputs:
      t: {title: t, type: instant}
      i: {title: i, type: integer}
      x: {title: x}
      y: {title: y, default: not_applicable}
      n: {title: n, type: integer}
      b: {title: b, type: boolean}
      s: {title: s, type: text}
      at: {title: at, type: instant}
    links:
      group: {table: groups, key: {t: t}}
  others:
    title: Others
    key: [k]
    inputs:
      k: {title: k, type: integer}
      x: {title: x}
      n: {title: n, type: integer}
      s: {title: s, type: text, default: not_applicable}
parameters:
  K:
    title: K
    values:
      - {value: 2.5, until: 2024-03-31, cite: Doc, basis: sourced}
      - {value: -1, from: 2024-04-01, cite: Doc, basis: sourced}
lookups:
  rates:
    title: Rates
    key: {s: {type: text}}
    columns: {rate: {}}
    rows:
      - {s: p, rate: 0.125, cite: Doc, basis: sourced}
      - {s: q, rate: 0, cite: Doc, basis: sourced}
"""
SOURCED = {"cite": "Doc", "basis": "sourced"}


def toy(rules, changes=None, group_key="t", met=None):
    """`rules` maps table.name to a formula, or to (type, formula); `changes` start on 1 April 2024.

    `met` declares a derived table of that name. Beside it is `logs`, for it to link to.
    """
    files = {
        "rulebook.yaml": ROOT,
        "tables.yaml": TABLES.replace("{t: t}", f"{{t: '{group_key}'}}"),
    }
    if met:
        inputs = {"t": {"title": "t", "type": "instant"}}
        logs = {"title": "Logs", "key": ["t"], "dated_by": "t", "inputs": inputs}
        files["with_met.yaml"] = json.dumps({"tables": {"met": met, "logs": logs}})
    for ref, rule in rules.items():
        table, name = ref.split(".")
        kind, formula = rule if isinstance(rule, tuple) else ("number", rule)
        typed = {"unit": kind} if kind == "h" else {"type": kind}
        entry = {"title": name, "formula": formula, **typed, **SOURCED}
        files[f"{ref}.yaml"] = json.dumps({"table": table, "rules": {name: entry}})
    if changes:
        files["modifications/M.yaml"] = json.dumps(
            {
                "modification": "M",
                "title": "M",
                "status": "approved",
                "effective": {"day": "2024-04-01", **SOURCED},
                "replace": {ref: {"formula": text, **SOURCED} for ref, text in changes.items()},
            }
        )
    return parse_rulebook(files, "toy")
