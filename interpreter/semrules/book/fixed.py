"""Whatever decides a table's rows, their parents and their times must not vary with the date.

Both sides of a comparison then have the same rows.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from semrules.book.derived import join_ref
from semrules.book.model import Column, Rulebook, Table
from semrules.book.rules import Rule, link_keys
from semrules.book.structure import children_first
from semrules.language.tree import Aggregate, Ordered, Ref
from semrules.messages.diagnostics import Place, fail, listed


def dependencies(book: Rulebook, rules: Mapping[Ref, Rule], root: Ref) -> list[Ref]:
    """Return a column and all that it reads, directly or not, including its links' keys.

    A join does not rest on what lies beneath an input that `must_be_supplied`.
    """
    columns, is_join = [root], root in rules and rules[root].column.join
    for ref in columns:
        if ref in rules and not (is_join and must_be_supplied(book, rules, ref)):
            columns += dict.fromkeys(r for r in _reads(book, rules[ref]) if r not in columns)
    return columns


def must_be_supplied(book: Rulebook, rules: Mapping[Ref, Rule], ref: Ref) -> bool:
    """Tell whether an input's default rests on rules that may vary, so that no join may use it.

    A join may still read the input. Giving an input such a default then breaks no stored modification.
    """
    if ref not in rules or rules[ref].column.role != "input" or not rules[ref].reads:
        return False
    beneath = (rules[read] for read in dependencies(book, rules, ref)[1:] if read in rules)
    return any(rule.column.role == "rule" and _how_it_varies(book, rule) for rule in beneath)


def _reads(book: Rulebook, rule: Rule) -> Iterator[Ref]:
    loops = (node.table for node in rule.nodes if isinstance(node, Aggregate))
    yield from (*rule.reads, *link_keys(book, rule))
    yield from (Ref(table, book.tables[table].key[0]) for table in loops)


def check_is_a_value(
    book: Rulebook, rules: Mapping[Ref, Rule], ref: Ref, verb: str, place: Place
) -> None:
    """Refuse to let a user change a column that decides rows. `verb` says how, as in "set"."""
    hidden = (target for target, rule in rules.items() if rule.column.role == "structure")
    decisive = {read for target in hidden for read in dependencies(book, rules, target)}
    if ref in decisive or ref.name in book.tables[ref.table].key:
        message = f"{ref} identifies or dates rows, so it cannot be {verb}"
        fail("key", message, place, hint="Choose a column that holds a value.")


def check_fixed(
    book: Rulebook, columns: Mapping[Ref, Column], rules: Mapping[Ref, Rule], rule: Rule
) -> None:
    column = rule.column
    beneath = dependencies(book, rules, column.ref) if column.role == "structure" else ()
    decisive = [rules[ref] for ref in beneath if ref in rules]
    for used in (definition for one in decisive for definition in one.definitions.values()):
        if used.modification:
            message = (
                f"{used.modification} cannot set {used.label}, which decides rows, links or times"
            )
            hint = "Those must be the same on every date. Give the rules a definition of their own."
            fail("structure", message, used.label.place, column.label.place, hint=hint)
    if column.join:
        for one in decisive:
            if reason := _how_it_varies(book, one):
                message = f"derived rows must be the same on every date, but {reason}"
                hint = "Join all the rows that could matter, and let a rule of theirs say which do."
                places = dict.fromkeys([column.label.place, one.column.label.place])
                fail("structure", message, *places, hint=hint)
    elif column.role == "structure" and not (
        _is_plain(rule) and all(_is_fixed_input(book, columns[r], rules.get(r)) for r in rule.reads)
    ):
        message = "a link or dated_by must mean the same on every date"
        hint = "Use only inputs with fixed defaults, which no modification changes."
        fail("structure", message, column.label.place, hint=hint)


def _how_it_varies(book: Rulebook, rule: Rule) -> str:
    column = rule.column
    name = "their join" if column.join else f"they rest on {column.ref}, which"
    if rule.parameters or rule.lookups:
        return f"{name} uses {listed([*rule.parameters, *rule.lookups])}"
    if column is not book.columns.get(column.ref):
        return f"{name} is as {column.modification} sets it"
    return f"{name} has in_force dates" if column.window.edges else ""


def _is_plain(rule: Rule) -> bool:
    over_rows = any(isinstance(node, Aggregate | Ordered) for node in rule.nodes)
    return not (rule.parameters or rule.lookups or over_rows)


def _is_fixed_input(book: Rulebook, column: Column, default: Rule | None) -> bool:
    if column.role != "input" or column is not book.columns.get(column.ref):
        return False
    return not default or not (default.reads or default.parameters or default.lookups)


def filling_order(book: Rulebook, rules: Mapping[Ref, Rule]) -> list[Table]:
    """Sort each table after those that give it rows: its children, or all that its join reads."""
    waiting = children_first(book)
    needs: dict[str, set[str]] = {table.name: set() for table in waiting}
    for table in waiting:
        for link in table.links.values():
            if link.adds_rows and link.table in needs:
                needs[link.table].add(table.name)
        if table.join:
            needs[table.name] |= {ref.table for ref in dependencies(book, rules, join_ref(table))}
    done: dict[str, Table] = {}
    while ready := next((t for t in waiting if needs[t.name] <= done.keys()), None):
        waiting.remove(ready)
        done[ready.name] = ready
    if blocked := next((table for table in waiting if table.join), None):
        message = f"the rows of {blocked.name} rest on a table that gets rows from them"
        hint = "Give its links orphans: missing, and keep it out of what its own join reads."
        fail("cycle", message, blocked.label.place, hint=hint)
    return list(done.values())
