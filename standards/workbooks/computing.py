"""Has a book computed in a child process, whose crash, hang or greed for memory ends only itself.

The child is a new interpreter. A fork is unsafe among threads, and Celery's workers may not use multiprocessing's.
"""

import atexit
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from multiprocessing import Pipe
from typing import Any

from standards.errors import BadValue
from standards.text import Text
from standards.workbooks import limits
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book, Value
from standards.workbooks.dependencies import dependencies
from standards.workbooks.messages import Afresh, Compute, Load, Recompute, Request

logger = logging.getLogger(__name__)

# Children of one process that keep books loaded, and the books and formulas that each keeps.
_CHILDREN, _BOOKS, _FORMULAS = 2, 12, 100_000
_TOO_SLOW = Text(
    "工作簿在 {seconds} 秒内未能算完。请检查是否有公式引用了过大的区域。",
    "The workbook was not computed within {seconds} seconds. Look for a formula over a very large range.",
)
_CRASHED = Text(
    "计算工作簿时内存不足或引擎中止。请检查是否有公式生成过大的数组或文本。",
    "The engine stopped, or ran out of memory, on this workbook. Look for a formula that makes a very large array or text.",
)


class NotComputed(BadValue):
    """The engine gave no answer. The next request gets a new one."""


@cache
def engine_version() -> str:
    from importlib.metadata import version

    return f"formualizer {version('formualizer')}"


def recompute(book: Book) -> Afresh:
    """Every formula from the book's own constants. It has a child to itself, so that no record waits for it."""
    with recomputing(book) as afresh:
        return afresh.result()


@contextmanager
def recomputing(book: Book) -> Iterator[Future[Afresh]]:
    """As `recompute`, while the caller does something else."""
    child = _Child()
    try:
        dependencies(
            book
        )  # while the child starts; it refuses ranges past the limit before the engine meets them
        with ThreadPoolExecutor(1) as waiting:
            yield waiting.submit(child.ask, Recompute(_bare(book)), _load_seconds(book))
    finally:
        child.end()


def compute(book: Book, given: Mapping[Cell, Value], wanted: Sequence[Cell]) -> dict[Cell, Value]:
    """The values of `wanted`, with `given` in place of what the book holds there. Raises `NotComputed`."""
    with _pool.child_for(book) as child:
        child.load(book)
        values = child.ask(Compute(book.sha256, dict(given), tuple(wanted)), limits.RECORD_SECONDS)
    return dict(zip(wanted, values, strict=True))


def _load_seconds(book: Book) -> int:
    return limits.LOAD_SECONDS + (len(book.formulas) + len(book.values) // 10) // limits.FORMULAS_A_SECOND


def _bare(book: Book) -> Book:
    return replace(book, content=b"", styles={})


class _Child:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "standards.workbooks.child"],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                # It has no use for the server's secrets.
                env={"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
                | {key: os.environ[key] for key in ("LD_LIBRARY_PATH", "PYTHONHOME") if key in os.environ},
            )
        # The number of formulas of each loaded book, by its hash. The one used last comes last.
        self.books: dict[str, int] = {}

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def load(self, book: Book) -> None:
        if self.books.pop(book.sha256, None) is None:
            forget = []
            while self.books and (len(self.books) >= _BOOKS or sum(self.books.values()) > _FORMULAS):
                forget.append(next(iter(self.books)))
                del self.books[forget[-1]]
            self.ask(Load(_bare(book), forget), _load_seconds(book))
        self.books[book.sha256] = len(book.formulas)

    def ask(self, request: Request, seconds: int) -> Any:
        try:
            self.connection.send((seconds, request))
            if self.connection.poll(seconds):
                return self.connection.recv()
        except (EOFError, OSError) as error:
            logger.warning("The workbook engine stopped: %r", error)
            raise NotComputed("engine_stopped", _CRASHED) from None
        raise NotComputed("too_slow", _TOO_SLOW.format(seconds=seconds))

    def end(self) -> None:
        self.connection.close()
        self.process.kill()
        self.process.wait()


class _Pool:
    """A child serves one thread at a time."""

    def __init__(self) -> None:
        self._idle: list[_Child] = []
        self._lock, self._turns = threading.Lock(), threading.Semaphore(_CHILDREN)

    @contextmanager
    def child_for(self, book: Book) -> Iterator[_Child]:
        with self._turns:
            child = self._take(book) or _Child()
            try:
                yield child
            except BaseException:  # its late answer must never reach the next record
                child.end()
                raise
            with self._lock:
                self._idle.append(child)

    def _take(self, book: Book) -> _Child | None:
        with self._lock:
            self._idle = sorted(
                (item for item in self._idle if item.alive), key=lambda item: book.sha256 in item.books
            )
            return self._idle.pop() if self._idle else None

    def end(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def disown(self) -> None:
        """After a fork, the children are still the parent's."""
        for child in self._idle:
            child.connection.close()
        self._idle = []
        self._lock, self._turns = threading.Lock(), threading.Semaphore(_CHILDREN)


_pool = _Pool()
atexit.register(_pool.end)
os.register_at_fork(after_in_child=_pool.disown)
