"""This module defines `Record`, the only handle through which a sealed run folder is read."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from datetime import datetime
from functools import cache, partial
from itertools import starmap
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from semrules.book.build import timeline, with_schema_additions
from semrules.book.files.folder import read_folder
from semrules.book.files.loader import parse_rulebook
from semrules.book.files.yamlfile import read_text
from semrules.book.selection import Addition, Selection, as_text
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline, merge_timelines
from semrules.columns.series import places_of
from semrules.columns.values import PLACES
from semrules.compat.runs import summary_version
from semrules.data.files.manifest import Manifest, read_manifest
from semrules.data.files.originals import Originals
from semrules.data.files.safe_json import load_json
from semrules.data.files.sources import file_state
from semrules.data.formats.parquet import open_parquet
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.guesses import ReadingLog
from semrules.data.matching.heading_map import MapFile
from semrules.data.records.inputs import Inputs
from semrules.data.records.pieces import Piece
from semrules.data.writing.tables import FORMATS
from semrules.engine.plan import SEMANTICS
from semrules.language.literals import read_date, read_moment
from semrules.messages.diagnostics import Place, fail
from semrules.results.run import SUMMARY_VERSION, RunSummary
from semrules.results.serialization import from_json
from semrules.runs.days import read_days
from semrules.runs.job import ENGINES, Job, check_choice, make_plan
from semrules.runs.record.originals import ORIGINALS, ORIGINALS_VERSION, originals_from_json
from semrules.runs.record.slices import SLICES, SLICES_VERSION, StoredSlices
from semrules.runs.request import Request

VERSION = 1
MANIFEST, WORKBOOK = "run.json", "run.xlsx"
SIDES = ("baseline", "alternative")
RULEBOOK, SOURCES, MAP = "record/rulebook", "record/sources.json", "record/map.yaml"
Use = Callable[[str], AbstractContextManager[Path]]


def open_records(folder: Path) -> list[Record]:
    """Open the run of each side of a comparison. Any other folder is opened as a single run."""
    manifest = read_manifest(folder)
    paired = manifest and manifest.kind == "compare"
    records = [Record.open(path) for path in ([folder / s for s in SIDES] if paired else [folder])]
    records[0].check_intact()  # so that the sides are of one comparison
    return records


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def translate_errors(place: Place) -> Iterator[None]:
    """Turn whatever a damaged record makes its reader raise into one clear error."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, OSError) as error:
        message = f"this record is damaged ({type(error).__name__}: {error})"
        fail("run", message, place, hint="Get a whole copy of the folder.")


