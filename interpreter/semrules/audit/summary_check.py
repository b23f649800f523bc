"""Holds every part of a stored summary to what the record gives."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from semrules import __version__
from semrules.book.build import baseline_timeline
from semrules.book.selection import Selection
from semrules.engine.slicing.partition import Cuts
from semrules.messages.diagnostics import SemrulesError, listed
from semrules.runs.assumptions import Usage
from semrules.runs.collector import Collector, collect
from semrules.runs.job import Job, with_rules
from semrules.runs.record.handle import Record
from semrules.runs.summary import KEYS, NOT_IN_0_1
from semrules.runs.warnings import warnings_of_0_1, warnings_since_0_3

FIRST_RELEASE, SECOND_RELEASE = "0.1.0", "0.2.0"
_BESIDE_THE_SUMMARY = ("format", "version", "program", "options", "rule_sets", "inputs", "files")
_QUOTED = 200  # characters


def summary_differences(
    record: Record, collector: Collector, findings: pl.LazyFrame
) -> Iterator[str]:
    """`findings` is the whole list, as computed again."""
    found = list(_differences(record, collector, findings, collector.usage.over_whole_tables()))
    # Release 0.1 took a formula to be used only under the rules of the slices that used it.
    by_slice = found and collector.job.cuts is None
    if not by_slice or any(_differences(record, collector, findings, collector.usage)):
        yield from found


def _differences(
    record: Record, collector: Collector, findings: pl.LazyFrame, usage: Usage
) -> Iterator[str]:
    stored, right = record.manifest, _as_its_release_gave_it(record, collector, usage)
    program = stored.get("program")
    if program == FIRST_RELEASE and ({*NOT_IN_0_1} & {*stored} or "semantics" in stored["options"]):
        yield f"it names release {program}, but holds what only a later one writes"
    if program == SECOND_RELEASE and stored["options"].get("semantics") != 2:
        yield f"it names release {program}, but holds what only another one writes"
    if strange := [key for key in stored if key not in (*KEYS, *_BESIDE_THE_SUMMARY)]:
        yield f"it holds {listed(strange)}, which no run has"
    known = program in (__version__, FIRST_RELEASE, SECOND_RELEASE)
    for key in KEYS:
        has = stored.get(key, NOT_IN_0_1.get(key))
        if _json(has) != _json(right[key]) and not (
            key == "findings" and _are_among(has, findings, len(right[key]))
        ):
            elsewhere = (
                f" Release {program} made it, and may word that otherwise." if not known else ""
            )
            yield f"{_difference(key, has, right[key])}.{elsewhere}"


def _as_its_release_gave_it(
    record: Record, collector: Collector, usage: Usage
) -> Mapping[str, Any]:
    """A release that changes what a summary says must add its forerunner's way here."""
    collector.duplicates = _duplicates(record)
    summary: Mapping[str, Any] = collector.summary(usage)
    program, timeline = record.manifest.get("program"), collector.job.timeline
    if program == FIRST_RELEASE:
        return {**summary, **NOT_IN_0_1, "warnings": warnings_of_0_1(timeline, usage)}
    if program == SECOND_RELEASE:
        later = warnings_since_0_3(timeline, usage)
        return {**summary, "warnings": [text for text in summary["warnings"] if text not in later]}
    return summary


def _duplicates(record: Record) -> int:
    """Whether a repeat counts depends on the file that it came from, so it cannot be counted again."""
    with record.translate_errors():
        if (stated := record.sources().get("duplicates")) is not None:
            return int(stated)
        said = (
            re.fullmatch(r"([\d,]+) duplicate rows? merged\.", n) for n in record.summary["notes"]
        )
        return next((int(one[1].replace(",", "")) for one in said if one), 0)


def _are_among(shown: Any, findings: pl.LazyFrame, count: int) -> bool:
    """In release 0.1, which findings came first depended on how time was sliced."""
    if not isinstance(shown, list) or not len(set(map(_json, shown))) == len(shown) == count:
        return False
    keys = [str(one.get("keys")) for one in shown if isinstance(one, dict)]
    near = findings.filter(pl.col("keys").is_in(keys)).collect().to_dicts()
    return all(one in near for one in shown)


def _json(value: object) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


def _difference(key: str, has: Any, right: Any) -> str:
    """Points to the first part that differs."""
    if isinstance(has, dict) and isinstance(right, dict):
        part = next(
            n
            for n in (*right, *has)
            if _json([n in has, has.get(n)]) != _json([n in right, right.get(n)])
        )
        return _difference(f"{key}.{part}", has.get(part), right.get(part))
    if isinstance(has, list) and isinstance(right, list):
        for one in (one for one in right if one not in has):
            return f"its {key} should also say {_quoted(one)}"
        for one in (one for one in has if one not in right):
            return f"its {key} says {_quoted(one)}, which the record does not give"
    return f"its {key} is {_quoted(has)}, but the record gives {_quoted(right)}"


def _quoted(value: object) -> str:
    text = "nothing" if value is None else _json(value)
    return text if len(text) <= _QUOTED else f"{text[:_QUOTED]}..."


def fits_another_way(record: Record, job: Job, findings: pl.LazyFrame) -> bool:
    """Whether the summary is right for another way in which the run may have been worked."""
    return any(_fits(record, other, findings) for other in _other_ways(record, job))


def _other_ways(record: Record, job: Job) -> Iterator[Job]:
    """What a summary rests on goes by what was worked out, which these may have done more of.

    Release 0.1 often did not slice, and an alternative takes columns over from its baseline.
    """
    ways = [job]
    if job.cuts is None and len(job.store.partition.slices()) > 1:
        ways += [evolve(job, cuts=cuts) for cuts in ({}, _cuts_of_0_1(job))]
    yield from ways[1:]
    for way in ways if job.timeline.selection != Selection() else ():
        baseline = with_rules(way, baseline_timeline(job.timeline.book))
        plan = evolve(baseline.plan, semantics=job.plan.semantics)
        yield evolve(way, baseline=evolve(baseline, plan=plan))


def _cuts_of_0_1(job: Job) -> Cuts:
    """Release 0.1 cut at the start of a day, after each 500 sampled rows."""
    families, calendar = job.store.families, job.timeline.book.calendar
    times = sorted(
        t for one in families.timed for t in job.inputs.sample(one, str(families.cut[one]))
    )
    days = {calendar.start_of(time, calendar.day) for time in times[500:-250:500]}
    return {
        min(families.of[one]): [day for day in days if day > times[0]] for one in families.timed
    }


def _fits(record: Record, job: Job, findings: pl.LazyFrame) -> bool:
    with (
        tempfile.TemporaryDirectory(prefix="semrules-") as scratch,
        suppress(OSError, SemrulesError),
    ):
        collector = collect(job, Path(scratch), "parquet")
        return not any(summary_differences(record, collector, findings))
    return False
