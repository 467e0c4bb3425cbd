"""Where a workbook's printed range would contradict the rest of its document. Each blocks the record."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice

from standards.evaluation.conformity import CUSTOMER
from standards.evaluation.engine_json import conformity_of
from standards.evaluation.findings import Conclusion, Finding, Severity
from standards.evaluation.report import Results
from standards.formulas.problems import Problem
from standards.formulas.range_map import AT_ISSUE, Place, RangeMap, Values
from standards.formulas.syntax import names_in
from standards.metrology.decision import Outcome
from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import CellError
from standards.workbooks.details import DETAILS
from standards.workbooks.findings import excerpt
from standards.workbooks.marking.leftovers import OF_ONE_RECORD, Leftover
from standards.workbooks.marking.suggesting import OF_REFERENCE
from standards.workbooks.pages import PAGE_WIDTH, fitted

_CLAUSE = "ISO/IEC 17025 7.8.1.2"
_OF_A_KIND = 3
_SMALLEST_SCALE = 0.45
# "k = 2" is fair for 2.01, to one decimal.
_NEAR_K = Decimal("0.05")
# A lab may well word these otherwise than its register does.
_LOOSE = ("name", "place")
_CHINESE = re.compile("[\u3400-\u9fff]")
_FACTOR = re.compile(r"(?<![A-Za-z])k\s*[=＝]\s*(\d+(?:[.,]\d+)?)")
_LIMIT = re.compile(r"允许误差|允差|限值|\bMPE\b|toleran|permi(ssible|tted)", re.IGNORECASE)
_ACCREDITED = re.compile(r"CNAS\W*(?:注册号|认可号|No)?\W*L\s?\d{3,}|ilac\W?MRA", re.IGNORECASE)
# Such a sentence is the lab's own wording, so it may stand without a decision rule, but not against one.
_DECLARED = re.compile(
    r"\b(?:dinyatakan (tidak )?laik|(?:declared|found(?: to be)?) (un|not )?fit for use)\b", re.IGNORECASE
)
_TRACED = re.compile("溯源|traceab", re.IGNORECASE)

_MESSAGES = {
    "error": Text("打印区域的 {cell} 显示 {text}。", "The printed cell {cell} shows {text}."),
    "sign": Text(
        "打印区域的 {cell} 是负数，却显示为不带负号的 {text}。请修改其数字格式。",
        "The printed cell {cell} is negative, but shows {text} without a sign. Change its number format.",
    ),
    "digits": Text(
        "打印区域的 {cell} 显示 {text}，而结果为 {result}。请使两个单元格的数字格式一致。",
        "The printed cell {cell} shows {text}, but the result is {result}. Give both cells one number format.",
    ),
    "factor": Text(
        "打印区域的 {cell} 写着“{text}”，而结果的 k 为 {k}。",
        "The printed cell {cell} says “{text}”, but a result has k = {k}.",
    ),
    "verdict": Text(
        "打印区域的 {cell} 写着“{text}”，与本记录的结论或符合性声明不符。",
        "The printed cell {cell} says “{text}”, which is not this record's conclusion or statement of conformity.",
    ),
    "no_rule": Text(
        "打印区域的 {cell} 写着“{text}”，但本文件不作符合性声明。请选择判定规则，或在程序中标记结论单元格。",
        "The printed cell {cell} says “{text}”, but the document states no conformity. Choose a decision rule, or mark the verdict in the procedure.",
    ),
    "limit": Text(
        "打印区域的 {cell} 给出工作簿自己的限值（“{text}”），而本记录采用客户的限值。",
        "The printed cell {cell} gives the workbook's own limit (“{text}”), but this record has the customer's.",
    ),
    "scope": Text(
        "有结果超出认可范围，而打印区域中没有可以为它加注的单元格。",
        "A result is outside the accredited scope, and the printed range has no cell of its own to mark.",
    ),
    "leftover": Text(
        "{cell} 中的“{text}”（{label}）是常数，会印在每份证书上。请把它标记为记录的信息，或从工作簿中删去。",
        "“{text}” in {cell} ({label}) is a constant, and would print on every certificate. Mark it as a detail of the record, or take it out of the workbook.",
    ),
    "accreditation": Text(
        "打印区域的 {cell} 写有认可标识（“{text}”），而本文件不带此认可编号。请从工作簿中删去。",
        "The printed cell {cell} claims an accreditation (“{text}”) that this document does not carry. Take it out of the workbook.",
    ),
    "language": Text(
        "打印区域的 {cell} 是中文（“{text}”），而本文件为英文。请改用中英文，或使用英文的工作簿。",
        "The printed cell {cell} is in Chinese (“{text}”), and the document is in English. Choose both languages, or use an English workbook.",
    ),
    "font": Text(
        "打印区域的 {cell} 含有字符 U+{code}，没有已安装的字体可以打印它。",
        "The printed cell {cell} has the character U+{code}, which no installed font has.",
    ),
    "width": Text(
        "打印区域 {area} 太宽，缩到一页宽后无法阅读。请把它分成几个区域。",
        "The printed range {area} is too wide to be read on a page. Split it into several ranges.",
    ),
}


@dataclass(frozen=True)
class Setting:
    """What the rest of the document says."""

    details: Mapping[str, str]
    in_english: bool
    lab_address: str
    # The lab's number, and whether this document carries it.
    accreditation: str
    is_accredited: Callable[[], bool]
    without_a_font: Callable[[str], Iterable[str]]


def refusals(printed: RangeMap) -> list[Problem]:
    """What would block every record."""
    return [
        Problem("print", "printed_leftover", _of_leftover(printed, item))
        for item in printed.leftovers
        if item.key in OF_ONE_RECORD
    ]


def _of_leftover(printed: RangeMap, item: Leftover) -> Text:
    """It names the printed cell too, since the constant may stand on a hidden sheet."""
    shown_in = (
        item.cell if item.cell in printed.rests_on else min(printed.following([item.cell]), default=item.cell)
    )
    cells = str(item.cell) if shown_in == item.cell else f"{item.cell} → {shown_in}"
    return _MESSAGES["leftover"].format(cell=cells, text=excerpt(item.text), label=DETAILS[item.key])


def _finding(kind: str, message: Text, severity: Severity = Severity.BLOCKING) -> Finding:
    return Finding(f"printed_{kind}", severity, _CLAUSE, "", message)


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def cells_outside_scope(printed: RangeMap, results: Results) -> dict[str, set[Cell]]:
    """For each row or section outside the scope, the cells that show its results and no other row's."""
    outside = {prefix: set[Cell]() for prefix in results.evaluation.get("outside_scope", ())}
    with_u = {key for (key, _row), cells in printed.workbook.cells.results.items() if cells.expanded}
    for cell, places in printed.rests_on.items() if outside else ():
        shown = {place for place in places if place.part == "value"}
        prefixes = {place.prefix for place in shown}
        is_measured = not with_u or any(place.key in with_u for place in shown)
        if is_measured and len(prefixes) == 1 and prefixes <= outside.keys():
            outside[prefixes.pop()].add(cell)
    return outside


