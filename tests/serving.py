"""Ways to run the workbench, and to use it as its own scripts do."""

import html
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx2
from fastapi.testclient import TestClient

from semrules.web.app import create_app
from support import MARKET, zipped

HERE = "http://127.0.0.1:8000"


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "it never came about"
        time.sleep(0.005)
    return found


def words(answer):
    """What a page says, without its markup."""
    text = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", "", answer.text)
    return " ".join(html.unescape(text).split())


class Server:
    """`semrules serve`, as a process. `url` has no secret, and `address` is as it was printed."""

    def __init__(self, workspace, *more, **options):
        self.workspace, self._more, self._options = workspace, more, options
        self.start()

    def start(self, port=0):
        words = ["serve", "--port", port, "--workspace", self.workspace, *self._more]
        words += [] if "env" in self._options else ["--no-browser"]
        command = [sys.executable, "-m", "semrules", *map(str, words)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **self._options)
        self.address = re.search(r"http://\S+", self.process.stdout.readline())[0]
        self.url = self.address.partition("/?")[0]

    def kill(self):
        with self.process:
            self.process.kill()

    def restart(self):
        self.start(self.url.rpartition(":")[2])

    def user(self):
        client = httpx2.Client(base_url=self.url, timeout=120, trust_env=False)
        client.get(self.address)
        return User(client, self.workspace)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.terminate()


class User:
    def __init__(self, client, workspace):
        self.client, self.workspace, self.get = client, Path(workspace), client.get

    @staticmethod
    @contextmanager
    def of(workspace, runs=(), rulebook=None):
        app = create_app(runs, rulebook, workspace)
        with TestClient(app, base_url=HERE) as client:
            client.get("/", params={"token": app.state.workbench.access.token})
            yield User(client, workspace)

    def post(self, path, fields=None, **more):
        return self.client.post(path, data=(fields or {}) | more, headers={"X-Part": "true"})

    def send(self, batch, name, content):
        return self.client.put(
            f"/workspace/uploads/{batch}", params={"name": name}, content=content
        )

    def upload(self, files):
        """`files` has paths, or else the bytes of each name. Gives their batch."""
        batch = self.post("/workspace/uploads").json()["batch"]
        named = (
            files
            if isinstance(files, dict)
            else {Path(f).name: Path(f).read_bytes() for f in files}
        )
        for name, content in named.items():
            assert self.send(batch, name, content).status_code == 204
        return batch

    def bring(self, files=None, name="market"):
        """Gives the page of the new set of data."""
        batch = self.upload(files or sorted(MARKET.iterdir()))
        return self.post("/workspace/data", batch=batch, name=name).json()["go"]

    def receive(self, folder, name):
        """Opens a run as someone would send it."""
        self.do("/workspace/received", batch=self.upload([zipped(folder, f"{name}.zip")]))

    def state(self, task):
        return self.get(f"{task}/state").json()["state"]

    def outcome(self, answer, state="done"):
        """Waits for the task that a form began, and gives its part of the page."""
        assert answer.status_code == 200, words(answer)
        task = answer.json()["task"]
        until(lambda: time.sleep(0.05) or self.state(task) not in ("waiting", "running"))
        assert self.state(task) == state, words(self.get(task))
        return self.get(task)

    def do(self, path, fields=None, state="done", **more):
        return self.outcome(self.post(path, fields, **more), state)

    def files(self, under=""):
        folder = self.workspace / under
        kept = (p for p in folder.rglob("*") if p.is_file() and not p.name.startswith(".server."))
        return sorted(p.relative_to(folder).as_posix() for p in kept)
