"""A first marking, from what depends on what. Its author confirms it or changes it."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.details import DATES, SIGNERS
from standards.workbooks.look_reading import looks
from standards.workbooks.marking import labels
from standards.workbooks.marking.find_inputs import add_inputs
from standards.workbooks.marking.find_results import add_results
from standards.workbooks.marking.marks import Marking, Ranges, Verdict, around, block_of, is_filled
from standards.workbooks.marking.uses import copies, words_in
from standards.workbooks.tokens import Kind

# The labels of a record's details, without spaces or signs.
_DETAILS = {
    "customer": "(委托|送检|送校|申请|使用)(单位|方|人)(名称)?|客户(名称)?|(customer|client|owner)(name)?",
    "customer_address": "(委托方|委托单位|客户|单位)?地址|(customer|client)?address",
    "name": "(计量|被[校检测])?(器具|仪器|设备|样品)名称|(instrument|item|equipment)(name)?|description",
    "model": "型号(规格)?|规格(型号)?|model(no|type|tipe)?|type",
    "serial_number": "(出厂|器具|仪器|产品)编号|序列号|serial(no|number)?|sn|no(mor)?seri",
    "manufacturer": "(制造|生产)(厂家?|商|单位)|manufacturer|maker?|brand|merek",
    "asset_number": "(管理|资产|设备)编号|asset(no|number)?|tag(no)?",
    "date": "(校准|检定|检测|测试|测量)?日期|(calibration|test)?date|dateof(calibration|test|verification)|tanggalkalibrasi",
    "received_on": "(接收|收样|送检|送校)日期|datereceived|dateofreceipt|received(on)?|tanggalpenerimaan(alat)?",
    "place": "(校准|检定|检测)?地点|location|place(ofcalibration)?|tempatkalibrasi",
    "technician": "(校准|检定|检测)(员|人|人员)|(calibrated|tested|performed)by|technician|operator|petugaskalibrasi",
    "checker": "(核验|审核|复核)(员|人|人员)?|(checked|reviewed)by",
    "approver": "批准人?|approvedby|menyetujui",
    "record_number": "(原始)?记录编?号|record(no|number)",
    "order_number": "(委托|任务|订)单?编?号|(order|job)(no|number)",
    "certificate_number": "(证书|报告)编?号|(certificate|report)(no|number)|no(mor)?sertifikat",
}
# A label with the fixed start of a number, as in "Certificate no: CAL-". The next cell has the rest.
BEGUN = re.compile(r"([^:：]+)[:：][^:：]*[/-]\s*")
# From a signer's label down to the name, in rows.
_ROOM_TO_SIGN = 8
# Beside a reference, the same labels are its own and not the instrument's.
OF_REFERENCE = re.compile("标准器|标准装置|标准设备|reference|standards? used", re.IGNORECASE)
_FOR_CUSTOMER = re.compile("证书|报告|内页|certificate|report", re.IGNORECASE)
_VERDICTS = (
    ("合格", "不合格"),
    ("符合", "不符合"),
    ("通过", "不通过"),
    ("pass", "fail"),
    ("passed", "failed"),
    ("ok", "ng"),
)
_RECORD = re.compile(
    r"\s*((校准|检定|检测)?(原始)?记录表?(?=$|[(（])|\b(calibration |verification )?(record|worksheet)$)",
    re.IGNORECASE,
)


def suggest(book: Book, file_name: str = "") -> Marking:
    areas = _results_area(book)
    shown = [cell for cell in book.cells(areas) if book.formula_of(cell)]
    feeding = dependencies(book).upstream(book.cells(areas))
    marking = Marking(_title(book, file_name))
    marking.fills = labelled_details(book, feeding)
    add_inputs(marking, book, feeding)
    _take_units(marking, book, shown)
    add_results(marking, book, shown)
    sheets = {
        cell.sheet
        for section in marking.sections
        for item in section.inputs
        for cell in book.cells(item.cells)
    }
    # A sheet of readings is a raw record, and no page of a certificate.
    marking.printed = tuple(area for area in areas if area.sheet not in sheets)
    _take_whole_numbers(marking, book, shown)
    _end_above_approval(marking, book)
    if any(re.search("检定|verif", text, re.IGNORECASE) for text in _headings(book)):
        marking.verdict = _verdict(book)
        marking.activity = "verification" if marking.verdict else marking.activity
    return marking


def _take_whole_numbers(marking: Marking, book: Book, shown: list[Cell]) -> None:
    """Behind the book's own prefix, the certificate's number would be another than the cover's."""
    typed = marking.fills.get("certificate_number", ())
    rests = [text for cell in typed if (text := labels.text_at(book, cell))]
    for cell in sorted(dependencies(book).downstream(typed).intersection(shown).difference(typed)):
        text = labels.text_at(book, cell)
        if any(text.endswith(rest) and BEGUN.fullmatch(text.removesuffix(rest)) for rest in rests):
            marking.fills["certificate_number"] += (cell,)