class Record:
    """A record is a run folder as it was at one `digest`. It returns what was sealed, or fails.

    The folder may have come from anyone: nothing outside it is ever read.
    """

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest, self.digest = folder, manifest.content, manifest.digest
        self._real = Path(os.path.realpath(folder))
        self._hashed: dict[str, object] = {}  # how each file stood when it matched its hash

    @staticmethod
    def open(folder: Path) -> Record:
        manifest = read_manifest(folder)
        if manifest and manifest.kind == "compare":
            hint = f"Name one of them: {' or '.join(str(folder / side) for side in SIDES)}"
            fail("run", "this is a comparison, which holds two runs", Place(str(folder)), hint=hint)
        if not manifest or manifest.kind != "run":
            message = f"this is not a run folder: it has no readable {MANIFEST}"
            hint = "Make one with: semrules run DATA --out DIR"
            fail("run", message, Place(str(folder)), hint=hint)
        record = Record(folder, manifest)
        if (version := manifest.content.get("version")) != VERSION:
            message = f"this release reads run folders of version {VERSION}, not {version}"
            fail("format", message, record.place, hint="A later release of semrules may read it.")
        with record.translate_errors():
            for name in (MANIFEST, *dict(record.manifest["files"])):
                record.path(name)
            check_choice(record.format, FORMATS, "format")
        return record

    @property
    def place(self) -> Place:
        return Place(str(self.folder / MANIFEST))

    @property
    def format(self) -> str:
        return str(self.manifest["options"]["format"])

    def translate_errors(self) -> AbstractContextManager[None]:
        return translate_errors(self.place)

    def path(self, name: str) -> Path:
        path = self._real / name
        real = Path(os.path.realpath(path))
        if not real.is_relative_to(self._real) or (real.exists() and not real.is_file()):
            fail("run", f"{name} is not an ordinary file within the run folder", self.place)
        return path

    def is_intact(self, name: str) -> bool:
        """Check a file's hash. It is hashed again whenever the file system shows a change to it."""
        path = self.path(name)
        wanted = self.digest if name == MANIFEST else self.manifest["files"].get(name)
        try:
            state = file_state(path.stat())
            if self._hashed.get(name) != state and hash_file(path) == wanted:
                self._hashed[name] = state
        except OSError:
            return False
        return self._hashed.get(name) == state

    def check_intact(self, name: str = MANIFEST) -> None:
        if self.is_intact(name):
            return
        if not self.is_intact(MANIFEST):
            message = "this run has been replaced or removed since it was opened"
            hint = "Open it again, or restart `semrules serve`, to see what is there now."
            fail("replaced", message, Place(str(self.folder)), hint=hint)
        message = "this file is not as it was when the run was sealed"
        fail("run", message, Place(str(self.folder / name)), hint="semrules verify says more.")

    def check_all_intact(self) -> None:
        for name in self.manifest["files"]:
            self.check_intact(name)

    @contextmanager
    def using(self, name: str) -> Iterator[Path]:
        """Yield a sealed file's path, and check its hash both before and after it is read."""
        self.check_intact(name)
        try:
            yield self.path(name)
        finally:
            self.check_intact(name)

    @property
    def summary(self) -> RunSummary:
        with self.translate_errors():
            return from_json(self.manifest, RunSummary)

    def sources(self) -> Mapping[str, Any]:
        """Return the data's file names, and the notes, warnings and guesses from reading them."""
        with self.translate_errors():
            return dict(load_json(self.path(SOURCES).read_text("utf-8")))

    def slices(self) -> StoredSlices | None:
        """Return the cuts and states, or None for a run of one slice or one made by release 0.1."""
        with self.translate_errors():
            content = self.versioned(SLICES, SLICES_VERSION)
            return StoredSlices(content, self.translate_errors) if content else None

    def originals(self) -> Originals | None:
        """Return the original files' details, or None if the run predates their recording."""
        with self.translate_errors():
            content = self.versioned(ORIGINALS, ORIGINALS_VERSION)
            return originals_from_json(content) if content else None

    def read_under(self, rules: Timeline) -> Timeline:
        """Return the rules that the data was read under. `rules` are the run's own."""
        with self.translate_errors():
            content = self.versioned(ORIGINALS, ORIGINALS_VERSION)
            selections = map(self._selection, content["read_under"] if content else ())
            return merge_timelines([timeline(rules.book, side) for side in selections] or [rules])

    def map_file(self) -> MapFile | None:
        with self.translate_errors():
            entry = self.manifest["options"].get("map")
            return MapFile(str(entry["name"]), read_text(self.path(MAP), MAP)) if entry else None

    def versioned(self, name: str, known: int) -> Mapping[str, Any] | None:
        """Read a JSON file that has a version of its own, or return None if the run lacks it."""
        if name not in self.manifest["files"]:
            return None
        content = dict(load_json(self.path(name).read_text("utf-8")))
        if (version := content["version"]) != known:
            message = f"this release reads version {known} of this file, not {version}"
            hint = "A later release of semrules may read it."
            fail("format", message, Place(str(self.folder / name)), hint=hint)
        return content

    def request(self) -> Request:
        """Return the run's options. How its files were read is kept with its `originals`."""
        with self.translate_errors():
            options = self.manifest["options"]
            days = read_days(options.get("from"), options.get("to"), (MANIFEST, MANIFEST))
            return Request(self._selection(options), tuple(options["given"]), days=days)

    def job(self, *, checked: bool = True) -> Job:
        """Rebuild the job. With `checked`, a stored file's hash is checked whenever it is used."""

        def use(name: str) -> AbstractContextManager[Path]:
            return self.using(name) if checked else nullcontext(self.path(name))

        with self.translate_errors(), ExitStack() as texts:
            options = self.manifest["options"]
            for name in self.manifest["files"]:
                if name.endswith((".yaml", ".yml", ".json")):
                    texts.enter_context(use(name))
            self.path(f"{RULEBOOK}/rulebook.yaml")
            files = read_folder(self._real / RULEBOOK, str(self.folder / RULEBOOK))
            tables_of = options.get("tables_of", [])
            added = filter(None, (entry["file"] for entry in (*options["with"], *tables_of)))
            for name in (SOURCES, *added, *(f"{RULEBOOK}/{path}" for path in files)):
                if name not in self.manifest["files"]:
                    texts.enter_context(use(name))
            book = with_schema_additions(
                parse_rulebook(files, "rulebook", is_stored=True), map(self._addition, tables_of)
            )
            request = self.request()
            rules = timeline(book, request.selection)
            only = tuple(map(rules.find, options["only"]))
            if (semantics := options.get("semantics", 1)) not in range(1, SEMANTICS + 1):
                message = f"this release cannot evaluate rules under semantics {semantics}"
                fail("format", message, self.place, hint="A later release of semrules may do so.")
            slices = self.slices()
            job = Job(
                evolve(make_plan(rules, request.given), semantics=semantics),
                self._inputs(rules, use),
                only,
                check_choice(options["engine"], ENGINES, "engine"),
                cuts=slices.cuts if slices else None,
                recorded=slices.states if slices else None,
                days=request.days,
                summary_version=summary_version(self.manifest) or SUMMARY_VERSION,
            )
            if slices:
                job.store.partition.slices()  # which fails on cuts of the wrong kind
            return job

    def _inputs(self, rules: Timeline, use: Use) -> Inputs:
        inputs, sources = Inputs(rules), self.sources()
        inputs.files = list(map(str, sources["files"]))
        inputs.unread = list(map(str, sources.get("unread", [])))
        inputs.revisions = {int(file): int(place) for file, place in sources.get("revisions", [])}
        reports = dict(sources.get("reports", {}))
        inputs.reports = {int(file): str(name) for name, files in reports.items() for file in files}
        inputs.log = from_json(sources, ReadingLog)
        for table, stored in self.manifest["inputs"].items():
            inputs.expect(table, [rules.find(f"{table}.{name}").name for name in stored["columns"]])
            needed = {*rules.book.tables[table].required_key, FILE, LINE}
            for piece in stored["pieces"]:
                first, last = (datetime.fromisoformat(piece[key]) for key in ("first", "last"))
                validate = cache(partial(_check_columns, inputs.schema(table), needed))
                guard = partial(_validated, use, piece["file"], validate)
                path, rows = self.path(piece["file"]), int(piece["rows"])
                time = time_key(rules.book, table)
                inputs.pieces[table].append(Piece(path, rows, first, last, time, guard))
        return inputs

    def _addition(self, entry: Mapping[str, Any]) -> Addition:
        content = entry["file"] and read_text(self.path(entry["file"]), entry["file"])
        return Addition(str(entry["name"]), content, _moment(entry["from"]))

    def _selection(self, options: Mapping[str, Any]) -> Selection:
        return Selection(
            tuple(map(self._addition, options["with"])),
            tuple(map(str, options["without"])),
            tuple((str(name), str(value)) for name, value in options["set"].items()),
            _moment(options["rules_on"]),
            options["known_at"] and read_date(as_text(options["known_at"], MANIFEST)),
        )


def _moment(text: str | None) -> Any:
    return text and read_moment(as_text(text, MANIFEST))


@contextmanager
def _validated(use: Use, name: str, validate: Callable[[Path], None]) -> Iterator[None]:
    with use(name) as path:
        validate(path)
        yield


def _check_columns(wanted: Mapping[str, pl.DataType], needed: set[str], path: Path) -> None:
    if not path.exists():
        fail("run", "this stored table is gone", Place(str(path)))
    found = open_parquet(path, str(path))[0].collect_schema()

    def fits(name: str, kind: pl.DataType) -> bool:
        if kind.is_decimal() and name not in needed and wanted.get(name, kind).is_decimal():
            return places_of(kind) <= PLACES
        return wanted.get(name, kind) == kind

    if not needed <= found.keys() or not all(starmap(fits, found.items())):
        fail("run", "these are not the columns of the stored table", Place(str(path)))
