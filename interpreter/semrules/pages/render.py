"""This module fills the templates of traces, redlines and the workbench."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader

from semrules.messages.diagnostics import counted
from semrules.pages.mathml import mathml
from semrules.render import html
from semrules.render.amounts import amount
from semrules.render.document import EmbeddedHtml
from semrules.tracing import text as trace_text


@cache
def environment() -> Environment:
    loaders = [PackageLoader("semrules.pages"), PackageLoader("semrules.render")]
    made = html.environment().overlay(loader=ChoiceLoader(loaders))
    made.globals |= {"words": trace_text, "counted": counted, "disclaimer": ""}
    made.filters |= {"amount": amount, "mathml": mathml}
    return made


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(values)


def embedded(template: str, macro: str, value: object) -> EmbeddedHtml:
    """Return what a template's macro makes of a value, as a block of a document."""
    return EmbeddedHtml(getattr(environment().get_template(template).module, macro)(value))


def write_page(path: Path, template: str, **values: Any) -> None:
    html.write_page_file(path, render(template, **values))
