"""A workbook's sheets on a record's pages: open for the technician, and as they stand for everyone."""

from typing import Any, TypedDict

from django.http import Http404, HttpRequest, JsonResponse
from django.template import Context
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.book_grid import Grid, plan_of
from lims.calibrations.selectors.sheet_layout import Layout, Part, TableRow
from lims.calibrations.templatetags.sheets import box
from standards.sheets.declaration import Kind
from standards.sheets.record import Record
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Value


class SheetJson(TypedDict):
    html: str
    css: str


def _grid(session: Session, evaluated: EvaluatedRecord, phase: str) -> Grid | None:
    if (plan := plan_of(session)) is None:
        return None
    evaluation = evaluated.before if phase and evaluated.before else evaluated.evaluation
    return Grid(plan, session, Record(session.procedure.sheet, evaluated.written.cells(phase)), evaluation)


def book_state(session: Session, evaluated: EvaluatedRecord, phase: str, layout: Layout) -> dict[str, Any]:
    """What a save changes in the sheets. A cell of the book cannot be hidden, so a needless one is closed."""
    if (grid := _grid(session, evaluated, phase)) is None:
        return {}
    hidden = set(layout.hidden)
    closed = [
        phase + place.path
        for place in grid.plan.inputs.values()
        if hidden & {place.section.key, f"{place.section.key}.{place.field.key}"}
    ]
    return {"computed": grid.texts(layout.outside), "closed": closed}


def open_sheets(session: Session, evaluated: EvaluatedRecord, phase: str) -> dict[str, Any] | None:
    """The context of calibrations/book.html on the entry page."""
    if (grid := _grid(session, evaluated, phase)) is None or not grid.plan.inputs:
        return None
    plan, context = grid.plan, Context({"phase": phase, "session": session})
    parts = Layout(grid.record, grid.evaluation, blank=True, wide=True, every_row=True).parts
    holders = [holder for part in parts for holder in _holders(part)]
    cells = {cell.path: cell for holder in holders for entry in holder.entries for cell in entry.cells}
    # Enter goes as in the plain form: point by point, whichever way the book's table runs.
    order = {path: n for n, path in enumerate(cells)}
    # A cell is laid out for the kind of value that it will hold.
    kinds: dict[Cell, Value] = {
        cell: "x" if isinstance(held := plan.book.values.get(cell), str) and held else 1.0
        for cell in plan.live
    }
    kinds |= {cell: 1.0 if place.field.kind is Kind.NUMBER else "x" for cell, place in plan.inputs.items()}
    boxes = {
        cell: format_html(
            '<span data-turn="{}">{}</span>', order[place.path], box(context, cells[place.path])
        )
        for cell, place in plan.inputs.items()
    }
    drawn, css = {}, ""
    for name in plan.entry_sheets:
        drawing = grid.drawing(name, kinds)
        live = {
            cell: format_html('<div class="{}" data-computed="{}"></div>', item.room, str(cell))
            for row in drawing.rows
            for item in row.boxes
            if (cell := Cell(name, item.row, item.column)) in kinds
        }
        drawn[name] = mark_safe(drawing.html(headings=True, contents=live | boxes))
        css += drawing.css()
    sheets = [(name, drawn.get(name, "")) for name in plan.areas]
    return {"sheets": sheets, "first": plan.entry_sheets[0], "css": css, "rest": plan.rest_of(parts)}


def _holders(part: Part) -> list[Part | TableRow]:
    return [part, *(line for table in part.tables for line in table.lines)]


def closed_sheets(session: Session) -> dict[str, Any] | None:
    """The same on the review page, whose script asks for each sheet when it is looked at."""
    if (plan := plan_of(session)) is None or not plan.areas:
        return None
    return {"sheets": [(name, "") for name in plan.areas], "first": [*plan.entry_sheets, *plan.areas][0]}


def sheet_as_it_stands(request: HttpRequest, session: Session, phase: str) -> JsonResponse:
    grid, name = _grid(session, EvaluatedRecord.of(session), phase), request.GET["sheet"]
    if grid is None or name not in grid.plan.areas:
        raise Http404
    # A checker sees every digit that was typed, though the cell's format may hide some.
    typed = {
        cell: format_html('<div class="typed">{}</div>', grid.record.cells.get(place.path, ""))
        for cell, place in grid.plan.inputs.items()
        if place.field.kind is Kind.NUMBER
    }
    drawing = grid.drawing(name, dict.fromkeys(typed, 1.0))
    return JsonResponse(SheetJson(html=drawing.html(headings=True, contents=typed), css=drawing.css()))
