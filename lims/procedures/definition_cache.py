"""All that a definition costs to read, build, run and compare. A process does each once for a hash."""

import json
import math
import threading
import time
import zlib
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field
from functools import cache, lru_cache
from http import HTTPStatus
from pathlib import Path
from typing import Any, Generic, TypeVar

from django.utils.translation import gettext as _

import standards
from lims.audit.models import digest
from lims.core.errors import Refusal
from lims.workbooks import selectors as workbooks
from standards import InvalidInput, formulas
from standards.evaluation.validation import Comparison
from standards.formulas import Build, Difference, Document, Problem
from standards.formulas.examples import ExampleOutcome, work_examples
from standards.text import Text
from standards.workbooks.book import Book
from standards.workbooks.comparing import changed_cells
from standards.workbooks.computing import engine_version
from standards.workbooks.marking.documents import marking_of

T = TypeVar("T")
Packed = bytes | memoryview

# No example's outcome depends on these, so typing in them runs none again.
_ONLY_WORDS = ("code", "title", "source", "remarks")


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    began: float = field(default_factory=time.monotonic)
    made: list[Any] = field(default_factory=list)


class SharedCache(Generic[T]):
    """The last `most` results. Threads that ask at once share one making, which must not write.

    Once that has taken `patience` seconds the others are refused, so that it holds one thread and not all.
    """

    def __init__(self, most: int, patience: float | None = None) -> None:
        self._slot, self._patience = lru_cache(most)(lambda key: _Slot()), patience

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        slot = self._slot(key)
        if not slot.made:
            left = -1 if self._patience is None else max(slot.began + self._patience - time.monotonic(), 0)
            if not slot.lock.acquire(timeout=left):
                message = _("The worked examples are still being run. Try again in a minute.")
                raise Refusal(message, code="busy", status=HTTPStatus.SERVICE_UNAVAILABLE)
            try:
                if not slot.made:
                    slot.made.append(make())
            finally:
                slot.lock.release()
        result: T = slot.made[0]
        return result


_READ: SharedCache[str | list[Problem]] = SharedCache(32)
_BUILT: SharedCache[Build] = SharedCache(32)
_WORKED: SharedCache[list[ExampleOutcome]] = SharedCache(32)
_COMPARED: SharedCache[list[Difference] | None] = SharedCache(16)
_VALIDATED: SharedCache[list[ExampleOutcome]] = SharedCache(2048, patience=5)


def _read(text: str) -> str | list[Problem]:
    def read() -> str | list[Problem]:
        try:
            return json.dumps(formulas.read_toml(text))
        except InvalidInput as invalid:
            return [Problem(item.field, item.code, item.message) for item in invalid.errors]

    return _READ.get(digest(text), read)


def document(text: str) -> Document:
    """The caller's own, and empty where the text is not TOML."""
    return json.loads(read) if isinstance(read := _read(text), str) else {}


def build(document: Document, number: int) -> Build:
    """Callers share it, and must not change it."""
    book = book_of(document)
    return _BUILT.get(
        (digest(document), number, book is None),
        lambda: formulas.build(json.loads(json.dumps(document)), str(number), book),
    )


def book_of(document: Document) -> Book | None:
    """The stored workbook whose hash it names."""
    sha256 = document.get("workbook_sha256")
    return workbooks.book(sha256) if isinstance(sha256, str) and sha256.isalnum() else None


def build_text(definition: str, number: int) -> Build:
    """Never raises."""
    read = _read(definition)
    return build(json.loads(read), number) if isinstance(read, str) else Build(None, read, [])


@cache
def fingerprint() -> str:
    """Of the formulas' source. It tells two installs apart whose version numbers are the same."""
    files = sorted(Path(standards.__file__).parent.rglob("*.py"))
    return digest([digest(path.read_bytes()) for path in files])


def examples_key(document: Document) -> str:
    """Names all that the outcome of its examples depends on."""
    telling = {key: value for key, value in document.items() if key not in _ONLY_WORDS}
    return digest([fingerprint(), engine_version(), telling])


def examples(document: Document, number: int, stored: Callable[[str], Packed | None]) -> list[ExampleOutcome]:
    """As many of them as a draft's steps reach; none while it has errors. `stored` may have them by their key."""
    if (built := build(document, number)).procedure is None:
        return []
    key = examples_key(document)
    return _WORKED.get(key, lambda: _unpack(packed) if (packed := stored(key)) else work_examples(built))


def pack(worked: list[ExampleOutcome]) -> bytes:
    return zlib.compress(json.dumps([asdict(item) for item in worked]).encode())


def _unpack(packed: Packed) -> list[ExampleOutcome]:
    return [
        ExampleOutcome(
            [Comparison(**comparison) for comparison in item["comparisons"]],
            item["obtained"],
            {code: Text(**message) for code, message in item["findings"].items()},
            [Text(**reason) for reason in item["reasons"]],
        )
        for item in json.loads(zlib.decompress(packed))
    ]


def all_examples(text: str, number: int) -> list[ExampleOutcome]:
    """Of a released version, which may be older than the limit on a draft's steps."""
    return _VALIDATED.get(digest(text), lambda: work_examples(build_text(text, number), math.inf))


def _changed_cells(old: Document, new: Document) -> list[Difference]:
    was, now = book_of(old), book_of(new)
    if was is None or now is None or was.sha256 == now.sha256:
        return []
    marked = [marking_of(document, book).filled_cells(book) for document, book in ((old, was), (new, now))]
    changes = changed_cells(was, now, set(marked[0]) & set(marked[1]))
    return [Difference(f"workbook.{item.at}".rstrip("."), item.message) for item in changes]


def differences(old: Document, new: Document) -> list[Difference] | None:
    """None where one of them is too far from the format to be compared."""

    def compare() -> list[Difference] | None:
        try:
            found = formulas.differences(old, new)
        except (AttributeError, LookupError, TypeError):
            return None
        if cells := _changed_cells(old, new):
            return [*(item for item in found if item.path != "workbook_sha256"), *cells]
        return found

    return _COMPARED.get(digest([old, new]), compare)
