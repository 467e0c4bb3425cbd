"""Runs the web server and the worker, starts again whichever dies, sweeps, and keeps the couriers."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress

from django.conf import settings

from lims.core.addresses import bracketed
from lims.settings.environment import CHECKOUT
from operations.backup.schedule import Nightly
from operations.server.couriers import couriers
from operations.server.sweep import EVERY_SECONDS, sweep_once

_GRACE_SECONDS = 10
_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class StartFailed(Exception):
    pass


def _python(module: str) -> list[str]:
    """This very copy of the product, from whatever folder it was started in."""
    paths = [str(CHECKOUT), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    return ["env", f"PYTHONPATH={os.pathsep.join(paths)}", sys.executable, "-P", "-m", module]


def lims_command() -> list[str]:
    return _python("lims")


def web_command(host: str, port: int) -> list[str]:
    return [
        *_python("gunicorn"),
        "lims.wsgi",
        "--bind",
        f"{bracketed(host)}:{port}",
        "--workers",
        str(settings.WEB_CONCURRENCY),
        "--worker-class",
        "operations.server.web.BufferingWorker",
        "--threads",
        "4",
        "--preload",
        "--graceful-timeout",
        "5",
        "--no-control-socket",
        "--log-level",
        "warning",
    ]


def worker_command() -> list[str]:
    # At a lower priority, so that a batch of PDFs does not slow the people who are typing.
    return [
        "nice",
        "-n",
        "10",
        *_python("celery"),
        "--quiet",
        "--app",
        "lims.celery",
        "worker",
        "--concurrency",
        str(settings.LIMS_WORKERS),
        "--loglevel",
        "WARNING",
        "--without-gossip",
        "--without-mingle",
        "--without-heartbeat",
    ]


def is_listening(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((_OWN_ADDRESS.get(host, host), port), timeout=2):
        return True
    return False


def try_to_listen(host: str, port: int) -> None:
    """Raises the OSError over which the web server would fail."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    socket.create_server((host, port), family=family).close()


def supervise(
    commands: Mapping[str, Sequence[str]],
    ready: Callable[[], bool],
    announce: Callable[[], None],
    *,
    sweep: bool,
) -> None:
    """Returns after SIGINT, SIGTERM or SIGHUP, when every child has ended."""
    stop, announced = threading.Event(), False
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *args: stop.set())
    children = {
        name: subprocess.Popen(command, stdin=subprocess.DEVNULL) for name, command in commands.items()
    }
    nightly, sending = Nightly(lims_command()), ExitStack()
    try:
        while not stop.wait(EVERY_SECONDS if announced else 0.1):
            for name, child in children.items():
                if child.poll() is not None and not stop.wait(1):  # Ctrl-C reaches the children first
                    if not announced:
                        raise StartFailed(f"The {name} could not start; its own message is above.")
                    print(
                        f"The {name} ended with status {child.returncode}; starting it again.",
                        file=sys.stderr,
                    )
                    children[name] = subprocess.Popen(commands[name], stdin=subprocess.DEVNULL)
            if not announced and (announced := ready()):
                announce()
                if sweep:
                    sending.enter_context(couriers())
            if announced and sweep:
                sweep_once()
                nightly.start_if_due()
    finally:
        for child in children.values():
            child.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        sending.close()
        for child in children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            child.kill()
