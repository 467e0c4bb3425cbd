"""What each cell of a workbook's printed ranges rests on, and what it shows for one record."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from standards.evaluation.certified import read_references
from standards.evaluation.report import Results
from standards.formulas.workbook import Workbook
from standards.sheets.values import storable
from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import CellError, Value
from standards.workbooks.computing import compute
from standards.workbooks.dependencies import dependencies
from standards.workbooks.details import LATER
from standards.workbooks.look_reading import looks
from standards.workbooks.marking.leftovers import Leftover, leftovers
from standards.workbooks.marking.marks import around, block_of
from standards.workbooks.marking.uses import copies

Values = dict[Cell, Value]

# Whoever submits is the technician that the cover names.
AT_ISSUE = LATER | {"technician"}
# The document has its own end and its own page numbers, and these would be false in it.
_OF_THE_PAGE = re.compile(
    r"\W*(以下空白|本页以下空白|endof(the)?(document|report|certificate|results)"
    r"|第\d*页\W*共\d*页|共\d*页\W*第\d*页|page\d+of\d+|halaman\d+dari\d+(halaman)?)\W*",
    re.IGNORECASE,
)
_FAILS = "不合格|不符合|不通过|超差|fail(?:ed|s)?|does not conform|non-?conforming|out of tolerance"
_PASSES = "合格|符合|通过|pass(?:ed|es)?|conforms|conforming|in tolerance"
_VERDICT = re.compile(
    rf"(?:^|[:：])\s*(?:({_FAILS})|{_PASSES})[\s。.]*$|(?:结论|判定)\s*[:：][^不]*?(?:({_FAILS})|{_PASSES})",
    re.IGNORECASE,
)
# Of a raw record's sheet. A larger one is printed only as far as it is marked.
_MOST_CELLS = 4_000


class Place(NamedTuple):
    """A reading, a result, or a result's U or k."""

    section: str
    row: int | None
    key: str
    # "reading", "value", "expanded" or "k".
    part: str

    @property
    def prefix(self) -> str:
        return self.section if self.row is None else f"{self.section}.{self.row}"


