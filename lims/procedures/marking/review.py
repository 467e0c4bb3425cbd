"""What whoever releases a version must know of its workbook."""

from dataclasses import dataclass

from lims.procedures import definition_cache
from lims.procedures.models import ProcedureVersion
from lims.workbooks import selectors as workbooks
from standards.errors import BadValue
from standards.text import Text
from standards.workbooks.addresses import Range
from standards.workbooks.book import Book
from standards.workbooks.checking import Check
from standards.workbooks.dependencies import dependencies
from standards.workbooks.findings import BookFinding
from standards.workbooks.look import EXTRAS, overlap
from standards.workbooks.look_reading import looks
from standards.workbooks.marking.constants import Constants, unmarked
from standards.workbooks.marking.documents import marking_of
from standards.workbooks.marking.marks import Marking, around, block_of


@dataclass(frozen=True)
class Finding:
    item: BookFinding
    # Whether a result or a printed cell depends on its cell.
    matters: bool


@dataclass(frozen=True)
class Undrawn:
    what: Text
    area: Range
    # On the certificate, or else on a sheet that takes inputs.
    printed: bool


@dataclass(frozen=True)
class BookReview:
    name: str
    sha256: str
    # None where it could not be finished, which then is an obstacle to release.
    check: Check | None
    findings: list[Finding]
    undrawn: list[Undrawn]
    constants: Constants


_REVIEWS: definition_cache.SharedCache[BookReview] = definition_cache.SharedCache(8)


def review(version: ProcedureVersion) -> BookReview | None:
    if (book := version.book) is None:
        return None
    name = str(version.document.get("workbook", ""))
    return _REVIEWS.get(version.digest, lambda: _review(name, book, marking_of(version.document, book)))


def _review(name: str, book: Book, marking: Marking) -> BookReview:
    try:
        check = workbooks.checked(book)
    except BadValue:
        check = None
    filled, shown = marking.filled_cells(book), [*marking.result_cells(book), *book.cells(marking.printed)]
    relied_on = dependencies(book).upstream(shown, filled)
    findings = [
        Finding(item, item.cell in relied_on and not (item.grave and item.cell in filled))
        for item in (check.findings if check else ())
    ]
    findings.sort(key=lambda found: (not found.matters, not found.item.grave))
    return BookReview(name, book.sha256, check, findings, _undrawn(book, marking), unmarked(marking, book))


def _undrawn(book: Book, marking: Marking) -> list[Undrawn]:
    areas = dict.fromkeys(marking.printed, True)
    for sheet in sorted({cell.sheet for cell in marking.filled_cells(book)} - {area.sheet for area in areas}):
        filled = [block_of(book, cell) for cell in book.values if cell.sheet == sheet]
        areas |= dict.fromkeys(book.print_areas(sheet) or ([around(filled)] if filled else []), False)
    return [
        Undrawn(EXTRAS[item.kind], overlap(item.area, area) or area, printed)
        for area, printed in areas.items()
        for item in looks(book)[area.sheet].undrawn_in(area)
    ]
