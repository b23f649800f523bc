"""A `Command` is a call of semrules that can be run, stored, or shown as a command line."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from attrs import evolve, frozen

import semrules
from semrules.book.selection import as_list
from semrules.data.reader import Progress
from semrules.messages.layout import shell_command
from semrules.web.workspace.folder import KINDS


@frozen
class Command:
    """The keys of `options` are the Python names of the command's options."""

    name: str
    arguments: list[Any]
    options: dict[str, Any]

    def call(self, progress: Progress) -> Any:
        function = getattr(semrules, self.name)
        is_long = "progress" in inspect.signature(function).parameters
        extra = {"progress": progress} if is_long else {}
        return function(*self.arguments, **self.options, **extra)

    def adding(self, **options: Any) -> Command:
        return evolve(self, options=self.options | _non_empty(options))

    def without(self, *names: str) -> Command:
        kept = {name: value for name, value in self.options.items() if name not in names}
        return evolve(self, options=kept)

    def words(self) -> Iterator[str]:
        yield self.name
        for argument in self.arguments:
            yield from as_list(argument)
        for name, value in self.options.items():
            flag = "--" + name.removesuffix("_").replace("_", "-")
            if value is True:
                yield flag
            elif isinstance(value, Mapping):
                yield from (word for key, item in value.items() for word in (flag, f"{key}={item}"))
            else:
                every = value if isinstance(value, list) else [value]
                yield from (word for item in every for word in (flag, str(item)))

    @property
    def names_the_workspace(self) -> bool:
        return any(word.partition("/")[0] in KINDS and "/" in word for word in self.words())

    def __str__(self) -> str:
        return shell_command(*self.words())


def command(name: str, /, *arguments: Any, **options: Any) -> Command:
    """Build a command, leaving out the options that are empty or false."""
    return Command(name, list(arguments), _non_empty(options))


def _non_empty(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}
