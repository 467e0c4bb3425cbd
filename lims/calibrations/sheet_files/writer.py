import io
from decimal import Decimal
from typing import Any

from django.http import HttpResponse

from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.book_grid import book_details
from lims.calibrations.selectors.sheet_layout import Cell, Entry, Layout, Part, Table
from lims.calibrations.sheet_files.reader import LABELS, RECORD, RULER, STANDARD
from lims.core import limits
from lims.core.language import in_both
from lims.core.standing import StandingState, standings_by
from lims.tables.writing import csv_bytes, put
from lims.web import downloads
from standards.evaluation.options import REFERENCES
from standards.evaluation.procedure import Procedure
from standards.formulas.workbook import WorkbookProcedure
from standards.formulas.workbook_copies import copy_for
from standards.sheets.cells import Cells
from standards.sheets.declaration import Kind
from standards.sheets.record import Record
from standards.sheets.values import NO, YES
from standards.text import Text
from standards.workbooks.copying import has_macros

# A sheet that may be long gets this many empty rows, since none can be added offline without its key.
_SPARE_ROWS = 30
_FIRST_VALUE = 3
# More cells than this in a row could not be read back, so they stand one beneath another.
_MOST_ACROSS = limits.TABLE_COLUMNS - _FIRST_VALUE + 1
_XLSM = "application/vnd.ms-excel.sheet.macroEnabled.12"


def sheet_download(
    procedure: Procedure, cells: Cells, extension: str, session: Session | None = None
) -> HttpResponse:
    name = f"{session.number}-{procedure.code}{_standing(session).mark}" if session else procedure.code
    if extension == "csv":
        return downloads.download(as_csv(procedure, cells, session), downloads.CSV, f"{name}.csv")
    if isinstance(procedure, WorkbookProcedure):
        kind, ending = (_XLSM, "xlsm") if has_macros(procedure.workbook.book) else (downloads.XLSX, "xlsx")
        return downloads.download(_own_book(procedure, cells, session), kind, f"{name}.{ending}")
    return downloads.download(as_xlsx(procedure, cells, session), downloads.XLSX, f"{name}.xlsx")


def _own_book(procedure: WorkbookProcedure, cells: Cells, session: Session | None) -> bytes:
    record = Record(procedure.sheet, cells)
    if session is None:
        return copy_for(procedure, record, {})
    evaluation = EvaluatedRecord.of(session).evaluation
    return copy_for(
        procedure, record, book_details(session, evaluation), evaluation["options"].get(REFERENCES)
    )


def _standing(session: Session) -> StandingState:
    return standings_by("session_id", [session.pk], staff=True).get(session.pk, StandingState.IN_FORCE)


def _about(session: Session) -> str:
    state = _standing(session)
    mark = state.mark and _both(Text("证书：", "Certificate: ") + in_both(state.label))
    return " · ".join(str(part) for part in (mark, session.subject, session.customer) if part)


def _both(text: Text, separator: str = " ") -> str:
    return text.zh if text.zh == text.en else f"{text.zh}{separator}{text.en}"


def _text(cell: Cell) -> str:
    return cell.value.zh if isinstance(cell.value, Text) else cell.value


def as_csv(procedure: Procedure, cells: Cells, session: Session | None = None) -> bytes:
    record = Record(procedure.sheet, cells)
    rows: list[list[Any]] = [[STANDARD, _both(procedure.title), "", procedure.code]]
    if session:
        rows.append([RECORD, _about(session), "", session.number])
    for part in Layout(record, blank=True).parts:
        lines = sorted((line for table in part.tables for line in table.lines), key=lambda line: line.index)
        for entry in [*part.entries, *(entry for line in lines for entry in line.entries)]:
            for cell in entry.cells:
                place, is_number = (
                    procedure.sheet.locate(cell.path),
                    entry.field.kind is Kind.NUMBER and cell.path in record.values,
                )
                unit = "" if entry.field.unit_from else entry.unit
                rows.append(
                    [
                        cell.path,
                        _both(place.label, " / ") if place else "",
                        unit,
                        Decimal(_text(cell)) if is_number else _text(cell),
                    ]
                )
    return csv_bytes(["字段 field", "名称 label", "单位 unit", "值 value"], rows)


def as_xlsx(procedure: Procedure, cells: Cells, session: Session | None = None) -> bytes:
    form = _Form(procedure)
    if session:
        form.identify(session)
    parts = Layout(Record(procedure.sheet, cells), blank=True, spare_rows=_SPARE_ROWS).parts
    widths = (len(entry.cells) for part in parts for entry in part.entries)
    form.ruler(max((width for width in widths if width <= _MOST_ACROSS), default=1))
    for part in parts:
        form.section(part)
    file = io.BytesIO()
    form.book.save(file)
    return file.getvalue()


