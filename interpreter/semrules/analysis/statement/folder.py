"""This module writes the statements of all parties as one set, replacing the previous set."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from semrules.analysis.statement.files import paths_for
from semrules.data.writing.documents import check_replaceable, properties_of
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.swap import discard, partial_path, remove_partial, rename
from semrules.reports.statement import KIND, TITLES

_PARTY = re.compile(rf"<(?:dc:)?title>(?:{'|'.join(TITLES)})(.*?)</", re.DOTALL)
_ESCAPED = re.compile(r"_x00[0-1][0-9A-F]_")  # a control character, as a workbook spells it


@contextmanager
def whole_set(out: Path, paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield a temporary path for each of `paths`. None is moved into place unless all can be.

    The statements that an earlier call with the same `out` wrote are removed, whatever their
    parties.
    """
    folder, scratch = paths[0].parent, partial_path(paths[0].parent / KIND)
    is_new = not folder.exists()
    try:
        earlier = sorted({*_written_earlier(out, folder), *filter(Path.is_file, paths)})
        for path in earlier:
            check_replaceable(path, KIND)
        remove_partial(folder / KIND)
        (scratch / "earlier").mkdir(parents=True)
        staged = [scratch / path.name for path in paths]
        yield staged
        aside = [(path, scratch / "earlier" / path.name) for path in earlier]
        _move_all([*aside, *zip(staged, paths, strict=True)])
    except OSError as error:
        cannot_write(Path(error.filename2 or error.filename or folder), error)
    finally:
        discard(scratch)
        with suppress(OSError):
            if is_new:
                folder.rmdir()


def _written_earlier(out: Path, folder: Path) -> Iterator[Path]:
    """Yield the earlier statements: files whose name is the one that `out` gives their party."""
    (sample,) = paths_for(out, [""])
    for path in folder.iterdir() if folder.is_dir() else ():
        if path.suffix == sample.suffix and path.name.startswith(sample.stem) and path.is_file():
            title = _PARTY.search(properties_of(path).decode(errors="replace"))
            party = _ESCAPED.sub(" ", html.unescape(title[1])) if title else None
            stem = re.escape(paths_for(out, [party])[0].stem) if party else ""
            if stem and re.fullmatch(rf"{stem}(-\d+)?", path.stem):
                yield path


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """If one move fails or is interrupted, those before it are undone."""
    begun = 0
    try:
        for old, new in moves:
            begun += 1
            rename(old, new)
    except BaseException:
        for old, new in reversed(moves[:begun]):
            if not old.exists():
                rename(new, old)
        raise
