"""Runs the web server, the worker and the sweep, and starts again whichever dies.

Each is a fork, so Django is set up once and its memory is shared. Neither a thread nor a connection to
the database survives a fork, so the supervisor has none and does nothing but watch.
"""

import gc
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.process import BaseProcess

from django.db import connections

from operations.server.children import STOP_SIGNALS, keep_sweeping

# A function, or a command line.
Work = Callable[[], None] | Sequence[str]

_LOOK_EVERY_SECONDS = 2
_GRACE_SECONDS = 10
_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class StartFailed(Exception):
    pass


def is_listening(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((_OWN_ADDRESS.get(host, host), port), timeout=2):
        return True
    return False


def try_to_listen(host: str, port: int) -> None:
    """Raises the OSError over which the web server would fail."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    socket.create_server((host, port), family=family).close()


def _be_a_child(work: Work) -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    if callable(work):
        work()
    else:
        os.execvp(work[0], list(work))


def _start(name: str, work: Work) -> BaseProcess:
    child = multiprocessing.get_context("fork").Process(target=_be_a_child, args=(work,), name=name)
    child.start()
    return child


def supervise(
    commands: Mapping[str, Work], ready: Callable[[], bool], announce: Callable[[], None], *, sweep: bool
) -> None:
    """Returns after SIGINT, SIGTERM or SIGHUP, when every child has ended."""
    stop, announced = threading.Event(), False
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *args: stop.set())
    works = {**commands, "sweep": keep_sweeping} if sweep else commands
    connections.close_all()
    gc.freeze()  # or each child's collector would write to the shared pages, and so copy them
    children: dict[str, BaseProcess] = {}
    try:
        for name, work in works.items():
            children[name] = _start(name, work)
        while not stop.wait(_LOOK_EVERY_SECONDS if announced else 0.1):
            for name, child in children.items():
                if not child.is_alive() and not stop.wait(1):  # Ctrl-C reaches the children first
                    if not announced:
                        raise StartFailed(f"The {name} could not start; its own message is above.")
                    print(
                        f"The {name} ended with status {child.exitcode}; starting it again.", file=sys.stderr
                    )
                    children[name] = _start(name, works[name])
            if not announced and (announced := ready()):
                announce()
    finally:
        for child in children.values():
            child.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        for child in children.values():
            child.join(max(deadline - time.monotonic(), 0))
            child.kill()