def unprinted(printed: RangeMap, values: Values, results: Results) -> set[str]:
    """The keys of the reported results of which the range lacks a value or a U."""
    shown = {
        place
        for cell in values
        for place in printed.rests_on[cell]
        if place.row is None or cell in printed.in_tables or printed.origin[cell] in printed.places
    }
    record, lacking = results.record, set()
    for section, formula in printed.workbook.cells.definition.formulas():
        for row in record.due_rows(record.sheet.by_key[section.key]) if formula.report else ():
            outputs = results.outputs(row)
            for part, key in (("value", formula.key), ("expanded", formula.expanded_key)):
                if outputs.get(key) and Place(section.key, row.index, formula.key, part) not in shown:
                    lacking.add(formula.key)
    return lacking


@dataclass
class Contradictions:
    printed: RangeMap
    values: Values
    results: Results
    setting: Setting

    def findings(self) -> list[Finding]:
        kinds = (
            *(self._errors, self._digits, self._factors, self._verdicts, self._limits, self._scope),
            *(self._leftovers, self._accreditation, self._language, self._fonts, self._width),
        )
        return [finding for kind in kinds for finding in islice(kind(), _OF_A_KIND)]

    @cached_property
    def _texts(self) -> dict[Cell, str]:
        return self.printed.texts(self.values)

    @cached_property
    def _words(self) -> dict[Cell, str]:
        return {cell: text for cell, text in self._texts.items() if isinstance(self.values[cell], str)}

    def _at(self, kind: str, cell: Cell, **more: object) -> Finding:
        return _finding(kind, _MESSAGES[kind].format(cell=cell, text=excerpt(self._texts[cell]), **more))

    def _errors(self) -> Iterator[Finding]:
        for cell, text in self._texts.items():
            value = self.values[cell]
            is_error = isinstance(value, CellError) or (isinstance(value, float) and text.startswith("#"))
            if is_error and cell not in self.printed.at_issue:
                yield self._at("error", cell)
            elif isinstance(value, float) and value < 0 and re.fullmatch(r"[^-−(（]*[1-9][^-−]*", text):
                yield self._at("sign", cell)

    def _digits(self) -> Iterator[Finding]:
        """The DCC has the digits of a result's own cell. A copy may round it otherwise, but never to a smaller U."""
        differing = [(cell, place, shown, own) for cell, place, shown, own in self._copies() if shown != own]
        for cell, place, shown, own in differing:
            if place.part == "expanded" and shown < own:
                yield self._at("digits", cell, result=f"{own:f}")
        for cell, _place, _shown, own in differing[:1]:
            message = _MESSAGES["digits"].format(cell=cell, text=self._texts[cell], result=f"{own:f}")
            yield _finding("rounding", message, Severity.NOTE)

    def _copies(self) -> Iterator[tuple[Cell, Place, Decimal, Decimal]]:
        """Each cell that shows a reported result or its U, with its own number and that of the result's cell."""
        book, marks = self.printed.book, self.printed.workbook.cells
        reported = {item.key for _, item in marks.definition.formulas() if item.report}
        for cell, value in self.values.items():
            for place in self.printed.places.get(self.printed.origin[cell], ()):
                if isinstance(value, float) and place.part in ("value", "expanded") and place.key in reported:
                    marked = marks.results[place.key, place.row]
                    own = marked.expanded if place.part == "expanded" and marked.expanded else marked.value
                    code, own_code = book.number_format(cell), book.number_format(own)
                    shown = Decimal(formats.plain(value, code)) / formats.percent_scale(code)
                    yield (
                        cell,
                        place,
                        shown * formats.percent_scale(own_code),
                        Decimal(formats.plain(value, own_code)),
                    )
                    break

    def _factors(self) -> Iterator[Finding]:
        stated = {
            Decimal(k.replace(",", ".")): cell
            for cell, text in self._words.items()
            if not OF_REFERENCE.search(text)
            for k in _FACTOR.findall(text)
        }
        has_own_cells = any(
            place.part == "k" for cell in self.values for place in self.printed.rests_on[cell]
        )
        for k in sorted({Decimal(item["k"]) for item in self.results.evaluation["budgets"]}):
            if stated and not has_own_cells and all(abs(k - said) >= _NEAR_K for said in stated):
                yield self._at("factor", next(iter(stated.values())), k=k)

    def _verdicts(self) -> Iterator[Finding]:
        printed, evaluation = self.printed, self.results.evaluation
        said = {
            cell: says for cell, text in self._words.items() if (says := printed.says_pass(text)) is not None
        }
        # What the technician chose, such as the appearance, is an observation.
        judged = [cell for cell in said if printed.origin[cell] not in printed.written]
        conformity = conformity_of(evaluation)
        if printed.workbook.cells.definition.gives_verdict:
            passes = evaluation["conclusion"] == Conclusion.PASS
            broken = [item for item in evaluation["characteristics"] if not item.get("within", True)]
        elif conformity:
            passes = conformity["outcome"] == Outcome.PASS
            broken = [item for item in conformity["items"] if item["outcome"] != Outcome.PASS]
        else:
            yield from (self._at("no_rule", cell) for cell in judged)
            return
        declared = {
            cell: not any(found.groups())
            for cell, text in self._words.items()
            if (found := _DECLARED.search(text))
        }
        said, judged = declared | said, sorted({*judged, *declared})
        failing = {(item.get("field"), item.get("key")) for item in broken}
        for cell in judged:
            hides = any((place.prefix, place.key) in failing for place in printed.rests_on[cell])
            if (hides or (not passes and all(said.values()))) if said[cell] else passes:
                yield self._at("verdict", cell)

    def _limits(self) -> Iterator[Finding]:
        items = self.results.evaluation["characteristics"]
        keys = {item.get("key") for item in items if item.get("source") == CUSTOMER.as_json()}
        limits = {
            name.key
            for _, formula in self.printed.workbook.cells.definition.formulas()
            for bound in (formula.bounds if formula.key in keys else ())
            for name in (names_in(bound.tree) if bound.tree else ())
        }
        for cell, text in self._texts.items() if keys else ():
            shows_it = any(
                place.key in limits and place.part == "value" for place in self.printed.rests_on[cell]
            )
            if shows_it or (_LIMIT.search(text) and not OF_REFERENCE.search(text)):
                yield self._at("limit", cell)

    def _scope(self) -> Iterator[Finding]:
        """A result that the range lacks is marked in the usual table."""
        lacking = unprinted(self.printed, self.values, self.results)
        definition = self.printed.workbook.cells.definition
        in_tables = {section.key for section, formula in definition.formulas() if formula.key in lacking}
        for prefix, cells in cells_outside_scope(self.printed, self.results).items():
            if not cells & self.values.keys() and prefix.partition(".")[0] not in in_tables:
                yield Finding("printed_scope", Severity.BLOCKING, "ILAC P8", prefix, _MESSAGES["scope"])

    def _leftovers(self) -> Iterator[Finding]:
        for item in sorted(self.printed.leftovers, key=lambda item: item.key in _LOOSE):
            own = "" if item.key in AT_ISSUE else self.setting.details.get(item.key, "")
            if _squeezed(item.text) not in (_squeezed(own), _squeezed(self.setting.lab_address)):
                severity = Severity.NOTE if item.key in _LOOSE else Severity.BLOCKING
                yield _finding("leftover", _of_leftover(self.printed, item), severity)

    def _accreditation(self) -> Iterator[Finding]:
        number = _squeezed(self.setting.accreditation)
        for cell, text in self._words.items():
            if number and number in _squeezed(text):
                if not self.setting.is_accredited():
                    yield self._at("accreditation", cell)
            elif _ACCREDITED.search(text) and not _TRACED.search(text):
                yield self._at("accreditation", cell)

    def _language(self) -> Iterator[Finding]:
        """A name that has no English is listed as on any document."""
        for cell, text in self._texts.items() if self.setting.in_english else ():
            for detail in self.setting.details.values():
                text = text.replace(detail, "")
            if _CHINESE.search(text):
                yield self._at("language", cell)

    def _fonts(self) -> Iterator[Finding]:
        for sign in self.setting.without_a_font("".join(self._texts.values())):
            cell = next(cell for cell, text in self._texts.items() if sign in text)
            yield self._at("font", cell, code=f"{ord(sign):04X}")

    def _width(self) -> Iterator[Finding]:
        for area in self.printed.areas:
            if fitted(self.printed.book, area, self.values, PAGE_WIDTH).scale < _SMALLEST_SCALE:
                yield _finding("width", _MESSAGES["width"].format(area=area))
