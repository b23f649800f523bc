import gc
import os
import shutil

import pytest
from hypothesis import settings

import semrules
from semrules.analysis.fetch import client
from semrules.data.records import inputs
from semrules.engine.slicing import loading, partition
from stand_in import StandIn
from support import ROOT, SEMO

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# As the command line does, since most of what a test allocates is not garbage.
gc.set_threshold(200_000)
# Tests start many processes, and each would otherwise compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_configure(config):
    """Each worker has one core, so more threads in it would only contend."""
    if config.option.numprocesses:
        os.environ.setdefault("POLARS_MAX_THREADS", "1")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def _away_from_the_users_workspace(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture
def semo():
    if not SEMO.is_dir():
        pytest.skip("SEMO's published reports are not beside this checkout")
    return SEMO


@pytest.fixture
def rulebook(tmp_path):
    """A copy of the shipped rulebook, to edit."""
    return shutil.copytree(ROOT / "rulebook", tmp_path / "rulebook")


@pytest.fixture(scope="session")
def market_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market") / "run"
    semrules.run(ROOT / "examples" / "market", out=folder)
    return folder


@pytest.fixture
def sliced(monkeypatch):
    """Call it to make slices tiny. It returns the slices that are loaded from then on."""

    def start(rows=40):
        loaded, load = [], loading.SliceLoader.load
        monkeypatch.setattr(inputs, "SAMPLED", 1)
        monkeypatch.setattr(partition, "SLICE_ROWS", rows)
        monkeypatch.setattr(
            loading.SliceLoader,
            "load",
            lambda self, slice, *rest: loaded.append(slice) or load(self, slice, *rest),
        )
        return loaded

    return start


@pytest.fixture(params=["whole", "sliced"])
def seed(request, sliced):
    """Two seeds for random data. Under the second, the data is cut into many slices."""
    if request.param == "sliced":
        sliced(request.node.get_closest_marker("slice_rows").args[0])
    return int(request.param == "sliced")


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setattr(client, "FIRST_PAUSE", 0.001)
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with StandIn() as one:
        yield one
