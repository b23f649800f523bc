"""This module brings one day up to date, for a report that is published as files."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Self

from semrules.analysis.fetch.client import FetchError, Reply
from semrules.analysis.fetch.day import DayFetch, DayOutcome, Listed
from semrules.analysis.fetch.folder import DayFolder, hash_of
from semrules.analysis.fetch.replies import FileReply, read_file, read_listed_file
from semrules.columns.values import format_value

SAVE_EVERY = 32  # files
_ANY_PART_OF_A_NAME = "[A-Za-z0-9_+-]{0,100}"
Download = FileReply | FetchError | None  # None is a file that is absent, or not yet ready


class _FileFetch(DayFetch):
    """A file that is held is asked for again when the list gives it a later time."""

    def _download(self, path: str, read: Callable[[Reply], FileReply | None]) -> Download:
        try:
            return self.client.get(self.base + path, {}, read)
        except FetchError as failure:
            return failure

    @staticmethod
    def _is_listed_anew(folder: DayFolder, name: str, listed: Mapping[str, Listed]) -> bool:
        return name in listed and listed[name].published > str(
            folder.files[name].get("listed") or ""
        )

    def _keep(self, folder: DayFolder, name: str, found: FileReply, listed: Listed | None) -> bool:
        """Store a file if it is newer than the one that is held. Return whether it is the same."""
        entry = folder.files.get(name)
        if entry and entry["sha256"] == hash_of(found.reply):
            return True
        if not entry or found.published >= str(entry.get("published") or ""):
            facts = {"published": found.published, "listed": listed and listed.published}
            folder.store(name, found.reply, **facts, **({"kind": found.kind} if found.kind else {}))
            self.outcome.files["republished" if entry else "new"] += 1
        return False

    @staticmethod
    def _accept_times(folder: DayFolder, same: list[str], listed: Mapping[str, Listed]) -> None:
        """Record the list's new times for the files that came back the same.

        If that is most of the day's files, the list was rewritten. For only a few, a cache may have
        given the old file, so they are asked for once more, by the next fetch.
        """
        is_rewritten = 2 * len(same) > len(folder.files)
        for name in same:
            entry, stamp = dict(folder.files[name]), listed[name].published
            was_doubted = entry.pop("doubted", None) == stamp
            is_its_own = not entry.get("listed") or stamp <= str(entry.get("published") or "")
            is_settled = is_rewritten or was_doubted or is_its_own
            folder.files[name] = {**entry, "listed" if is_settled else "doubted": stamp}


class PeriodFiles(_FileFetch):
    """The rulebook names each period's file, and the list only dates its publication."""

    @classmethod
    def fetch_all(
        cls, days: Sequence[Self], pool: Executor, step: Callable[[], None]
    ) -> list[DayOutcome]:
        return [day._fetch(pool, step) for day in days]

    def _fetch(self, pool: Executor, step: Callable[[], None]) -> DayOutcome:
        folder, outcome, same = self._folder(), self.outcome, []
        names = {at: at.strftime(self.address.file).rpartition("/")[2] for at in self.periods}
        try:
            listed = self._listed()
        except FetchError as failure:
            listed = {}
            if folder.files:
                outcome.failures.append(f"the list of what is republished: {failure}")

        def is_wanted(period: datetime) -> bool:
            name = names[period]
            if name in folder.files:
                return self._is_listed_anew(folder, name, listed)
            return name in listed or period < datetime.now(UTC)

        def save() -> None:
            outcome.absent = [period for period, name in names.items() if name not in folder.files]
            folder.absent = list(map(format_value, outcome.absent))
            folder.save()

        wanted = list(filter(is_wanted, names))
        # Where nothing is listed or held, a few files show whether the day is there at all.
        if wanted and not folder.files and not listed.keys() & names.values():
            samples = {wanted[0], wanted[len(wanted) // 2], wanted[-1]}
            probes = list(pool.map(self._file_of, samples))
            if not any(isinstance(probe, FileReply) for probe in probes):
                outcome.failures += (str(probe) for probe in probes if probe)
                wanted = []
        for _ in range(len(names) - len(wanted)):
            step()
        try:
            replies = pool.map(self._file_of, wanted)
            for count, (period, found) in enumerate(zip(wanted, replies, strict=True)):
                if isinstance(found, FetchError):
                    outcome.failures.append(str(found))
                elif found and self._keep(folder, names[period], found, listed.get(names[period])):
                    same.append(names[period])
                if count % SAVE_EVERY == 0:
                    save()
                step()
        finally:
            self._accept_times(folder, same, listed)
            save()
        outcome.files["unchanged"] = len(folder.files) - outcome.files.total()
        return outcome

    def _file_of(self, period: datetime) -> Download:
        read = partial(read_file, self.report, self.address, period)
        return self._download(period.strftime(self.address.file), read)


class ListedFiles(_FileFetch):
    """Only the list can name these files. A name must fit the rulebook's pattern, so it is no path.

    A file may be listed under the day before its own, so its times decide which day it belongs to.
    """

    @classmethod
    def fetch_all(
        cls, days: Sequence[Self], pool: Executor, step: Callable[[], None]
    ) -> list[DayOutcome]:
        outcomes, downloads = [], dict[str, Download]()
        for day in days:
            outcomes.append(day._fetch(pool, downloads))
            step()
        return outcomes

    def _fetch(self, pool: Executor, downloads: dict[str, Download]) -> DayOutcome:
        """`downloads` has what was downloaded for the day before, and is left with this day's."""
        folder, outcome, same = self._folder(), self.outcome, []
        try:
            listed = self._listed()
        except FetchError as failure:
            listed = {}
            outcome.failures.append(f"the list of files: {failure}")
        wanted = [name for name in sorted(listed) if self._is_wanted(folder, name, listed)]
        fresh = [name for name in wanted if name not in downloads]
        known = downloads | dict(zip(fresh, pool.map(self._file_of, fresh), strict=True))
        before = _digests_by_kind(folder)
        downloads.clear()
        try:
            for name in wanted:
                found = downloads[name] = known[name]
                if isinstance(found, FetchError):
                    outcome.failures.append(str(found))
                elif found and not self._is_latest_of_its_day(folder, name, found):
                    folder.passed_over.add(name)
                elif found:
                    if self._keep(folder, name, found, listed[name]):
                        same.append(name)
                    for earlier in _others_of_its_kind(
                        folder, name, folder.files[name].get("kind")
                    ):
                        folder.replace(earlier)
        finally:
            self._accept_times(folder, [name for name in same if name in folder.files], listed)
            folder.save()
        held = _digests_by_kind(folder)
        outcome.lacks = [kind for kind in self.address.kinds if kind not in held]
        outcome.absent = [self.range.start] if outcome.lacks else []
        outcome.files = Counter(
            "unchanged"
            if before.get(kind) == digest
            else "republished"
            if kind in before
            else "new"
            for kind, digest in held.items()
        )
        return outcome

    def _is_wanted(self, folder: DayFolder, name: str, listed: Mapping[str, Listed]) -> bool:
        if name in folder.files:
            return self._is_listed_anew(folder, name, listed)
        parts = self.address.listed_file.rpartition("/")[2].split("*")
        fits = re.fullmatch(_ANY_PART_OF_A_NAME.join(map(re.escape, parts)), name)
        is_near = listed[name].day in (str(self.day), str(self.day - timedelta(1)))
        return bool(fits) and is_near and name not in folder.passed_over

    def _file_of(self, name: str) -> Download:
        path = f"{self.address.listed_file.rpartition('/')[0]}/{name}"
        return self._download(path, partial(read_listed_file, self.report, self.address))

    def _is_latest_of_its_day(self, folder: DayFolder, name: str, found: FileReply) -> bool:
        """Of two files that state one time of publication, the later name is the later file."""
        others = _others_of_its_kind(folder, name, found.kind)
        rivals = ((str(folder.files[other].get("published") or ""), other) for other in others)
        is_of_the_day = found.first and self.range.start <= found.first < self.range.end
        return bool(is_of_the_day) and all(rival < (found.published, name) for rival in rivals)


def _others_of_its_kind(folder: DayFolder, name: str, kind: object) -> list[str]:
    return [
        other
        for other, entry in folder.files.items()
        if other != name and entry.get("kind") == kind
    ]


def _digests_by_kind(folder: DayFolder) -> dict[str, str]:
    return {str(entry.get("kind")): entry["sha256"] for entry in folder.files.values()}