class RangeMap:
    def __init__(self, workbook: Workbook, areas: Sequence[Range]) -> None:
        self.workbook, self.book, self.areas = workbook, workbook.book, areas
        marks, book = workbook.cells, workbook.book
        self.written = {*marks.inputs, *marks.spare, *marks.fills, *marks.fed}
        self.cells = [
            cell
            for cell in book.cells(areas)
            if (cell in self.written or cell in book.values or book.formula_of(cell)) and self._is_seen(cell)
        ]
        self.places = self._places()
        sources = dependencies(book).sources(self.cells, list(self.places))
        self.rests_on = {
            cell: {place for source in sources[cell] for place in self.places[source]} for cell in self.cells
        }
        self.in_tables = {
            cell
            for cell, places in self.rests_on.items()
            if len({place.prefix for place in places if place.row is not None}) == 1
        }
        # The first marked cell whose value it only passes on, or else the cell that first has that value.
        self.origin = {cell: self._origin(cell) for cell in self.cells}
        self.at_issue = self.following([cell for cell, key in marks.fills.items() if key in AT_ISSUE])

    def _is_seen(self, cell: Cell) -> bool:
        """White on white is how a book hides a cell."""
        look = looks(self.book)[cell.sheet]
        style = look.style(cell)
        is_white = style.font.colour.upper() == "FFFFFF" and style.fill.upper() in ("", "FFFFFF")
        return not is_white and not all(map(look.is_hidden, block_of(self.book, cell).cells()))

    def _places(self) -> dict[Cell, list[Place]]:
        marks, places = self.workbook.cells, defaultdict[Cell, list[Place]](list)
        sections = {formula.key: section.key for section, formula in marks.definition.formulas()}
        for cell, item in marks.inputs.items():
            places[cell].append(Place(item.section.key, item.row, item.field.key, "reading"))
        for (key, row), result in marks.results.items():
            for part, marked in zip(("value", "expanded", "k"), result, strict=True):
                if isinstance(marked, Cell):
                    chain = copies(self.book, marked)
                    is_reading = any(source in self.written for source in chain)
                    for source in chain[:1] if is_reading else chain:
                        places[source].append(Place(sections[key], row, key, part))
        return dict(places)

    def _origin(self, cell: Cell) -> Cell:
        chain = copies(self.book, cell)
        return next((item for item in chain if item in self.places or item in self.written), chain[-1])

    def following(self, sources: Sequence[Cell]) -> set[Cell]:
        """Those of its cells that these feed."""
        return dependencies(self.book).downstream(sources).intersection(self.cells) if sources else set()

    @cached_property
    def leftovers(self) -> list[Leftover]:
        feeding = dependencies(self.book).upstream(self.cells, self.written) - self.written
        marks = self.workbook.cells
        return leftovers(self.book, self.cells, feeding, marks.fills, marks.inputs)

    def text(self, cell: Cell, value: Value) -> str:
        if isinstance(value, CellError):
            return str(value)
        return formats.shown(value, self.book.number_format(cell), from_1904=self.book.date1904).strip()

    def texts(self, values: Mapping[Cell, Value]) -> dict[Cell, str]:
        return {cell: text for cell, value in values.items() if (text := self.text(cell, value))}

    def says_pass(self, text: str) -> bool | None:
        """None where it is no verdict."""
        own = self.workbook.cells.definition.verdict
        if not isinstance(own, bool) and own and text in (own.pass_, own.fail):
            return text == own.pass_
        found = _VERDICT.search(text[:500])
        return found and not (found[1] or found[2])

    def values(self, results: Results, details: Mapping[str, str]) -> Values:
        """As Excel would show them, but for what the record gives no ground for. Raises `BadValue`."""
        options = results.evaluation["options"]
        details = {**details, **options.get("details", {})}
        given = self.workbook.given(results.record, details, read_references(options.get("references")))
        for cell, key in self.workbook.cells.fills.items():
            if given[cell] is None and key not in self.workbook.details_used:
                given[cell] = ""  # an empty cell would be taken for 0, or for a day in 1900
        present, shown = set(self._present(results, given)), Values()
        for cell, value in compute(self.book, given, self.cells).items():
            if isinstance(value, str):
                value = "" if _OF_THE_PAGE.fullmatch("".join(value.split())) else storable(value)
            if value not in (None, "") and not self._is_groundless(cell, value, given, present):
                shown[cell] = value
        return shown

    def _present(self, results: Results, given: Mapping[Cell, Value]) -> Iterator[Place]:
        record, lacking = results.record, dict[str, set[str]]()
        for section in record.sheet:
            for row in record.due_rows(section):
                outputs = results.outputs(row)
                lacking[row.prefix] = {item.key for item in section.outputs if outputs.get(item.key) is None}
        for cell, places in self.places.items():
            for place in places:
                if place.part == "reading" and given[cell] is None:
                    continue
                if place.prefix in lacking and place.key not in lacking[place.prefix]:
                    yield place

    def _is_groundless(self, cell: Cell, value: Value, given: Values, present: set[Place]) -> bool:
        """Excel takes an empty cell for 0, so an unused row may show a zero, an error or a pass."""
        origin, places = self.origin[cell], self.rests_on[cell]
        is_empty = origin not in self.book.values and not self.book.formula_of(origin)
        if value == 0 and origin != cell and (given[origin] is None if origin in given else is_empty):
            return True
        if isinstance(value, str) and not any(map(str.isdigit, value)) and self.says_pass(value) is None:
            return False
        own = {place for place in places if place.row is not None}
        own = own or {place for place in places if place.part != "reading"}
        return bool(own) and not own & present


@lru_cache(maxsize=32)
def printed_range(workbook: Workbook) -> RangeMap:
    return RangeMap(workbook, workbook.cells.printed)


@lru_cache(maxsize=8)
def record_sheets(workbook: Workbook) -> RangeMap:
    """Each sheet that takes a reading, or gives a result or a U."""
    book, marks, areas = workbook.book, workbook.cells, []
    for sheet in book.sheets:
        marked = [block_of(book, cell) for cell in (*marks.inputs, *marks.outputs) if cell.sheet == sheet]
        if marked:
            filled = [block_of(book, cell) for cell in book.values if cell.sheet == sheet]
            whole = around([*marked, *(book.print_areas(sheet) or filled)])
            areas.append(whole if whole.size <= _MOST_CELLS else around(marked))
    return RangeMap(workbook, areas)