class _Form:
    """Each row has a key, and so has each column, in the ruler or a table's header: moving things about is safe."""

    def __init__(self, procedure: Procedure) -> None:
        from openpyxl import Workbook, styles

        self.book, self.styles, self.row = Workbook(), styles, 0
        self.sheet: Any = self.book.active
        self.sheet.title = procedure.code[:31]
        self.sheet.sheet_view.showGridLines = False
        (
            self.sheet.page_setup.orientation,
            self.sheet.page_setup.paperSize,
            self.sheet.page_setup.fitToHeight,
        ) = "landscape", 9, 0
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.sheet_format.defaultColWidth = 17
        self.sheet.column_dimensions["A"].width, self.sheet.column_dimensions["B"].width = 27, 48
        self._start("")
        edition = f" · {_both(procedure.source.edition)}" if procedure.source.edition else ""
        self._put(2, f"{_both(procedure.title)} · {procedure.source.number}{edition}", bold=True, size=14)
        self._start(STANDARD, 28)
        self._put(
            2,
            "请在白色方格中填写，勿改灰色的键。\nFill in the white boxes; keep the grey keys.",
            size=9,
            shaded=True,
        )
        self._put(_FIRST_VALUE, procedure.code, grey=True)

    def identify(self, session: Session) -> None:
        self._start(RECORD, 44)
        self._put(2, _about(session), shaded=True)
        self._put(_FIRST_VALUE, session.number, bold=True, shaded=True)

    def ruler(self, items: int) -> None:
        self._start(RULER)
        for column, mark in enumerate([LABELS, *(f"[{item + 1}]" for item in range(items))], 2):
            self._put(column, mark, grey=True, size=8)

    def _start(self, key: str, height: int = 0) -> None:
        self.row += 1
        self._put(1, key, grey=True, size=8)
        if height:
            self.sheet.row_dimensions[self.row].height = height

    def _put(
        self,
        column: int,
        text: str,
        *,
        bold: bool = False,
        size: int = 10,
        grey: bool = False,
        boxed: bool = False,
        shaded: bool = False,
    ) -> Any:
        styles, cell = self.styles, put(self.sheet.cell(self.row, column), text)
        cell.font = styles.Font(bold=bold, size=size, color="FF888888" if grey else "FF000000")
        cell.alignment = styles.Alignment(
            vertical="center", wrap_text=shaded, horizontal="center" if column >= _FIRST_VALUE else None
        )
        if boxed or shaded:
            cell.border = styles.Border(*[styles.Side("thin", color="FF999999")] * 4)
        if shaded:
            cell.fill = styles.PatternFill("solid", fgColor="FFEAF0F6")
        return cell

    def _box(self, column: int, cell: Cell) -> None:
        """Formatted as text, so that Excel keeps the zeros that someone types."""
        from openpyxl.worksheet.datavalidation import DataValidation

        box = self._put(column, _text(cell), boxed=True, size=11)
        if labels := (YES, NO) if cell.field.kind is Kind.FLAG else tuple(cell.field.choices.values()):
            choices = DataValidation("list", formula1='"{}"'.format(",".join(label.zh for label in labels)))
            choices.add(box)
            self.sheet.add_data_validation(choices)

    def section(self, part: Part) -> None:
        self.row += 1
        self._start("", 22)
        self._put(2, f"{_both(part.section.title)} ({part.section.clause})", bold=True, size=12)
        for entry in part.entries:
            if len(entry.cells) > _MOST_ACROSS:
                self._downwards(entry)
                continue
            items = " / ".join(label.zh for label in entry.field.item_labels)
            self._start(entry.key, 30)
            self._put(2, _heading(entry, f" {items}".rstrip()), shaded=True)
            for column, cell in enumerate(entry.cells, _FIRST_VALUE):
                self._box(column, cell)
        for table in part.tables:
            if sum(len(entry.cells) for entry in table.lines[0].entries) <= _MOST_ACROSS:
                self._table(part.section.key, table)
            else:
                for line in table.lines:
                    for entry in line.entries:
                        self._downwards(entry, f" #{line.index + 1}")

    def _downwards(self, entry: Entry, row: str = "") -> None:
        for cell in entry.cells:
            self._start(cell.path, 30)
            item = f" {cell.item_label.zh}" if cell.item_label else ""
            self._put(2, _heading(entry, row + item), shaded=True)
            self._box(_FIRST_VALUE, cell)

    def _table(self, key: str, table: Table) -> None:
        self._start(key, 66)
        self._put(2, _both(table.title, "\n") if table.title else "", shaded=True)
        headings = [(entry, cell) for entry in table.lines[0].entries for cell in entry.cells]
        for column, (entry, cell) in enumerate(headings, _FIRST_VALUE):
            item = f" {cell.item_label.zh}" if cell.item_label else ""
            self._put(column, f"{_heading(entry, item)}\n[{cell.path.split('.', 2)[2]}]", shaded=True, size=8)
        for line in table.lines:
            self._start(f"{key}.{line.index}", 20)
            self._put(2, f"#{line.index + 1}", shaded=True)
            for column, cell in enumerate(
                (cell for entry in line.entries for cell in entry.cells), _FIRST_VALUE
            ):
                self._box(column, cell)


def _heading(entry: Entry, item: str) -> str:
    unit = f" ({entry.unit})" if entry.unit and not entry.field.unit_from else ""
    return f"{entry.field.label.zh}{item}{unit}\n{entry.field.label.en}"
