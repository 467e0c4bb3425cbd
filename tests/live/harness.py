"""A real lab in real processes, on ports and in folders of its own. The benchmarks use it too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import requests

ROOT = Path(__file__).resolve().parents[2]
MANAGE = (sys.executable, str(ROOT / "manage.py"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=90, every=0.05):
    """Waits for something that must happen. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(requests.ConnectionError):
            if result := condition():
                return result
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(every)


def clean_environment(**settings):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("LIMS_", "DJANGO_", "CELERY_", "DATABASE_"))
    }
    return inherited | {name: str(value) for name, value in settings.items()}


class LiveLab:
    def __init__(self, folder, command=MANAGE, **settings):
        self.folder, self.command, self.port = Path(folder), command, free_port()
        self.folder.mkdir(exist_ok=True)
        self.url, self.log = f"http://127.0.0.1:{self.port}", self.folder / "output.log"
        self.environment = clean_environment(**{"LIMS_DATA_DIR": self.folder / "data", **settings})
        self.processes = []
        self.token = cache(lambda user: self.manage("create_token", user).strip())

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self.processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if self.log.exists():
            print(self.log.read_text()[-6000:], file=sys.stderr)  # pytest shows it when a test fails

    def start(self, *arguments):
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [*self.command, *map(str, arguments)],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def serve(self, *arguments):
        self.server = self.start("serve", "--port", self.port, *arguments)
        eventually(
            lambda: self.server.poll() is not None or requests.get(f"{self.url}/health/", timeout=60).json(),
            120,
        )
        assert self.server.poll() is None, self.log.read_text()
        return self

    def manage(self, *arguments):
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def password(self, user):
        (file,) = self.folder.rglob("first-passwords.txt")
        return dict(line.split() for line in file.read_text().splitlines())[user]

    def pids(self, word):
        """This lab's processes that have the word in their command line."""
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if (
                    os.getpgid(int(entry.name)) in {process.pid for process in self.processes}
                    and word in (entry / "cmdline").read_text()
                ):
                    found.append(int(entry.name))
        return found

    def kill(self, word):
        for pid in self.pids(word):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def call(self, user, method, path, body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()} | {
            "Authorization": f"Bearer {self.token(user)}",
            "Accept-Language": "en",
        }
        return requests.request(method, f"{self.url}/api/v1/{path}", json=body, headers=headers, timeout=120)

    def get(self, path):
        return self.call("manager", "GET", path)

    def every(self, path):
        page = self.get(path).json()
        return page["results"] + (self.every(page["next"].partition("/api/v1/")[2]) if page["next"] else [])

    def step(self, user, session, route, body=None, method="POST"):
        return self.call(
            user,
            method,
            f"sessions/{session}/{route}/",
            body,
            If_Match=self.get(f"sessions/{session}/").headers["ETag"],
        )

    def draft(self, standard="toc"):
        """A copy of the demo's complete draft."""
        model = self.get(f"sessions/?state=draft&standard={standard}&ordering=id&page_size=1").json()[
            "results"
        ][0]
        details = {
            key: model[key]
            for key in ("standard", "instrument", "equipment", "samples", "references", "readings")
        }
        return self.call("technician", "POST", "sessions/", details).json()["id"]

    def checked(self, standard="toc"):
        session = self.draft(standard)
        assert self.step("technician", session, "submit").ok
        assert self.step("checker", session, "check").ok
        return session

    def approved(self, standard="toc"):
        return self.step("manager", self.checked(standard), "approve").json()["certificate"]

    def rendering(self, certificate):
        return self.get(f"certificates/{certificate}/").json()["rendering"]

    def pdf(self, certificate):
        eventually(lambda: self.get(f"certificates/{certificate}/").json().get("sha256"))
        return self.get(f"certificates/{certificate}/pdf/").content

    def settle(self):
        """Until no PDF is pending."""
        eventually(
            lambda: (
                requests.get(f"{self.url}/health/", timeout=60).json()["oldest_pending_pdf_seconds"] is None
            ),
            600,
            0.2,
        )


class PostgreSQL:
    """A cluster that the test may stop and start."""

    def __init__(self):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        self.programs, self.port = initdb and Path(initdb).resolve().parent, free_port()
        self.user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        self.databases = 0

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="lims-postgresql-"))
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run(
            "initdb",
            "--pgdata",
            "data",
            "--username",
            "lims",
            "--auth",
            "trust",
            "--encoding",
            "UTF8",
            "--locale",
            "C",
            "--no-sync",
        )
        self.start()
        return self

    def __exit__(self, *exception):
        with suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments):
        subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            user=self.user,
            check=True,
            stdout=subprocess.DEVNULL,
        )

    def start(self):
        self._run(
            "pg_ctl",
            "start",
            "--wait",
            "--pgdata",
            "data",
            "--log",
            "log",
            "--options",
            f"-p {self.port} -h 127.0.0.1 -k {self.folder}",
        )

    def crash(self):
        self._run("pg_ctl", "stop", "--pgdata", "data", "--mode", "immediate")

    def new_database(self):
        self.databases += 1
        self._run(
            "createdb",
            "--host",
            "127.0.0.1",
            "--port",
            str(self.port),
            "--username",
            "lims",
            f"lab{self.databases}",
        )
        return f"postgres://lims@127.0.0.1:{self.port}/lab{self.databases}"


class Redis:
    def __init__(self):
        self.program, self.port = shutil.which("redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.crash()

    def start(self):
        self.process = subprocess.Popen(
            [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""],
            stdout=subprocess.DEVNULL,
        )
        eventually(self._listens)

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def crash(self):
        self.process.kill()
        self.process.wait()