def _end_above_approval(marking: Marking, book: Book) -> None:
    """The cover has the signatures. A closing block would put last time's title and staff number to a new name."""
    ends = {}
    for area in marking.printed:
        cells = [cell for cell in book.values if area.holds(cell)]
        last = max((cell.row for cell in cells if isinstance(book.values[cell], float)), default=area.bottom)
        for cell in cells:
            is_label = cell.row > last and detail_named(labels.text_at(book, cell)) == "approver"
            if is_label and (name := _name_below(book, block_of(book, cell))):
                ends[area] = area._replace(bottom=cell.row - 1)
                others = tuple(other for other in marking.fills.pop("approver", ()) if other != name)
                marking.fills |= {"approver": others} if others else {}
    marking.printed = tuple(ends.get(area, area) for area in marking.printed)


def _take_units(marking: Marking, book: Book, shown: list[Cell]) -> None:
    """A table of readings may state none, where the certificate's copy of its points does."""
    tables = (section for section in marking.sections if section.rows)
    lacking = {
        i.cells[0].first: i for table in tables for i in table.inputs if i.kind == "number" and not i.unit
    }
    for cell in shown:
        if mark := lacking.get(copies(book, cell)[-1]):
            mark.unit = mark.unit or labels.name_of(book, block_of(book, cell), in_column=True).unit


def _results_area(book: Book) -> Ranges:
    """Of the visible sheet that shows the most numbers from other sheets, which no formula uses any further."""
    graph, areas, scores = dependencies(book), {}, {}
    for name in (name for name, sheet in book.sheets.items() if not sheet.hidden):
        filled = [block_of(book, cell) for cell in book.values if cell.sheet == name]
        if not filled:
            continue
        areas[name] = tuple(book.print_areas(name)) or (around(filled),)
        ends = [
            cell
            for cell in book.formulas
            if any(area.holds(cell) for area in areas[name])
            and isinstance(book.values.get(cell), float)
            and not graph.dependents(cell)
        ]
        brought = sum(copies(book, cell)[-1].sheet != name for cell in ends)
        scores[name] = brought * (4 if _FOR_CUSTOMER.search(name) else 1), len(ends)
    best = areas[max(scores, key=scores.__getitem__)] if scores else ()
    return best if sum(area.size for area in best) <= 100_000 else ()


def _headings(book: Book) -> Iterator[str]:
    """The first text of each visible sheet."""
    seen = {name for name, sheet in book.sheets.items() if sheet.hidden}
    for cell in book.values:
        if cell.sheet not in seen and (text := labels.text_at(book, cell)):
            seen.add(cell.sheet)
            yield text


def _title(book: Book, file_name: str) -> str:
    first = next(_headings(book), "")
    name = _RECORD.sub("", first) if _RECORD.search(first) else ""
    return (name or PurePath(file_name).stem.replace("_", " ") or first)[:100]


def detail_named(label: str) -> str:
    """The key of the detail that has this label, if any."""
    label = re.sub(r"[\W_]", "", label).lower()
    return next((key for key, words in _DETAILS.items() if re.fullmatch(words, label)), "")


