"""The site, the Word document and the workbench show the same reports, at different addresses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from attrs import frozen

from semrules.render.document import Hyperlink

Linked = str | Hyperlink


@frozen
class Addresses:
    """Each mapping gives the address of a name. Whatever has none is shown as plain text.

    `dated` gives the address of a rule, or with no name of all the rules, as of another day.
    """

    terms: Mapping[str, str]
    rules: Mapping[str, str]
    modifications: Mapping[str, str]
    dated: Callable[[str, str], str] = lambda _name, _day: ""

    def rule(self, name: str) -> Linked:
        plain = name.partition("[")[0]
        return linked(name.removesuffix("[]"), self.rules.get(plain) or self.terms.get(plain))

    def modification(self, name: str) -> Linked:
        return linked(name, self.modifications.get(name))


def linked(text: str, href: str | None) -> Linked:
    return Hyperlink(text, href) if href else text


def comma_separated(items: Iterable[Linked]) -> list[Linked]:
    return [part for item in items for part in (", ", item)][1:]
