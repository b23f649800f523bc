"""This module finds what differs in meaning, or in official wording, between two sets of rules."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import evolve, field, frozen

from semrules.book.amend import split_ref
from semrules.book.derived import is_source
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.drafting.phrase import line
from semrules.book.model import Column, Link, Table
from semrules.book.rules import CheckedCase, Rule
from semrules.book.ruleset import RuleSet
from semrules.columns.values import Absent, format_value
from semrules.language.tree import Ref
from semrules.language.written import as_written
from semrules.messages import layout
from semrules.render.marks import MarkedLine, diff_blocks, marked


@frozen
class Change:
    """`before` and `after` are lines of text, and are empty where the item is not in force.

    `wording` has the old and the new official text, if the new one differs. Between two rulebooks,
    `dates` says when the change holds, and `sides` has the rules of the first of those days.
    """

    name: str
    kind: str  # table, link, rule, check, input, definition, parameter or lookup row
    title: str
    before: tuple[str, ...]
    after: tuple[str, ...]
    by: str | None = None
    aligned: tuple[tuple[str, CheckedCase], ...] = ()
    superseded: str | None = None  # the modification whose text went when `by` superseded it
    wording: tuple[str, ...] = ()
    dates: str = ""
    sides: tuple[RuleDrafter, RuleDrafter] | None = field(default=None, eq=False, repr=False)
    only_reworded: bool = False

    @property
    def verb(self) -> str:
        if self.only_reworded:
            return "reworded"
        return "changed" if self.before and self.after else "added" if self.after else "removed"

    @property
    def how(self) -> str:
        verb = self.verb
        if self.dates:
            return f"{self.kind} {verb}, {self.dates}"
        if self.superseded:
            return f"{self.kind} {verb} when {self.by} superseded {self.superseded}"
        return f"{self.kind} {verb}" + (f" by {self.by}" if self.by else "")

    def marked_up(self) -> list[MarkedLine]:
        """Return the formulas as typed, with what is removed and added marked."""
        return marked(*([line(text) for text in side] for side in (self.before, self.after)))

    def lines(self) -> Iterator[str]:
        yield f"{self.name}: {self.title} ({self.how})"
        for old, new, same in diff_blocks(self.before, self.after):
            if same:
                yield from (f"    {text}" for text in old)
            else:
                yield from (*(f"  - {text}" for text in old), *(f"  + {text}" for text in new))
        for sign, text in zip("-+", self.wording, strict=False):
            yield from layout.wrapped(text and f"{sign} official wording: {text}", "  ", "  ")


def rule_lines(rule: Rule) -> tuple[str, ...]:
    if rule.column.set_to is not None:
        return (f"set to {rule.cases[0].then.text}",)
    if rule.column.role == "input":
        return (f"default: {rule.cases[0].then.text}" if rule.cases else "no default",)
    if len(rule.cases) == 1:
        return (rule.cases[0].then.text,)
    return tuple(
        f"when {c.when.text}: {c.then.text}" if c.when else f"otherwise: {c.then.text}"
        for c in rule.cases
    )


def changes_between(before: RuleSet, after: RuleSet) -> list[Change]:
    changes = list(_structure_changes(before, after))
    for ref in _may_differ(before, after):
        old, new = (None if ref in side.idle else side.in_force(ref) for side in (before, after))
        rule = new or old
        with_table = not (ref.table in before.tables and ref.table in after.tables)
        is_structural = rule and (
            rule.column.role == "structure" or (with_table and rule.column.role == "input")
        )
        if not is_structural and _meaning(old) != _meaning(new):
            changes.append(_rule_change(ref, old, new))
    for name, parameter in {**before.parameters, **after.parameters}.items():
        values = [
            rules.value(name) if name in rules.parameters else None for rules in (before, after)
        ]
        was, now = (
            ()
            if v is None or isinstance(v, Absent)
            else (f"{format_value(v)} {parameter.unit}".strip(),)
            for v in values
        )
        if was != now:
            current = parameter.at(after.instant)
            by = current.modification if current else None
            changes.append(Change(name, "parameter", parameter.title, was, now, by))
    for name, lookup in {**before.lookups, **after.lookups}.items():
        rows = [rules.lookup_meaning(name) for rules in (before, after)]
        for row in {**rows[0], **rows[1]}:
            was, now = ((side[row],) if row in side else () for side in rows)
            if was != now:
                changes.append(Change(row, "lookup row", lookup.title, was, now))
    return changes


def meanings_of(rules: RuleSet) -> dict[str, str]:
    """Return a text for each thing in force, which differs only if its meaning does.

    Extensions store digests of these, so a change to their form needs a new version of that record.
    """
    meanings = {
        str(ref): " ".join([rule.meaning, *_settings(rule.column).values()])
        for ref in rules.rules
        if ref not in rules.idle and (rule := rules.in_force(ref)) and ref.name.isidentifier()
    }
    for name, parameter in rules.parameters.items():
        if current := parameter.at(rules.instant):
            meanings[name] = f"{format_value(current.value)} {parameter.unit}"
    for name in rules.lookups:
        meanings |= rules.lookup_meaning(name)
    meanings |= {name: definition.fingerprint for name, definition in rules.definitions.items()}
    return meanings | {name: " ".join(table_lines(table)) for name, table in rules.tables.items()}


def _may_differ(before: RuleSet, after: RuleSet) -> list[Ref]:
    """List the columns, but pass over those that are one object with no dates on both sides."""
    return [
        ref
        for ref, rule in {**before.rules, **after.rules}.items()
        if before.rules.get(ref) is not after.rules.get(ref)
        or rule.column.window.start
        or rule.column.window.end
        or (ref in before.idle) != (ref in after.idle)
    ]


def textual_changes(before: RuleSet, after: RuleSet) -> list[Change]:
    """List the changes in meaning as they were written: a definition, not each rule that follows."""
    definitions: dict[str, Change] = {}
    others = []
    for change in changes_between(before, after):
        old, new = (side.in_force(split_ref(change.name)) for side in (before, after))
        used = [name for rule in (old, new) if rule for name in rule.definitions]
        found = {name: c for name in used if (c := _definition_change(name, before, after))}
        definitions |= found
        if not (found and change.before == change.after):
            others.append(change)
    # A definition that no rule uses yet is still part of the code, as an unused parameter is.
    for name in {**before.definitions, **after.definitions}:
        unused = _definition_change(name, before, after)
        if unused and name not in before.users and name not in after.users:
            definitions[name] = unused
    return _with_wordings([*definitions.values(), *others], before, after)


def _with_wordings(changes: list[Change], before: RuleSet, after: RuleSet) -> list[Change]:
    """Add new official wording to its change, or as a change of its own if the meaning stays."""
    by_name = {change.name: change for change in changes}
    texts = [
        {
            str(ref): rule.column.wording
            for ref, rule in side.rules.items()
            if rule.column.wording and side.in_force(ref)
        }
        | {name: definition.wording for name, definition in side.definitions.items()}
        for side in (before, after)
    ]
    for name, text in texts[1].items():
        old, new = " ".join(texts[0].get(name, "").split()), " ".join(text.split())
        if not new or old == new:
            continue
        if name not in by_name:
            if definition := after.definitions.get(name):
                kind, title, lines = "definition", definition.title, (definition.text,)
                same = Change(name, kind, title, lines, lines, definition.modification)
            else:
                rule = after.rules[split_ref(name)]
                same = evolve(_rule_change(rule.column.ref, rule, rule), by=rule.column.worded_by)
            by_name[name] = evolve(same, only_reworded=True)
        by_name[name] = evolve(by_name[name], wording=(old, new))
    return list(by_name.values())


def _definition_change(name: str, before: RuleSet, after: RuleSet) -> Change | None:
    old, new = (side.definitions.get(name) for side in (before, after))
    if old is new or (old and new and old.fingerprint == new.fingerprint):
        return None
    was, now = ((side.text,) if side else () for side in (old, new))
    title = (new or before.definitions[name]).title
    return Change(name, "definition", title, was, now, new.modification if new else None)


def _structure_changes(before: RuleSet, after: RuleSet) -> Iterator[Change]:
    """A table or a link is only ever added or removed."""
    sides = [dict(_structure(rules)) for rules in (before, after)]
    for name, (kind, table, lines) in (sides[0] | sides[1]).items():
        was, now = (lines if name in side else () for side in sides)
        whole_table = kind == "link" and not all(table.name in side for side in sides)
        if was != now and not whole_table:
            by = (mod.id for mod in after.modifications if now and name in mod.added_structure)
            title = table.title if kind == "table" else "A link to a parent row"
            yield Change(name, kind, title, was, now, next(by, None))


def _structure(rules: RuleSet) -> Iterator[tuple[str, tuple[str, Table, tuple[str, ...]]]]:
    for name, table in rules.tables.items():
        yield name, ("table", table, (*table_lines(table), *_input_lines(rules, table)))
        for label, link in table.links.items():
            yield f"{name}.{label}", ("link", table, (link_words(link),))


def _input_lines(rules: RuleSet, table: Table) -> Iterator[str]:
    for ref, rule in rules.rules.items() if not table.join else ():
        column = rule.column
        if ref.table == table.name and column.role == "input":
            kind = "; ".join(filter(None, [column.unit, column.domain])) or column.type_name
            default = f"; default {rule.cases[0].then.text}" if rule.cases else ""
            yield f"input {ref.name}: {column.title} ({kind}{default})"


def table_lines(table: Table) -> tuple[str, ...]:
    lines = [f"key: {', '.join(table.key)}"]
    lines += [f"rows: {join_words(table)}"] if table.join else []
    lines += [f"dated by: {' '.join(table.dated_by.split())}"] if table.dated_by else []
    lines += ["with no file, it has no rows"] if table.may_be_absent else []
    links = (item for item in table.links.items() if not is_source(table, item[0]))
    return (*lines, *(f"link {label}: {link_words(link)}" for label, link in links))


def join_words(table: Table) -> str:
    assert table.join
    first, second = table.join.first, table.join.second
    same = [f"the same {name}" for name in first.keys.values() if name in second.keys.values()]
    where = " ".join(table.join.where.split())
    return (
        f"one for each {first.name} in {first.table} and each {second.name} in {second.table}"
        + (f" with {' and '.join(same)}" if same else "")
        + ("" if where == "true" else f", where {where}")
    )


def link_words(link: Link) -> str:
    keys = (f"{name} = {' '.join(formula.split())}" for name, formula in link.key.items())
    return f"the row of {link.table} with {', '.join(keys)}"


def _meaning(rule: Rule | None) -> tuple[str, dict[str, str]] | None:
    return (rule.meaning, _settings(rule.column)) if rule else None


def _settings(column: Column) -> dict[str, str]:
    """Return what, besides its formula, decides a column's figures, totals or verdicts."""
    return {
        "must be": column.domain or "any value",
        "type": column.type_name,
        "unit": column.unit or "none",
        "grid": column.grid or "none",
        "total": column.summary or "none",
        "working step": "yes" if column.working else "no",
        "warns": "yes" if column.warn else "no",
        "published places": format_value(
            "any" if column.published_places is None else column.published_places
        ),
        "published within": format_value(column.published_within or "none"),
    }


def _rule_change(ref: Ref, old: Rule | None, new: Rule | None) -> Change:
    rule = new or old
    assert rule
    cases = [
        {(c.when and as_written(c.when), as_written(c.then)): c for c in side.cases} if side else {}
        for side in (old, new)
    ]
    aligned: list[tuple[str, CheckedCase]] = []
    for removed, added, same in diff_blocks(*map(list, cases)):
        aligned += [] if same else [("removed", cases[0][key]) for key in removed]
        aligned += [("kept" if same else "added", cases[1][key]) for key in added]
    before, after = (rule_lines(side) if side else () for side in (old, new))
    was, now = (_settings((side or rule).column) for side in (old, new))
    for key in (key for key in was if was[key] != now[key]):
        before, after = (*before, f"{key}: {was[key]}"), (*after, f"{key}: {now[key]}")
    column, by = rule.column, new.column.modification if new else None
    return Change(str(ref), column.role, column.title, before, after, by, tuple(aligned))
