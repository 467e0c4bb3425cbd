"""The stored books and their checks. Opening and checking are costly, so neither belongs under the write lock."""

import json
import zlib
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path

import standards.workbooks
from lims.audit.models import digest
from lims.workbooks.models import StoredCheck, Workbook
from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.checking import Check, check
from standards.workbooks.findings import BookFinding, Code
from standards.workbooks.opening import open_book


def book(sha256: str) -> Book | None:
    return _opened(sha256) if Workbook.objects.filter(sha256=sha256).exists() else None


@lru_cache(maxsize=8)
def _opened(sha256: str) -> Book:
    return open_book(bytes(Workbook.objects.values_list("content", flat=True).get(sha256=sha256)))


@cache
def checker() -> str:
    files = sorted(Path(standards.workbooks.__file__).parent.glob("*.py"))
    return digest([version("formualizer"), *(digest(path.read_bytes()) for path in files)])


def checked(opened: Book) -> Check:
    """As it was stored, unless the program has changed since. Raises `BadValue`."""
    stored = StoredCheck.objects.filter(workbook__sha256=opened.sha256, checker=checker())
    packed = stored.values_list("packed", flat=True).first()
    return check(opened) if packed is None else _unpack(packed)


def stored_findings(sha256: str) -> tuple[BookFinding, ...]:
    """Whichever program found them."""
    packed = StoredCheck.objects.filter(workbook__sha256=sha256).values_list("packed", flat=True).first()
    return () if packed is None else _unpack(packed).findings


def shapes() -> dict[str, str]:
    """Of all the books, by their hashes."""
    return dict(StoredCheck.objects.exclude(shape="").values_list("workbook__sha256", "shape"))


def of_the_same_shape(sha256: str) -> list[str]:
    """The hashes of those books, with its own."""
    known = shapes()
    return [other for other, shape in known.items() if shape == known.get(sha256)]


def pack(result: Check) -> bytes:
    findings = [(item.cell, item.code, item.message.as_json(), item.grave) for item in result.findings]
    return zlib.compress(json.dumps([result.formulas, result.agree, findings]).encode())


def _unpack(packed: bytes | memoryview) -> Check:
    formulas, agree, findings = json.loads(zlib.decompress(packed))
    found = (
        BookFinding(Cell(*cell), Code(code), Text(**words), grave) for cell, code, words, grave in findings
    )
    return Check(formulas, agree, tuple(found))
