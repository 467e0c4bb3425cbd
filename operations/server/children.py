"""What the children of `serve` do. Each runs in a process that has set Django up already."""

import os
import runpy
import signal
import sys
import time
from contextlib import suppress
from multiprocessing import parent_process

from django.conf import settings

from lims.core.addresses import bracketed
from lims.settings.environment import CHECKOUT
from operations.backup.schedule import Nightly
from operations.server import health
from operations.server.couriers import couriers
from operations.server.sweep import EVERY_SECONDS, sweep_once

# So that a batch of PDFs does not slow the people who are typing.
WORKER_NICENESS = 10
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def python_command(module: str) -> list[str]:
    """This very copy of the product, from whatever folder it was started in."""
    paths = [str(CHECKOUT), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    return ["env", f"PYTHONPATH={os.pathsep.join(paths)}", sys.executable, "-P", "-m", module]


def lims_command() -> list[str]:
    return python_command("lims")


def web_arguments(host: str, port: int) -> list[str]:
    return [
        "lims.wsgi",
        f"--bind={bracketed(host)}:{port}",
        f"--workers={settings.WEB_CONCURRENCY}",
        "--worker-class",
        "operations.server.web.BufferingWorker",
        "--threads=4",
        "--preload",
        "--graceful-timeout=5",
        "--no-control-socket",
        "--log-level=warning",
    ]


def worker_arguments() -> list[str]:
    return [
        "--quiet",
        "--app=lims.celery",
        "worker",
        f"--concurrency={settings.LIMS_WORKERS}",
        "--loglevel=WARNING",
        "--without-gossip",
        "--without-mingle",
        "--without-heartbeat",
    ]


def _run_module(module: str, arguments: list[str]) -> None:
    """`python -m`, in this process."""
    sys.argv[1:] = arguments
    runpy.run_module(module, run_name="__main__", alter_sys=True)


def run_web_server(host: str, port: int) -> None:
    health.expect_worker()
    _run_module("gunicorn", web_arguments(host, port))


def run_worker() -> None:
    with suppress(OSError):
        os.nice(WORKER_NICENESS)
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # the command that leads here has run them
    _run_module("celery", worker_arguments())


def keep_sweeping() -> None:
    """With the couriers and the nightly backup, until it is told to stop or its supervisor is gone."""
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _leave_in_order)
    supervisor = os.getppid() if parent_process() else None
    nightly = Nightly(lims_command())
    try:
        with couriers():
            while supervisor in (None, os.getppid()):
                with suppress(OSError):  # a full disk must not stop the sweep
                    (settings.DATA_DIR / "sweep.alive").touch()
                time.sleep(EVERY_SECONDS)
                sweep_once()
                nightly.start_if_due()
    finally:
        nightly.stop()


def _leave_in_order(*args: object) -> None:
    """Ctrl-C is followed by the supervisor's own signal, which must not cut the leaving short."""
    for number in STOP_SIGNALS:
        # Not SIG_IGN: Python reports a signal that has arrived already, and now has no handler, as an error.
        signal.signal(number, lambda *args: None)
    sys.exit()
