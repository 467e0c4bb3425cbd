"""A workbook's printed range in a snapshot, and its sheets in a raw record."""

from collections.abc import Iterator, Mapping

from django.utils.translation import gettext as _

from certificates.layout_shape import BODY
from certificates.snapshot_shape import PrintedRange, Snapshot
from lims.calibrations.models import Session, State
from lims.calibrations.selectors import book_pages
from lims.calibrations.selectors.details import printed_details
from lims.core.document_language import language_of, twin
from lims.core.errors import OutOfOrder
from standards.evaluation.procedure import Procedure
from standards.evaluation.report import Results
from standards.evaluation.report_json import BlockJson
from standards.formulas.range_findings import cells_outside_scope, unprinted
from standards.formulas.range_map import RangeMap, Values
from standards.workbooks.book import CellError
from standards.workbooks.dependencies import dependencies
from standards.workbooks.pages import PAGE_WIDTH, PageJson, page_of

_SIGNERS = {"technician": State.SUBMITTED, "checker": State.CHECKED, "approver": State.APPROVED}
_POINTS_A_MILLIMETRE = 72 / 25.4


def with_range(
    snapshot: Snapshot, procedure: Procedure, results: Results, session: Session | None
) -> Snapshot:
    """Without a session it is a trial, and has no details."""
    if (printed := book_pages.range_of(procedure)) is None:
        return snapshot
    if session is None:
        values = book_pages.computed(printed, results, {})
    else:
        signed = book_pages.signed_cells(session)
        values = _values(printed, signed["printed"] if signed else None, results, _details(session, snapshot))
    for cell in sorted(printed.at_issue) if snapshot["number"] else ():
        if isinstance(error := values.get(cell), CellError):
            message = _("The printed cell %(cell)s shows %(error)s.")
            raise OutOfOrder(message % {"cell": cell, "error": error}, code="printed_error")
    marked = set().union(*cells_outside_scope(printed, results).values()) & values.keys()
    width, marks = _width(snapshot), printed.workbook.cells
    reported = {formula.key for _section, formula in marks.definition.formulas() if formula.report}
    told = printed.at_issue | printed.following(
        [c for c, key in marks.fills.items() if key == "record_number"]
    )
    told |= {
        cell
        for cell, origin in printed.origin.items()
        if any(place.key in reported or place.part == "reading" for place in printed.places.get(origin, ()))
    }
    pages: PrintedRange = {
        "pages": [
            page_of(printed.book, area, values, width=width, in_tables=printed.in_tables, marked=marked)
            for area in printed.areas
        ],
        "besides": list(_besides(snapshot["blocks"], printed, unprinted(printed, values, results))),
        "marks_scope": bool(marked),
        "told_elsewhere": sorted(map(str, told)),
    }
    return snapshot | {"range": pages}


def sheet_pages(session: Session, snapshot: Snapshot, results: Results) -> list[PageJson]:
    """What names an earlier record is left out, unless a result rests on it."""
    if (sheets := book_pages.sheets_of(session.procedure)) is None:
        return []
    signed = book_pages.signed_cells(session)
    values = _values(sheets, signed["sheets"] if signed else None, results, _details(session, snapshot))
    relied_on = dependencies(sheets.book).upstream(sheets.workbook.cells.outputs, sheets.written)
    stale = [item for item in sheets.leftovers if item.cell not in relied_on]
    for item in stale:
        for cell in sheets.following([item.cell]):
            value = values.get(cell)
            values[cell] = value.replace(item.text, "—") if isinstance(value, str) else "—"
    return [page_of(sheets.book, area, values, in_tables=sheets.in_tables) for area in sheets.areas]


def _values(
    cells: RangeMap, signed: Mapping[str, str] | None, results: Results, details: Mapping[str, str]
) -> Values:
    """As they were signed. Only the signers' names and the document's numbers come later."""
    if signed is None:
        return book_pages.computed(cells, results, details)
    later = book_pages.computed(cells, results, details) if cells.at_issue else {}
    return book_pages.unpacked(signed) | {cell: later.get(cell) for cell in cells.at_issue}


def _details(session: Session, snapshot: Snapshot) -> dict[str, str]:
    language, signatures = language_of(snapshot), snapshot["signatures"]
    names = {key: twin(signatures[step], "name") for key, step in _SIGNERS.items() if step in signatures}
    return (
        printed_details(session)
        | {key: name.en if language == "en" else name.zh for key, name in names.items()}
        | {"certificate_number": snapshot["number"], "order_number": snapshot.get("order", "")}
    )


def _width(snapshot: Snapshot) -> float:
    if "layout" not in snapshot:
        return PAGE_WIDTH
    design = snapshot["layout"]["design"]
    width = 210 - design["margins"]["left"] - design["margins"]["right"]
    if body := design["fields"].get(BODY):  # the results may then begin on the first page
        width = min(width, body["width"])
    return width * _POINTS_A_MILLIMETRE - 1


def _besides(blocks: list[BlockJson], printed: RangeMap, lacking: set[str]) -> Iterator[BlockJson]:
    """The remarks and graphs, and the usual form of each result that the range lacks."""
    formulas = printed.workbook.cells.definition.formulas()
    labels = [formula.name.as_json() for _section, formula in formulas if formula.key in lacking]
    for block in blocks:
        if block["type"] == "figures":
            if items := [item for item in block["items"] if item["label"] in labels]:
                yield block | {"items": items}
        elif block["type"] != "table" or any(column["key"] in lacking for column in block["columns"]):
            yield block
