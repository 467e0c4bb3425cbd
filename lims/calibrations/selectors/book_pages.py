"""What a record's workbook prints. Submission copies it into the record, so the signatures cover it."""

from collections.abc import Iterator, Mapping
from functools import partial

from django.utils.translation import gettext as _

from lims.audit.models import digest
from lims.calibrations.models import OPEN_STATES, Session, State
from lims.calibrations.models.records import SignedCells
from lims.calibrations.selectors.accreditation import printed_accreditation
from lims.calibrations.selectors.details import printed_details
from lims.core import printing
from lims.core.document_language import Language
from lims.core.errors import OutOfOrder
from lims.core.language import say
from lims.core.locking import off_the_lock
from lims.lab.models import Laboratory
from standards.errors import BadValue
from standards.evaluation.findings import Conclusion, Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.evaluation.report import Results
from standards.formulas.range_findings import Contradictions, Setting
from standards.formulas.range_map import RangeMap, Values, printed_range, record_sheets
from standards.formulas.workbook import WorkbookProcedure
from standards.text import Text
from standards.workbooks.addresses import parse_cell
from standards.workbooks.book import CellError, Value
from standards.workbooks.computing import engine_version

_OTHER_ENGINE = Text(
    "本记录签署时由 {signed} 计算，现在安装的是 {now}。核验和批准时将重新计算，结果或打印区域有任何不同即须退回。",
    "This record was signed as {signed} computed it, and {now} is now installed. Checking and approval compute it again, and refuse it if a result or a printed cell differs.",
)


def range_of(procedure: Procedure) -> RangeMap | None:
    if isinstance(procedure, WorkbookProcedure) and procedure.workbook.cells.printed:
        key = ("range", procedure.code, procedure.version)
        return off_the_lock(key, partial(printed_range, procedure.workbook))
    return None


def sheets_of(procedure: Procedure) -> RangeMap | None:
    if isinstance(procedure, WorkbookProcedure):
        key = ("sheets", procedure.code, procedure.version)
        return off_the_lock(key, partial(record_sheets, procedure.workbook))
    return None


def _state(results: Results, *more: object) -> str:
    evaluation = results.evaluation
    named = [evaluation["standard"], evaluation["version"], evaluation["options"]]
    return digest([*named, dict(results.record.cells), *more])


def computed(cells: RangeMap, results: Results, details: Mapping[str, str]) -> Values:
    try:
        key = (tuple(cells.areas), _state(results, dict(details)))
        return off_the_lock(key, partial(cells.values, results, details))
    except BadValue as problem:
        raise OutOfOrder(say(problem.message), code=problem.code) from None


def range_findings(session: Session, results: Results) -> list[Finding]:
    """Only of a complete record, since until then the range is not what will be printed."""
    procedure = session.procedure
    if not (isinstance(procedure, WorkbookProcedure) and procedure.workbook.cells.printed):
        return []
    if results.evaluation["conclusion"] in (Conclusion.INCOMPLETE, Conclusion.INVALID):
        return []
    lab = Laboratory.load()
    setting = Setting(
        printed_details(session),
        session.language == Language.EN,
        lab.address,
        lab.accreditation_number,
        lambda: bool(printed_accreditation(procedure, results.record.cells, results.evaluation)),
        lambda text: [sign for find in printing.finders for sign in find(text)],
    )

    def find() -> list[Finding]:
        printed = printed_range(procedure.workbook)
        try:
            return Contradictions(
                printed, printed.values(results, setting.details), results, setting
            ).findings()
        except BadValue as problem:
            return [Finding(problem.code, Severity.BLOCKING, "", "", problem.message)]

    return off_the_lock(("contradictions", _state(results, setting.details, setting.in_english)), find)


def engine_findings(session: Session) -> Iterator[Finding]:
    signed = session.state != State.DRAFT and session.evaluation.get("engine")
    if signed and session.state in OPEN_STATES and signed != engine_version():
        message = _OTHER_ENGINE.format(signed=signed, now=engine_version())
        yield Finding("other_engine", Severity.NOTE, "ISO/IEC 17025 7.11.2", "", message)


def to_sign(session: Session, results: Results) -> SignedCells | None:
    if (sheets := sheets_of(session.procedure)) is None:
        return None
    printed, details = range_of(session.procedure), printed_details(session)
    return {
        "printed": _packed(computed(printed, results, details)) if printed else {},
        "sheets": _packed(computed(sheets, results, details)),
    }


def require_as_signed(session: Session, results: Results) -> None:
    """The engine may have changed since, or a name in a register that the range prints."""
    if (printed := range_of(session.procedure)) is None or (signed := signed_cells(session)) is None:
        return
    was = printed.texts(unpacked(signed["printed"]))
    now = printed.texts(computed(printed, results, printed_details(session)))
    for cell in printed.cells:
        if cell not in printed.at_issue and was.get(cell) != now.get(cell):
            message = _(
                "The printed cell %(cell)s was signed as “%(was)s”, and is now “%(now)s”. Return the record to its technician."
            )
            words = {"cell": cell, "was": was.get(cell, ""), "now": now.get(cell, "")}
            raise OutOfOrder(message % words, code="outdated")


def signed_cells(session: Session) -> SignedCells | None:
    return session.traceability.get("workbook") if session.traceability else None


def _packed(values: Values) -> dict[str, str]:
    return {str(cell): _text_of(value) for cell, value in values.items()}


def _text_of(value: Value) -> str:
    """A database may respell a number in JSON, and so break a signature."""
    return f"'{value}" if isinstance(value, str) else str(value)


def unpacked(packed: Mapping[str, str]) -> Values:
    def value_of(text: str) -> Value:
        if text.startswith("'"):
            return text[1:]
        if text in ("True", "False"):
            return text == "True"
        return CellError(text) if text.startswith("#") else float(text)

    sheets_and_cells = ((address.rpartition("!"), text) for address, text in packed.items())
    return {parse_cell(local, sheet): value_of(text) for (sheet, _mark, local), text in sheets_and_cells}
