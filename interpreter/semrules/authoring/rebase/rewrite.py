"""This module puts a merged text into a draft's file, and leaves the rest of the file as it was."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from semrules.authoring.rebase.texts import RuleText, WrittenCase
from semrules.authoring.yaml_text import entry_lines, item_lines, mapping_lines, wording_lines

_FORMULA_KEYS = ("cases", "formula", "require", "default")
Splice = tuple[int, int, str]  # the start and end of some text, and what takes its place


class CannotRewrite(Exception):
    """The entry is not written out in one place: it is a copy, by `for_each` or an alias."""


def rewritten(content: str, path: Sequence[str], ours: RuleText, new: RuleText, key: str) -> str:
    """Give the entry at `path` the new text. `key` is the one under which a lone formula goes."""
    entry = _node_at(content, path)
    values: dict[str, Any] = {}
    if new.cases != ours.cases:
        values |= dict.fromkeys(_FORMULA_KEYS)
        if new.cases:
            values |= {"cases": new.cases} if new.cases[1:] else {key: new.cases[0].then}
    for name in {**ours.settings, **new.settings}:
        if ours.settings.get(name) != (text := new.settings.get(name)):
            values[name] = (text or "").replace(",", " ").split() if name == "arguments" else text
    if new.wording.split() != ours.wording.split():
        values["wording"] = new.wording
    if not values:
        return content
    if entry.flow_style:
        return _spliced(content, [_as_flow(content, entry, values)])
    return _spliced(content, list(_as_block(content, entry, values)))


def with_fingerprint(content: str, name: str, fingerprint: str) -> str:
    node = _node_at(content, ("written_against", name))
    quote = node.style or ""
    return _spliced(
        content, [(node.start_mark.index, node.end_mark.index, quote + fingerprint + quote)]
    )


def _node_at(content: str, path: Sequence[str]) -> Any:
    node: Any = yaml.compose(content, Loader=yaml.BaseLoader)
    for step in path:
        key, node = next(((k, v) for k, v in node.value if k.value == step), (None, None))
        if key is None or node.start_mark.index < key.end_mark.index:
            raise CannotRewrite
    return node


def _spliced(content: str, splices: list[Splice]) -> str:
    for start, end, text in sorted(splices, reverse=True):
        content = content[:start] + text + content[end:]
    return content


def _case_keys(case: WrittenCase) -> dict[str, str]:
    """A case that comes from the rule keeps its source, since the draft does not propose it."""
    keys = {"when": case.when, "then": case.then} if case.when else {"otherwise": case.then}
    origin = case.origin.to_json() if case.origin else {}
    return keys | {key: text for key, text in origin.items() if text}


def _as_flow(content: str, entry: Any, values: dict[str, Any]) -> Splice:
    start, end = entry.start_mark.index, entry.end_mark.index
    written = {key.value: content[v.start_mark.index : v.end_mark.index] for key, v in entry.value}
    own: Any = next((value.value for key, value in entry.value if key.value == "cases"), [])
    for key, value in values.items():
        written.pop(key, None)
        if key == "cases" and value:
            cases = (
                json.dumps(_case_keys(case), ensure_ascii=False)
                if case.position is None
                else content[
                    own[case.position].start_mark.index : own[case.position].end_mark.index
                ]
                for case in value
            )
            written[key] = f"[{', '.join(cases)}]"
        elif value is not None:
            written[key] = json.dumps(value, ensure_ascii=False)
    return start, end, "{" + ", ".join(f'"{key}": {text}' for key, text in written.items()) + "}"


def _as_block(content: str, entry: Any, values: dict[str, Any]) -> Iterator[Splice]:
    """Replace whole lines. The new ones go where the first of the old ones were."""
    indent, lines = entry.value[0][0].start_mark.column, list[str]()
    own = next((value for key, value in entry.value if key.value == "cases"), None)
    for key, value in values.items():
        if key == "cases" and value:
            lines += _case_lines(content, own, value, indent)
        elif key == "arguments":
            lines.append(f"{' ' * indent}arguments: [{', '.join(value)}]")
        elif value is not None:
            lines += (
                wording_lines(value, indent)
                if key == "wording"
                else entry_lines(key, value, indent)
            )
    spans = [
        (_line_start(content, key.start_mark.index), _end_of(content, value))
        for key, value in entry.value
        if key.value in values
    ] or [(_line_start(content, entry.value[0][0].start_mark.index),) * 2]
    yield *spans[0], "".join(f"{line}\n" for line in lines)
    yield from ((start, end, "") for start, end in spans[1:])


def _case_lines(content: str, own: Any, cases: Sequence[WrittenCase], indent: int) -> list[str]:
    """The draft's own cases keep their lines, with the comments that come before and beside them."""
    is_block = own is not None and not own.flow_style
    dash = own.start_mark.column if is_block else indent + 2
    lines = [f"{' ' * indent}cases:"]
    for case in cases:
        if case.position is None:
            lines += item_lines(mapping_lines(_case_keys(case), dash + 2))
            continue
        node = own.value[case.position]
        if not is_block:
            lines.append(f"{' ' * dash}- {content[node.start_mark.index : node.end_mark.index]}")
            continue
        start = _line_start(content, own.start_mark.index)
        while content[(above := _line_start(content, start - 1)) : start].lstrip().startswith("#"):
            start = above
        start = _end_of(content, own.value[case.position - 1]) if case.position else start
        lines += content[start : _end_of(content, node)].removesuffix("\n").split("\n")
    return lines


def _line_start(content: str, index: int) -> int:
    return content.rfind("\n", 0, index) + 1


def _end_of(content: str, node: Any) -> int:
    """Return the index after the last line that holds any part of a node."""
    last = len(content[: _last_index(node)].rstrip())
    return min((content + "\n").index("\n", last) + 1, len(content))


def _last_index(node: Any) -> int:
    """An alias has the place of its anchor, further up, so its key may be the last that is seen."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style:
        return int(node.end_mark.index)
    last = node.value[-1]
    return max(map(_last_index, last if isinstance(node, yaml.MappingNode) else [last]))
