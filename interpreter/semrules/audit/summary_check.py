"""This module checks the summary in a run's `run.json` against one that is computed again.

The run is computed again in the stored run's own words, so only codes, arguments and figures can
differ. Those words are then set beside today's, as a separate and weaker check.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from semrules.book.build import baseline_timeline
from semrules.book.selection import Selection
from semrules.columns.values import using_ranking
from semrules.compat import runs as earlier
from semrules.compat.sentences import earlier_rank, earlier_sentence
from semrules.engine.slicing.partition import Cuts
from semrules.messages.diagnostics import SemrulesError, listed
from semrules.messages.message import Message, type_of, using_wording
from semrules.results.run import SUMMARY_VERSION, RunSummary
from semrules.results.serialization import MESSAGES, stored_messages, to_json
from semrules.runs.assumptions import Usage
from semrules.runs.collector import Collector, collect
from semrules.runs.job import Job, with_rules
from semrules.runs.record.build import build_fingerprint
from semrules.runs.record.handle import Record

_BESIDE_THE_SUMMARY = (
    "format",
    "version",
    "program",
    "build",
    "summary_version",
    "options",
    "rule_sets",
    "inputs",
    "files",
)
_QUOTED = 200  # characters


class SummaryCheck:
    """`version` is that of the stored summary. A run that fits no version is held to today's."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.version = earlier.summary_version(record.manifest) or SUMMARY_VERSION
        self.has_codes = self.version > 2
        self.is_same_build = self.has_codes and record.manifest.get("build") == build_fingerprint()
        with record.translate_errors():
            stored = stored_messages(record.manifest.get(MESSAGES))
            self._sentences = {message: message.stored_text for message in stored}

    @contextmanager
    def in_stored_words(self) -> Iterator[None]:
        """Within this block, a run comes out with the sentences and reasons of the stored one."""

        def stored_sentence(message: Message) -> str:
            return self._sentences[message] if message in self._sentences else message.text()

        with ExitStack() as stack:
            stack.enter_context(
                using_wording(stored_sentence if self.has_codes else earlier_sentence)
            )
            if not self.has_codes:
                stack.enter_context(using_ranking(earlier_rank))
            yield

    def reworded(self) -> list[Message]:
        """Return the stored messages whose sentences are not the ones that this release gives."""
        with self.record.translate_errors():
            return [message for message, text in self._sentences.items() if message.text() != text]

    def wording_differences(self) -> Iterator[str]:
        """Yield each reworded sentence, if this very build sealed the run and so cannot differ."""
        for message in self.reworded() if self.is_same_build else ():
            yield f"it says {_quoted(message.stored_text)} where it should say {_quoted(message.text())}"

    def differences(self, collector: Collector, findings: pl.LazyFrame) -> list[str]:
        """`findings` is the whole list, as computed again. Call this within `in_stored_words`."""
        found = self._summary_differences(collector, findings)
        others = _other_ways(collector.job) if found else ()
        return [] if any(self._is_right_for(job, findings) for job in others) else found

    def _is_right_for(self, job: Job, findings: pl.LazyFrame) -> bool:
        with (
            tempfile.TemporaryDirectory(prefix="semrules-") as scratch,
            suppress(OSError, SemrulesError),
        ):
            return not self._summary_differences(collect(job, Path(scratch), "parquet"), findings)
        return False

    def _summary_differences(self, collector: Collector, findings: pl.LazyFrame) -> list[str]:
        collector.duplicates = self._duplicates()
        found = list(self._compare(collector, findings, collector.usage.over_whole_tables()))
        # Release 0.1 listed a rule set only if a slice under it used the formula, so try that too.
        may_be_of_0_1 = found and collector.job.cuts is None
        return (
            []
            if may_be_of_0_1 and not any(self._compare(collector, findings, collector.usage))
            else found
        )

    def _compare(self, collector: Collector, findings: pl.LazyFrame, usage: Usage) -> Iterator[str]:
        stored, later_keys = self.record.manifest, earlier.keys_added_after(self.version)
        expected = to_json(self._without_later_notices(collector.summary(usage)))
        if (
            earlier.summary_version(stored) is None
            or later_keys & stored.keys()
            or not earlier.semantics_fit(stored, self.version)
        ):
            yield f"it names release {stored.get('program')}, but holds what only another one writes"
        if strange := [key for key in stored if key not in (*expected, *_BESIDE_THE_SUMMARY)]:
            yield f"it holds {listed(strange)}, which no run has"
        for key in (key for key in expected if key not in later_keys):
            found, wanted = stored.get(key), expected[key]
            if not self.has_codes and key in ("rests_on", "cautions") and isinstance(found, list):
                # Those releases put these in the order of their sentences.
                found, wanted = sorted(found, key=_json), sorted(wanted, key=_json)
            is_right = _json(found) == _json(wanted)
            if not is_right and not (
                key == "findings" and _are_among(found, findings, len(wanted))
            ):
                yield f"{_difference(key, found, wanted)}."

    def _without_later_notices(self, summary: RunSummary) -> RunSummary:
        def known(notices: list[Message]) -> list[Message]:
            types = map(type_of, notices)
            return [
                n
                for n, kind in zip(notices, types, strict=True)
                if not kind or kind.since <= self.version
            ]

        return evolve(
            summary,
            cautions=known(summary.cautions),
            warnings=known(summary.warnings),
            notes=known(summary.notes),
        )

    def _duplicates(self) -> int:
        """Return the stored number of merged duplicates, which only the original files could give."""
        with self.record.translate_errors():
            stated = self.record.sources().get("duplicates")
            return (
                earlier.duplicates_noted(self.record.manifest["notes"])
                if stated is None
                else int(stated)
            )


