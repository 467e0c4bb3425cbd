import hashlib
from dataclasses import replace
from functools import cached_property

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.core.language import reference_kind_choices, say
from lims.procedures.forms import ConfirmForm, SeenForm
from lims.procedures.marking.providers import reference_numbers
from lims.web.forms import upload_field
from standards.errors import BadValue
from standards.evaluation.certificate_lines import COLUMNS
from standards.evaluation.registry import reference_kinds
from standards.text import Text
from standards.workbooks.book import Book
from standards.workbooks.details import DETAILS
from standards.workbooks.marking import certified, selecting
from standards.workbooks.marking.marks import (
    Input,
    Mark,
    Marking,
    Ranges,
    ReferenceKind,
    Result,
    Section,
    joined,
)

_MOST_SELECTED = 20_000
_GONE = Text("此标记已不存在。", "That mark is no longer there.")
_NEW_KIND = Text("{title}的标准器", "Standard for {title}")
_SELECT = Text(
    "请先在工作表中选择单元格（至多 {most} 个）。", "First select cells in the sheet, {most} at most."
).format(most=_MOST_SELECTED)


class UploadForm(ConfirmForm):
    file = upload_field(
        _("Workbook"),
        _("An .xlsx or .xlsm file from Excel, WPS or LibreOffice, saved with last time's readings in it."),
        ".xlsx,.xlsm,.xls,.et",
        required=True,
    )


def _words(most: int = 200) -> forms.CharField:
    return forms.CharField(required=False, max_length=most)


class MarkForm(SeenForm):
    """Any of the page's forms. `do` is the button that was pressed."""

    do = forms.CharField(max_length=20)
    # A range a line.
    selection = _words(20_000)
    key, where, detail = _words(), _words(), _words()
    label, unit, k, passed, failed = _words(), _words(), _words(), _words(), _words()
    least = forms.IntegerField(required=False, min_value=1, max_value=1000)
    ticked = forms.BooleanField(required=False)
    kind, quantity, figure = _words(), _words(40), _words()

    figures = tuple((key, COLUMNS[key]) for key in certified.FIGURES)
    known_kinds = staticmethod(reference_kind_choices)

    @cached_property
    def register(self) -> dict[str, str]:
        """The references' names by their lab numbers."""
        return {number: name for provide in reference_numbers for number, name in provide().items()}

    def change(self, marking: Marking, book: Book) -> None:
        """Raises `BadValue`."""
        given = self.cleaned_data
        match given["do"]:
            case "input":
                selecting.mark_input(marking, book, self._selection(book), given["where"])
            case "result":
                selecting.mark_result(marking, book, self._selection(book), given["where"])
            case "detail" if given["detail"] in DETAILS:
                selecting.mark_detail(marking, book, given["detail"], self._selection(book))
            case "certified" if given["figure"] in certified.FIGURES:
                kind, areas = self._kind(marking), self._selection(book)
                certified.mark_fed(marking, book, areas, kind, given["quantity"], given["figure"])
            case "tie" | "untie":
                self._tie(marking)
            case "verdict":
                selecting.mark_verdict(marking, book, self._selection(book))
            case "print":
                selecting.mark_printed(marking, book, self._selection(book))
            case "clear":
                selecting.unmark(marking, book, self._selection(book))
            case "no-print":
                marking.printed = tuple(area for area in marking.printed if str(area) != given["key"])
            case "no-detail":
                marking.fills.pop(given["key"], None)
            case "no-verdict":
                selecting.remove_verdict(marking)
            case "verdict-words" if marking.verdict:
                marking.verdict = replace(marking.verdict, passed=given["passed"], failed=given["failed"])
            case "title":
                marking.title = given["label"]
            case "section" if section := marking.section(given["key"]):
                section.title = given["label"]
                section.rows = section.rows and (min(given["least"] or 1, section.size), section.size)
            case _:
                found = next((pair for pair in marking.marks() if pair[1].key == given["key"]), None)
                if found is None:
                    raise BadValue("unknown", _GONE)
                self._change_mark(marking, book, *found)

    def _kind(self, marking: Marking) -> ReferenceKind:
        """The kinds are the whole lab's, so a new one is named after the procedure."""
        code = self.cleaned_data["kind"]
        if code in marking.kinds:
            return marking.kinds[code]
        if known := reference_kinds().get(code):
            return ReferenceKind(code, say(known.label), known.unit)
        label = say(_NEW_KIND.format(title=marking.title)) + f" {len(marking.kinds) + 1}" * bool(
            marking.kinds
        )
        return ReferenceKind(f"standard-{hashlib.sha256(label.encode()).hexdigest()[:8]}", label)

    def _tie(self, marking: Marking) -> None:
        mark = next(
            (mark for _section, mark in marking.marks() if mark.key == self.cleaned_data["key"]), None
        )
        if not (isinstance(mark, Input) and mark.choices):
            raise BadValue("unknown", _GONE)
        if self.cleaned_data["do"] == "untie":
            mark.reference, mark.numbers = "", {}
        else:
            numbers = {key: self.data.get(f"number-{key}", "").strip() for key in mark.choices}
            for key, entry in () if mark.reference else mark.choices.items():
                numbers[key] = numbers[key] or certified.number_in(entry, self.register)
            certified.tie(marking, mark, self._kind(marking), numbers)

    def _change_mark(self, marking: Marking, book: Book, section: Section, mark: Mark) -> None:
        """Whichever button was pressed, what was typed beside it is kept."""
        given = self.cleaned_data
        mark.label, mark.unit = given["label"], given["unit"]
        if isinstance(mark, Input):
            mark.optional = given["ticked"]
            mark.count = mark.count and (min(given["least"] or mark.count[0], mark.count[1]), mark.count[1])
        elif isinstance(mark, Result):
            mark.report, mark.k = given["ticked"], given["k"] or mark.k
        match given["do"], mark:
            case "remove", _:
                selecting.remove(marking, mark)
            case "move", _:
                selecting.move(marking, book, section, mark, self._selection(book))
            case "expanded", Result() as result:
                selecting.mark_expanded(marking, book, section, result, self._selection(book))
            case "factor", Result() as result:
                selecting.mark_factor(book, section, result, self._selection(book))
            case "no-expanded", Result() as result:
                result.expanded, result.k = (), ""

    def _selection(self, book: Book) -> Ranges:
        areas = tuple(dict.fromkeys(map(book.range, self.cleaned_data["selection"].splitlines())))
        if not 0 < sum(area.size for area in areas) <= _MOST_SELECTED:
            raise BadValue("selection", _SELECT)
        return joined(book, areas) if len(areas) == 1 else areas
