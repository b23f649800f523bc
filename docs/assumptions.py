"""Prints assumptions.md from the shipped rulebook. `make docs` runs it."""

import semrules
from semrules.book.build import baseline_timeline, timeline
from semrules.book.selection import Addition, Selection


def provisions(book):
    """Name every case, definition, parameter value, lookup row, date and span, with its origin."""
    proposals = (one.id for one in book.modifications.values() if one.status != "approved")
    for rules in (
        r
        for one in (
            baseline_timeline(book),
            *(timeline(book, Selection((Addition(p),))) for p in proposals),
        )
        for r in one.rulesets
    ):
        for term, one in rules.definitions.items():
            name = f"`{term}`" + f" under {one.modification}" * bool(one.modification)
            yield name, one.origin.to_json()
        for column in rules.columns.values():
            name = f"`{column.ref}`" + f" under {column.modification}" * bool(column.modification)
            yield from ((name, case.origin.to_json()) for case in column.cases if case.origin)
            if column.role == "rule":
                for word, edge in (("starts", column.window.start), ("ends", column.window.end)):
                    if edge:
                        yield f"`{column.ref.table}` {word} on {edge}", edge.origin.to_json()
    for name, parameter in book.parameters.items():
        yield from (
            (f"`{name}` = {held.value}", held.origin.to_json()) for held in parameter.values
        )
    for name, lookup in book.lookups.items():
        yield from (
            (f"`{name}[{', '.join(key)}]`", row.origin.to_json())
            for key, row in lookup.rows.items()
        )
    for name, span in book.root["calendar"]["spans"].items():
        yield f"the span `{name}`", {"note": "", **span}


def table(title, lead, header, rows):
    lines = (f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
    return "\n".join([f"## {title}", "", lead, "", *lines, ""])


def page(book):
    found = list(provisions(book))

    def with_basis(basis):
        groups = {}
        for name, origin in found:
            if origin["basis"] == basis:
                groups.setdefault(origin["note"] or origin["cite"], {})[name] = None
        return [(", ".join(names), note) for note, names in groups.items()]

    dates = [
        (
            one.id,
            f"{one.effective.span.replace('_', ' ')} {one.effective}",
            one.effective.bounds,
            one.effective.origin.note,
        )
        for one in sorted(book.modifications.values(), key=lambda one: str(one.effective))
        if one.effective and one.effective.origin.basis == "assumed"
    ]
    return "\n".join(
        [
            "# What is interpreted, assumed and left out\n",
            "`make docs` generates this page from the rulebook.\n",
            table(
                "Assumed effective dates",
                "`--with MOD@DATE` corrects one. "
                "No date of decision was found, so each is taken to be the effective date.",
                ["modification", "taken to start", "bounds", "note"],
                dates,
            ),
            table(
                "Other assumptions",
                "A value or date that was not found.",
                ["what", "note"],
                with_basis("assumed"),
            ),
            table(
                "Interpretations",
                "Where the text can be read in more than one way.",
                ["what", "the reading taken"],
                with_basis("interpreted"),
            ),
            table(
                "Reconstructions",
                "From the market's known design, and not checked against the Code's text.",
                ["what", "note, or where it belongs"],
                with_basis("reconstructed"),
            ),
            table(
                "Not modelled",
                "Known, and left out.",
                ["what", "note"],
                book.root["not_modelled"].items(),
            ),
        ]
    )


if __name__ == "__main__":
    print(page(semrules.load()), end="")