def _are_among(shown: Any, findings: pl.LazyFrame, count: int) -> bool:
    """Whether these are `count` true findings. Which of them release 0.1 showed varied by slice."""
    if not isinstance(shown, list) or not len(set(map(_json, shown))) == len(shown) == count:
        return False
    keys = [str(finding.get("keys")) for finding in shown if isinstance(finding, dict)]
    candidates = findings.filter(pl.col("keys").is_in(keys)).collect().to_dicts()
    return all(finding in candidates for finding in shown)


def _json(value: object) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


def _difference(key: str, found: Any, wanted: Any) -> str:
    """Describe the first part that differs."""
    if isinstance(found, Mapping) and isinstance(wanted, Mapping):
        part = next(
            name
            for name in (*wanted, *found)
            if _json([name in found, found.get(name)]) != _json([name in wanted, wanted.get(name)])
        )
        return _difference(f"{key}.{part}", found.get(part), wanted.get(part))
    if isinstance(found, list) and isinstance(wanted, list):
        for item in (item for item in wanted if item not in found):
            return f"its {key} should also say {_quoted(item)}"
        for item in (item for item in found if item not in wanted):
            return f"its {key} says {_quoted(item)}, which the record does not give"
    return f"its {key} is {_quoted(found)}, but the record gives {_quoted(wanted)}"


def _quoted(value: object) -> str:
    text = "nothing" if value is None else _json(value)
    return text if len(text) <= _QUOTED else f"{text[:_QUOTED]}..."


def _other_ways(job: Job) -> Iterator[Job]:
    """Yield the other ways in which the run may have been computed.

    A summary lists the assumptions of every formula that was evaluated, and these ways may evaluate
    more: release 0.1 often did not slice, and an alternative takes columns over from its baseline.
    """
    ways = [job]
    if job.cuts is None and len(job.store.partition.slices()) > 1:
        ways += [evolve(job, cuts=cuts) for cuts in ({}, _cuts_of_0_1(job))]
    yield from ways[1:]
    for way in ways if job.timeline.selection != Selection() else ():
        yield evolve(way, baseline=with_rules(way, baseline_timeline(job.timeline.book)))


def _cuts_of_0_1(job: Job) -> Cuts:
    """Release 0.1 cut at the start of a day, after each 500 sampled rows but not in the last 250."""
    families, calendar = job.store.families, job.timeline.book.calendar
    samples = (job.inputs.sample(table, str(families.cut[table])) for table in families.timed)
    times = sorted(time for sample in samples for time in sample)
    days = {calendar.start_of(time, calendar.day) for time in times[500:-250:500]}
    return {
        min(families.of[table]): [day for day in days if day > times[0]] for table in families.timed
    }
