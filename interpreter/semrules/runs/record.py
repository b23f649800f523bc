"""The sealed record in a run folder: the rules, options and inputs, and a hash of every file."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from semrules import __version__
from semrules.book.loader import kind_of, parse_rulebook, read_folder
from semrules.book.selection import Addition, Selection, as_text
from semrules.book.timeline import timeline
from semrules.book.yamlfile import read_text
from semrules.data.formats.parquet import open_parquet
from semrules.data.formats.safe_json import load_json
from semrules.data.inputs import Inputs, Piece, write_piece
from semrules.data.sheet import FILE, LINE
from semrules.data.writing.folders import files_in, read_manifest, write_manifest
from semrules.data.writing.tables import FORMATS
from semrules.engine.plan import SEMANTICS
from semrules.language.diagnostics import Place, fail
from semrules.language.literals import read_date, read_moment
from semrules.language.tree import Ref
from semrules.language.values import plain
from semrules.runs.job import ENGINES, Job, make_plan, one_of

VERSION = 1
MANIFEST = "run.json"
SIDES = ("baseline", "alternative")
RULEBOOK, SOURCES = "record/rulebook", "record/sources.json"


def run_folders(folder: Path) -> list[Path]:
    """A comparison holds a run for each side. Any other folder is taken to be a run itself."""
    manifest = read_manifest(folder)
    return (
        [folder / side for side in SIDES] if manifest and manifest.kind == "compare" else [folder]
    )


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def seal(
    job: Job, folder: Path, format: str, summary: Mapping[str, Any], twin: Path | None = None
) -> None:
    """Add the record to a folder of results. `twin` is a sealed folder with the same inputs."""
    book, selection = job.timeline.book, job.timeline.selection
    texts = {
        f"{RULEBOOK}/{path}": text
        for path, text in book.files.items()
        if kind_of(path) != "examples"
    }
    texts[SOURCES] = json.dumps(
        {"files": job.inputs.files, "notes": list(job.inputs.notes), "unread": job.inputs.unread},
        indent=1,
    )
    additions = []
    for number, addition in enumerate(selection.additions, 1):
        stored = None if addition.content is None else f"record/with/{number}.yaml"
        additions.append(
            {
                "name": addition.name,
                "file": stored,
                "from": addition.start and plain(addition.start),
            }
        )
        if stored and addition.content is not None:
            texts[stored] = addition.content
    for path, text in texts.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, "utf-8", newline="\n")
    options = selection.to_json() | {
        "with": additions,
        "given": sorted(map(str, job.plan.given)),
        "only": list(map(str, job.only)),
        "engine": job.engine,
        "format": format,
        "semantics": job.plan.semantics,
    }
    inputs = {table: _store(job, table, folder, twin) for table in job.inputs.columns}
    content = {
        "program": __version__,
        "options": options,
        "rule_sets": [rules.hash for rules in job.timeline.rulesets],
        **summary,
        "inputs": inputs,
        "files": {path: hash_file(folder / path) for path in files_in(folder)},
    }
    write_manifest(folder, "run", content)


def _store(job: Job, table: str, folder: Path, twin: Path | None) -> dict[str, Any]:
    pieces = []
    (folder / "record/inputs").mkdir(exist_ok=True)
    for number, piece in enumerate(job.inputs.pieces[table], 1):
        path = f"record/inputs/{table}-{number}.parquet"
        source = twin / path if twin else piece.content
        if isinstance(source, Path):
            shutil.copyfile(source, folder / path)
        else:
            write_piece(source, folder / path)
        pieces.append(
            {
                "file": path,
                "rows": piece.height,
                "first": plain(piece.first),
                "last": plain(piece.last),
            }
        )
    columns = [
        name for name in job.inputs.columns[table] if Ref(table, name) in job.timeline.columns
    ]
    return {"columns": columns, "pieces": pieces}


@frozen(eq=False)
class Record:
    """A run folder, which may have come from anyone: nothing outside it is ever read."""

    folder: Path
    manifest: Mapping[str, Any]

    @staticmethod
    def open(folder: Path) -> Record:
        manifest = read_manifest(folder)
        if not manifest or manifest.kind != "run":
            message = f"this is not a run folder: it has no readable {MANIFEST}"
            fail(
                "run",
                message,
                Place(str(folder)),
                hint="Make one with: semrules run DATA --out DIR",
            )
        record = Record(folder, manifest.content)
        if (version := manifest.content.get("version")) != VERSION:
            message = f"this release reads run folders of version {VERSION}, not {version}"
            fail("format", message, record.place, hint="A later release of semrules may read it.")
        with record.trusting_nothing():
            for name in (MANIFEST, *dict(record.manifest["files"])):
                record.path(name)
            one_of(record.format, FORMATS, "format")
        return record

    @property
    def place(self) -> Place:
        return Place(str(self.folder / MANIFEST))

    @property
    def format(self) -> str:
        return str(self.manifest["options"]["format"])

    @contextmanager
    def trusting_nothing(self) -> Iterator[None]:
        try:
            yield
        except (KeyError, TypeError, ValueError, AttributeError, OSError) as error:
            message = f"this record is damaged ({type(error).__name__}: {error})"
            fail("run", message, self.place, hint="Get a whole copy of the folder.")

    def path(self, name: str) -> Path:
        path = self.folder / name
        real = Path(os.path.realpath(path))
        if not real.is_relative_to(os.path.realpath(self.folder)) or (
            real.exists() and not real.is_file()
        ):
            fail("run", f"{name} is not an ordinary file within the run folder", self.place)
        return path

    def is_intact(self, name: str) -> bool:
        path = self.path(name)
        return path.is_file() and hash_file(path) == self.manifest["files"].get(name)

    def check_intact(self, name: str) -> None:
        if not self.is_intact(name):
            message = "this file is not as it was when the run was sealed"
            fail("run", message, Place(str(self.folder / name)), hint="semrules verify says more.")

    def job(self, *, checked: bool = True) -> Job:
        """With `checked`, each stored file is held to its hash before it is used."""
        check = self.check_intact if checked else self.path
        with self.trusting_nothing():
            options = self.manifest["options"]
            self.path(f"{RULEBOOK}/rulebook.yaml")
            files = read_folder(self.folder / RULEBOOK, str(self.folder / RULEBOOK))
            texts = [
                name for name in self.manifest["files"] if name.endswith((".yaml", ".yml", ".json"))
            ]
            for name in {*texts, *(f"{RULEBOOK}/{path}" for path in files)}:
                check(name)
            rules = timeline(parse_rulebook(files, "rulebook"), self._selection(options))
            inputs = Inputs(rules)
            sources = load_json(self.path(SOURCES).read_text("utf-8"))
            inputs.files, inputs.notes = (
                list(map(str, sources["files"])),
                dict.fromkeys(map(str, sources["notes"])),
            )
            inputs.unread = list(map(str, sources.get("unread", [])))
            for table, stored in self.manifest["inputs"].items():
                inputs.expect(
                    table, [rules.find(f"{table}.{name}").name for name in stored["columns"]]
                )
                for piece in stored["pieces"]:
                    first, last = (datetime.fromisoformat(piece[key]) for key in ("first", "last"))
                    vet = cache(partial(self._vet, inputs, table, piece["file"], check))
                    inputs.pieces[table].append(
                        Piece(self.path(piece["file"]), int(piece["rows"]), first, last, vet)
                    )
            only = tuple(map(rules.find, options["only"]))
            if (semantics := options.get("semantics", 1)) not in range(1, SEMANTICS + 1):
                message = f"this release cannot evaluate rules under semantics {semantics}"
                fail("format", message, self.place, hint="A later release of semrules may do so.")
            return Job(
                evolve(make_plan(rules, options["given"]), semantics=semantics),
                inputs,
                only,
                one_of(options["engine"], ENGINES, "engine"),
            )

    def _vet(self, inputs: Inputs, table: str, name: str, check: Callable[[str], object]) -> None:
        check(name)
        found = open_parquet(self.path(name), str(self.path(name)))[0].collect_schema()
        wanted = inputs.schema(table)
        needed = {*inputs.timeline.book.tables[table].required_key, FILE, LINE}
        if not needed <= found.keys() or any(
            wanted.get(n, dtype) != dtype for n, dtype in found.items()
        ):
            fail(
                "run", "these are not the columns of the stored table", Place(str(self.path(name)))
            )

    def _selection(self, options: Mapping[str, Any]) -> Selection:
        def moment(text: str | None) -> Any:
            return text and read_moment(as_text(text, MANIFEST))

        additions = (
            Addition(
                str(one["name"]),
                one["file"] and read_text(self.path(one["file"]), one["file"]),
                moment(one["from"]),
            )
            for one in options["with"]
        )
        return Selection(
            tuple(additions),
            tuple(map(str, options["without"])),
            tuple((str(name), str(value)) for name, value in options["set"].items()),
            moment(options["rules_on"]),
            options["known_at"] and read_date(as_text(options["known_at"], MANIFEST)),
        )
