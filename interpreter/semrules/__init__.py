"""The rules of the Irish Single Electricity Market, as dated YAML that runs.

Each command of `semrules` is a function of the same name here. They and `SemrulesError` are the
public interface, with `load` and `calculator`; the subpackages are not.
"""

from importlib import import_module

TYPE_CHECKING = False  # typing is slow to import, and `semrules --help` passes through here
if TYPE_CHECKING:
    from semrules.analysis.calculator.command import calculator
    from semrules.analysis.compare import compare
    from semrules.analysis.fetch.command import fetch
    from semrules.analysis.reconcile import reconcile
    from semrules.analysis.review.command import review
    from semrules.analysis.run import run
    from semrules.analysis.statement.command import statement
    from semrules.analysis.sweep.command import sweep
    from semrules.audit.explain import explain
    from semrules.audit.sign import sign
    from semrules.audit.verify import verify
    from semrules.authoring.check import check, load
    from semrules.authoring.diff import diff
    from semrules.authoring.draft import draft
    from semrules.authoring.examples import test
    from semrules.authoring.history import history
    from semrules.authoring.init import init
    from semrules.authoring.proof.command import prove
    from semrules.authoring.proposal.command import propose
    from semrules.authoring.publication.command import publish
    from semrules.authoring.search.witness import witness
    from semrules.authoring.show import show
    from semrules.authoring.tables import tables
    from semrules.authoring.upgrade import upgrade
    from semrules.messages.diagnostics import SemrulesError
    from semrules.sample.demo import demo
    from semrules.web.server import serve

__version__ = "0.3.0"
__all__ = [
    "SemrulesError",
    "calculator",
    "check",
    "compare",
    "demo",
    "diff",
    "draft",
    "explain",
    "fetch",
    "history",
    "init",
    "load",
    "propose",
    "prove",
    "publish",
    "reconcile",
    "review",
    "run",
    "serve",
    "show",
    "sign",
    "statement",
    "sweep",
    "tables",
    "test",
    "upgrade",
    "verify",
    "witness",
]
_HOMES = {
    "SemrulesError": "messages.diagnostics",
    "calculator": "analysis.calculator.command",
    "check": "authoring.check",
    "compare": "analysis.compare",
    "demo": "sample.demo",
    "diff": "authoring.diff",
    "draft": "authoring.draft",
    "explain": "audit.explain",
    "fetch": "analysis.fetch.command",
    "history": "authoring.history",
    "init": "authoring.init",
    "load": "authoring.check",
    "propose": "authoring.proposal.command",
    "prove": "authoring.proof.command",
    "publish": "authoring.publication.command",
    "reconcile": "analysis.reconcile",
    "review": "analysis.review.command",
    "run": "analysis.run",
    "serve": "web.server",
    "show": "authoring.show",
    "sign": "audit.sign",
    "statement": "analysis.statement.command",
    "sweep": "analysis.sweep.command",
    "tables": "authoring.tables",
    "test": "authoring.examples",
    "upgrade": "authoring.upgrade",
    "verify": "audit.verify",
    "witness": "authoring.search.witness",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'semrules' has no attribute {name!r}")
        return getattr(import_module(f"semrules.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
