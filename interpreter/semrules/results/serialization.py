"""This module turns a typed result into JSON, and stored JSON back into a typed result.

In the JSON, each message is its sentence and each exact number is text. The key `messages` repeats
the parts that hold messages, this time with their codes and arguments. A file of an earlier release
has no such key, so its sentences are read as messages of the code `text`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

import attrs

from semrules.columns.values import format_value
from semrules.messages.catalog.runs import TEXT
from semrules.messages.message import Message
from semrules.results.run import RequestedDays

MESSAGES = "messages"
T = TypeVar("T")


def to_json(result: object) -> dict[str, Any]:
    sentences, coded = json_value(result), json_value(result, coded=True)
    return {
        **sentences,
        MESSAGES: {key: part for key, part in coded.items() if part != sentences[key]},
    }


def json_value(value: Any, *, coded: bool = False) -> Any:
    """With `coded`, a mapping whose keys are messages becomes a list of pairs."""
    if isinstance(value, Message):
        return value.to_json() if coded else str(value)
    if attrs.has(type(value)):
        fields = attrs.asdict(value, recurse=False)
        value = {name.strip("_"): part for name, part in fields.items()}
    if isinstance(value, Mapping):
        if coded and any(isinstance(key, Message) for key in value):
            return json_value(list(value.items()), coded=True)
        return {str(key): json_value(part, coded=coded) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(part, coded=coded) for part in value]
    return format_value(value) if isinstance(value, Decimal | date) else value


def from_json(content: Mapping[str, Any], result_type: type[T]) -> T:
    """Raises KeyError, TypeError, ValueError or ArithmeticError if the content is damaged."""
    result: T = _converter().structure({**content, **content.get(MESSAGES, {})}, result_type)
    return result


def stored_messages(content: object) -> Iterator[Message]:
    """Yield every message that JSON holds with its code, at any depth."""
    if isinstance(content, Mapping) and content.keys() == {"code", "arguments", "text"}:
        yield Message.from_json(content)
    elif isinstance(content, Mapping | list):
        for part in content.values() if isinstance(content, Mapping) else content:
            yield from stored_messages(part)


def _message(content: Any, _: object = None) -> Message:
    message = TEXT(text=content) if isinstance(content, str) else Message.from_json(content)
    message.text()  # so that arguments which do not fit its code are refused now
    return message


def _counts(content: Any, _: object) -> dict[Message, int]:
    pairs = content.items() if isinstance(content, Mapping) else content
    return {_message(reason): int(count) for reason, count in pairs}


@cache
def _converter() -> Any:
    import cattrs
    import cattrs.gen

    converter = cattrs.Converter(detailed_validation=False)
    converter.register_structure_hook(Message, _message)
    converter.register_structure_hook(Decimal, lambda text, _: Decimal(text))
    converter.register_structure_hook(date, lambda text, _: date.fromisoformat(text))
    converter.register_structure_hook(datetime, lambda text, _: datetime.fromisoformat(text))
    converter.register_structure_hook_func(lambda kind: kind == dict[Message, int], _counts)
    days = cattrs.gen.make_dict_structure_fn(
        RequestedDays, converter, from_=cattrs.override(rename="from")
    )
    converter.register_structure_hook(RequestedDays, days)
    return converter