def labelled_details(book: Book, feeding: set[Cell]) -> dict[str, tuple[Cell, ...]]:
    sheets = {cell.sheet for cell in feeding}
    found: dict[str, dict[str, Cell]] = {}
    past: set[str] = set()
    for cell, value in book.values.items():
        if (
            cell.sheet not in sheets
            or book.sheets[cell.sheet].hidden
            or not isinstance(value, str)
            or len(value) > 40
        ):
            continue
        if OF_REFERENCE.search(value):
            past.add(cell.sheet)
        key = detail_named(begun[1] if (begun := BEGUN.fullmatch(value)) else value)
        if begun and not key.endswith("_number"):
            continue
        if cell.sheet in past and key not in ("date", "place", "technician", "checker", "approver"):
            continue
        label = block_of(book, cell)
        answer = _answer(book, label, key in DATES) if key else None
        if key in SIGNERS and not (answer and is_filled(book, answer)):
            answer = _name_below(book, label) or answer
        form = book.print_areas(cell.sheet) if answer else ()
        # Off the form, such a label heads a column of the lab's own tables.
        if answer and (answer in feeding or not form or any(area.holds(cell) for area in form)):
            found.setdefault(key, {}).setdefault(cell.sheet, answer)
    fills, taken = {}, set[Cell]()
    for key in _DETAILS:
        cells = sorted(set(found.get(key, {}).values()) - taken)
        # An empty cell that nothing reads is on a form for the pen.
        if cells := [cell for cell in cells if cell in feeding or is_filled(book, cell)] or cells[:1]:
            fills[key] = tuple(cells)
            taken.update(cells)
    return fills


def _answer(book: Book, label: Range, is_date: bool) -> Cell | None:
    """The cell to its right, past a colon that stands alone; or the cell from which that is copied."""
    after = Cell(label.sheet, label.top, label.right + 1)
    later = next((cell for step in range(4) if is_filled(book, cell := after.moved(0, step))), after)
    if labels.text_at(book, later) in (":", "："):
        after = later.moved(0, len(block_of(book, later).columns))
    elif dependencies(book).dependents(later) and not labels.text_at(book, later):
        after = later
    for source in copies(book, after)[1:]:
        if source.sheet == after.sheet and is_date:  # the day of receipt may stand in for that of measurement
            break
        after = source
    is_label = detail_named(text := labels.text_at(book, after)) or text in (":", "：")
    is_computed = book.formula_of(after) and not (is_date and isinstance(book.values.get(after), float))
    return None if is_label or is_computed or book.anchor(after) != after else after


def _name_below(book: Book, label: Range) -> Cell | None:
    """Picked from a list; or, after such as "Approved by,", typed below the room for a signature."""
    closes = labels.text_at(book, label.first).endswith(",")
    has_room = False
    for row in range(label.bottom + 1, label.bottom + _ROOM_TO_SIGN + 1):
        cell = copies(book, Cell(label.sheet, row, label.left))[-1]
        if not labels.text_at(book, cell):
            has_room = True
        elif book.is_constant(cell) and (looks(book)[cell.sheet].choices(cell) or (closes and has_room)):
            return cell
        elif not closes:
            break
    return None


def verdict_at(book: Book, cell: Cell) -> Verdict | None:
    """With the two texts that its formula, or the one that it copies, can give."""
    formula = book.formulas.get(copies(book, cell)[-1])
    texts = {text.strip().lower(): text for text in words_in(formula, Kind.TEXT)} if formula else {}
    pair = next((pair for pair in _VERDICTS if set(pair) <= set(texts)), None)
    return Verdict(cell, texts[pair[0]], texts[pair[1]]) if pair else None


def _verdict(book: Book) -> Verdict | None:
    """The one that all the others lead to."""
    cells = [
        cell
        for cell, item in book.formulas.items()
        if "IF" in item.functions and copies(book, cell) == [cell]
    ]
    found = [verdict for cell in cells if (verdict := verdict_at(book, cell))][:500]
    last = [
        item for item in found if {other.cell for other in found} <= dependencies(book).upstream([item.cell])
    ]
    return last[0] if last else None
