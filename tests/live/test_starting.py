"""What a start loads, and the processes that `serve` keeps."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import requests

from tests.live.harness import ROOT, LiveLab, clean_environment, eventually

pytestmark = pytest.mark.live

HEAVY = {
    "GTC",
    "scipy",
    "numpy",
    "pint",
    "weasyprint",
    "pyhanko",
    "pypdfium2",
    "pypinyin",
    "openpyxl",
    "aiohttp",
}
LOADED_IN_TURN = """
import sys, django
from django.core import management
from lims.celery import app
django.setup()
management.load_command_class("operations", "serve").check()
app.autodiscover_tasks(force=True)
print(*sys.modules)
import lims.wsgi
print(*sys.modules)
"""


def test_a_start_loads_no_heavy_library_but_those_of_a_first_reading(tmp_path):
    environment = clean_environment(LIMS_DATA_DIR=tmp_path, DJANGO_SETTINGS_MODULE="lims.settings.base")
    said = subprocess.check_output(
        [sys.executable, "-c", LOADED_IN_TURN], cwd=ROOT, env=environment, text=True
    )
    every_process, web_server = (set(line.split()) for line in said.splitlines())
    assert {"lims.urls", "certificates.tasks"} <= every_process
    assert (every_process & HEAVY, web_server & HEAVY) == (set(), {"GTC", "scipy", "numpy"})


def triggers(database):
    with closing(sqlite3.connect(database)) as connection:
        return {
            name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        }


@pytest.mark.slow
def test_each_child_that_dies_is_started_again_and_a_start_puts_triggers_back(tmp_path):
    with LiveLab(tmp_path) as lab:
        lab.serve("--demo").settle()
        # What it holds, each new child would inherit.
        supervisor = Path(f"/proc/{lab.server.pid}")
        assert len(list((supervisor / "task").iterdir())) == 1
        assert not [file for file in (supervisor / "fd").iterdir() if "sqlite" in file.resolve().name]

        for pid in set(lab.pids("")) - {lab.server.pid}:
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: lab.log.read_text().count("starting it again") == 3)
        eventually(lambda: requests.get(f"{lab.url}/health/", timeout=60).ok)
        assert lab.pdf(lab.approved()).startswith(b"%PDF")
        (sign_of_life,) = tmp_path.rglob("sweep.alive")
        sign_of_life.unlink()
        eventually(sign_of_life.exists)
        lab.server.terminate()
        assert lab.server.wait(60) == 0
        eventually(lambda: not lab.pids(""))

        (database,) = tmp_path.rglob("*.sqlite3")
        before = triggers(database)
        with closing(sqlite3.connect(database)) as connection:
            connection.executescript("".join(f"DROP TRIGGER {name};" for name in before))
        lab.serve("--demo", "--web-only")
        assert triggers(database) == before != set()
        assert "Traceback" not in lab.log.read_text()
