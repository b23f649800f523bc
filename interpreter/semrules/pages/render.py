"""Fills the templates. Everything is escaped unless it is markup that we made."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from semrules import __version__
from semrules.data.writing.folders import atomic_file
from semrules.messages.diagnostics import Place, counted, fail
from semrules.pages.amounts import amount, figure, told
from semrules.pages.mathml import mathml
from semrules.runs.days import days_text
from semrules.runs.summary_text import differing_text
from semrules.tracing import text as trace_text


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader("semrules.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.globals |= {
        "version": __version__,
        "words": trace_text,
        "counted": counted,
        "days_text": days_text,
        "differing_text": differing_text,
    }
    made.filters |= {"figure": figure, "told": told, "amount": amount, "mathml": mathml}
    return made


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(values)


def write_page(path: Path, template: str, **values: Any) -> None:
    with atomic_file(path) as partial:
        if path.is_file() and path.stat().st_size and path.suffix.lower() not in (".html", ".htm"):
            message = "this file is not a web page, so it is left alone"
            fail("out", message, Place(str(path)), hint="Choose a name that ends in .html.")
        partial.write_text(render(template, **values), "utf-8", newline="\n")
