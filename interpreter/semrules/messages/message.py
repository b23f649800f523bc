"""A message is a code with arguments. Its sentence is made only when someone is to read it.

Results hold messages, runs store them and `verify` compares them, so a release may reword any
sentence in `messages/catalog/` without affecting a stored run. Code must tell messages apart by
their `code`, and never by their text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

Audience = Literal["command line", "workbench", "document"]
Argument: TypeAlias = "str | int | bool | Message | tuple[Argument, ...] | None"
Template = str | Callable[..., str]

_TYPES: dict[str, MessageType] = {}


@frozen(cache_hash=True)
class Message:
    """A notice, or the reason that a cell has no value.

    `stored_text` is the sentence that was stored beside the message. It is shown only if this
    release does not know the code.
    """

    code: str
    arguments: tuple[tuple[str, Argument], ...] = ()
    stored_text: str = field(default="", eq=False, repr=False)

    def __getitem__(self, name: str) -> Any:
        return dict(self.arguments)[name]

    def __lt__(self, other: Message) -> bool:
        """Messages are ordered by code and then by arguments, so their wording plays no part."""
        return repr(self) < repr(other)

    def __str__(self) -> str:
        return _WORDING.get()(self)

    def text(self, audience: Audience = "command line") -> str:
        """Return the statement, followed by the advice that this audience can act on."""
        statement, advice = self.statement, self.advice(audience)
        return f"{statement.removesuffix('.')}. {advice}" if advice else statement

    @property
    def statement(self) -> str:
        known = _TYPES.get(self.code)
        return self._fill(known.statement) if known else self.stored_text or self.code

    def advice(self, audience: Audience = "command line") -> str:
        known = _TYPES.get(self.code)
        return self._fill(known.advice.get(audience, "")) if known else ""

    def _fill(self, template: Template) -> str:
        arguments = dict(self.arguments)
        return template.format(**arguments) if isinstance(template, str) else template(**arguments)

    def replacing(self, texts: Mapping[str, str]) -> Message:
        """Return the message with each argument that is one of these texts replaced."""

        def replace(value: Any) -> Any:
            return (
                tuple(map(replace, value)) if isinstance(value, tuple) else texts.get(value, value)
            )

        return Message(self.code, tuple((name, replace(value)) for name, value in self.arguments))

    def to_json(self, *, with_text: bool = True) -> dict[str, Any]:
        arguments = {name: _argument_to_json(value) for name, value in self.arguments}
        return {"code": self.code, "arguments": arguments} | (
            {"text": str(self)} if with_text else {}
        )

    @staticmethod
    def from_json(content: Mapping[str, Any]) -> Message:
        """Read what `to_json` wrote. Anything else raises KeyError, TypeError or AttributeError."""
        arguments = ((name, _argument(value)) for name, value in content["arguments"].items())
        return Message(str(content["code"]), tuple(sorted(arguments)), str(content.get("text", "")))


@frozen(eq=False)
class MessageType:
    """One entry of the catalog. Calling it with keyword arguments makes a message."""

    code: str
    statement: Template
    advice: Mapping[Audience, Template]
    priority: int
    since: int

    def __call__(self, **arguments: object) -> Message:
        """An argument that JSON cannot hold, such as a date or a column's name, becomes text."""
        return Message(
            self.code, tuple((name, _argument(arguments[name])) for name in sorted(arguments))
        )

    def matches(self, message: Message) -> bool:
        return message.code == self.code


def define(
    code: str,
    statement: Template,
    *,
    advice: Template = "",
    command_line: Template = "",
    workbench: Template = "",
    priority: int = 0,
    since: int = 1,
) -> MessageType:
    """Add a type of message to the catalog. Its code and its arguments' names are stored in runs.

    A template is a format string, or a function of the arguments. `advice` can be followed
    anywhere, even by the reader of a document. `command_line` and `workbench` are advice that can
    be followed only there.

    A cell with several reasons reports the highest `priority`. `since` is the first
    version of the run summary that has this notice; earlier runs are verified without it.
    """
    assert code not in _TYPES, f"the code {code} is defined twice"
    by_audience: dict[Audience, Template] = {
        "command line": command_line or advice,
        "workbench": workbench or advice,
        "document": advice,
    }
    _TYPES[code] = MessageType(code, statement, by_audience, priority, since)
    return _TYPES[code]


def type_of(message: Message) -> MessageType | None:
    """Return the message's entry in the catalog, or None if this release lacks its code."""
    return _TYPES.get(message.code)


def _argument(value: object) -> Argument:
    if value is None or isinstance(value, int | Message):
        return value
    if isinstance(value, Mapping):
        return Message.from_json(value)
    if type(value) in (list, tuple):
        return tuple(map(_argument, value))  # type: ignore[call-overload]
    return str(value)


def _argument_to_json(value: Argument) -> Any:
    if isinstance(value, Message):
        return value.to_json(with_text=False)
    return list(map(_argument_to_json, value)) if isinstance(value, tuple) else value


Wording = Callable[[Message], str]
_WORDING: ContextVar[Wording] = ContextVar("wording", default=Message.text)


@contextmanager
def using_wording(wording: Wording) -> Iterator[None]:
    """Within this block, `str(message)` gives another release's sentence, as `verify` needs."""
    token = _WORDING.set(wording)
    try:
        yield
    finally:
        _WORDING.reset(token)
