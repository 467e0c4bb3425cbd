"""A pass, or a document of results, rests on something that was measured, and says what was not."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from standards.evaluation.findings import Severity
from standards.evaluation.flaws import NOTHING_MEASURED, Flaw
from standards.evaluation.worksheet import Worksheet
from standards.formulas.definition import (
    Check,
    Definition,
    FieldDefinition,
    FormulaDefinition,
    SectionDefinition,
)
from standards.formulas.evaluator import ValueMissing
from standards.formulas.lists import OptionalCellEmpty
from standards.formulas.names import Names
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import Quantity
from standards.formulas.syntax import Chain, Name, Node, children
from standards.formulas.values import BLANK, Values
from standards.formulas.words import has_words
from standards.sheets.declaration import Kind, Needed
from standards.sheets.record import Row
from standards.text import Text

Criterion = tuple[SectionDefinition, FormulaDefinition | Check]
_CLAUSE = "ISO/IEC 17025 7.8.6"
_NOTHING = Text(
    "没有任何受限值约束的结果来自实测读数，无法判定。请填写读数；确为零的请填 0。",
    "No result with a limit rests on a reading, so nothing can be judged. Enter the readings, and 0 where one is zero.",
)
_NO_RESULT = Text(
    "没有任何结果来自实测读数。请填写读数；确为零的请填 0。",
    "No result rests on a reading. Enter the readings, and 0 where one is zero.",
)
_NOT_JUDGED = Text(
    "“{what}”没有实测读数，结论不包括该项。",
    "“{what}” rests on no reading, so the verdict does not cover it.",
)
_STAND_IN = Text("“{what}”的数值并非来自实测读数。", "The value of “{what}” rests on no reading.")
_LEFT_OUT = Text(
    "“{what}”未测量，结论不包括该项。", "“{what}” was not measured, so the verdict does not cover it."
)


def require_measurement(definition: Definition, values: Values, work: Worksheet) -> None:
    if work.missing or work.errors or work.void:
        return
    sections = [
        item for item in definition.sections if values.record.uses(values.record.sheet.by_key[item.key])
    ]
    measured = Measured(values)
    if not definition.gives_verdict:
        _require_a_result(definition, sections, measured, work)
        return
    criteria = _criteria(sections, values)
    if criteria:
        found = any(measured.in_any_row(*criterion) for criterion in criteria)
    elif switched_off := _criteria(definition.sections, values):
        criteria, found = switched_off, False
    else:  # an inspection by yes and no, or a procedure that is told it has no limit
        found = bool(work.record.values)
    if found:
        _note_empty_rows(sections, criteria, measured, work)
        _note_left_out(sections, measured, work)
    else:
        _block(criteria, sections, _NOTHING, work)


def finding_code(item: FormulaDefinition | Check) -> str:
    """Of the finding that it gives when it fails the item."""
    return item.key.lower() if isinstance(item, Check) else f"{item.key}_limit"


def _block(
    criteria: Sequence[Criterion], sections: Sequence[SectionDefinition], message: Text, work: Worksheet
) -> None:
    """What fails its inspection need not be measured."""
    own = {finding_code(item) for _, item in criteria}
    if not any(item.severity is Severity.LIMIT and item.code not in own for item in work.findings):
        work.has_gaps = True
        homes = [*(section for section, _ in criteria if section in sections), *sections]
        work.block(NOTHING_MEASURED, _CLAUSE, homes[0].key, message)


def _criteria(sections: Sequence[SectionDefinition], values: Values) -> list[Criterion]:
    """The reported results with limits; failing those, whatever else judges a number."""
    found = judging(sections, values)
    # To have passed a gate is not to have been measured.
    found = [pair for pair in found if not pair[1].gate] or found
    if values.record.words:  # nor is a yes beside "not applicable"
        found = [pair for pair in found if judges_a_number(pair[1], values.names)] or found
    return [pair for pair in found if isinstance(pair[1], FormulaDefinition) and pair[1].report] or found


def judging(sections: Sequence[SectionDefinition], values: Values) -> list[Criterion]:
    limited = [
        (section, item)
        for section in sections
        for item in section.formulas
        if item.bounds and item.severity is Severity.LIMIT
    ]
    checks = [
        (section, check)
        for section in sections
        for check in section.checks
        if check.severity is Severity.LIMIT
        and check.test
        and (section.rows or _readings(check.test.tree, values.names))
    ]
    return [*limited, *checks]


def judges_a_number(item: FormulaDefinition | Check, names: Names) -> bool:
    return isinstance(item, FormulaDefinition) or bool(item.test and _readings(item.test.tree, names))


def _readings(tree: Node, names: Names) -> list[str]:
    fields = filter(None, map(names.field, names.behind(tree)))
    return [item.key for item in fields if item.kind is Kind.NUMBER and not item.condition]


def _may_lack(field: FieldDefinition) -> bool:
    return field.needed is Needed.OPTIONAL or bool(field.words)


def _subtracted(node: Node) -> Iterator[str]:
    if isinstance(node, Chain):
        yield from (
            link.operand.key for link in node.links if link.sign == "-" and isinstance(link.operand, Name)
        )
    for child in children(node):
        yield from _subtracted(child)


class Measured:
    """Whether a result or a check of one record rests on a reading."""

    def __init__(self, values: Values) -> None:
        self.values, self.names = values, values.names
        self._parts: dict[str, tuple[list[str], bool]] = {}

    def in_any_row(self, section: SectionDefinition, item: FormulaDefinition | Check) -> bool:
        return any(self.in_row(section, item, row) for row in self.values.rows[section.key])

    def in_row(self, section: SectionDefinition, item: FormulaDefinition | Check, row: Row) -> bool:
        if isinstance(item, FormulaDefinition):
            return self.values.basis(item.key, row).measured and not self._only_nominal(item, row)
        evaluator = self.values.evaluator(section, row)
        with suppress(ValueMissing, OptionalCellEmpty, FormulaError):
            if item.test:
                evaluator.value(item.test.tree)
                return evaluator.basis.measured or not _readings(item.test.tree, self.names)
        return False

    def stands_in(self, item: FormulaDefinition, row: Row) -> bool:
        """It has a value although its readings are empty."""
        basis = self.values.basis(item.key, row)
        return self.values.of(item.key, row) is not BLANK and (
            (basis.empty_sum and not basis.series) or self._only_nominal(item, row)
        )

    def _only_nominal(self, item: FormulaDefinition, row: Row) -> bool:
        """As in `if(given(x), x, nominal) - nominal`: every reading is optional and empty."""
        if item.key not in self._parts:
            self._parts[item.key] = self._readings_of(item)
        own, elsewhere = self._parts[item.key]
        return not (elsewhere or any(any(row.cells(key)) for key in own))

    def _readings_of(self, item: FormulaDefinition) -> tuple[list[str], bool]:
        """Those of its own section, and whether it counts as measured in any row."""
        names, home = self.names, self.names[item.key].section
        behind = names.behind(Name(0, item.key))
        trees = [formula.is_.tree for formula in filter(None, map(names.formula, behind)) if formula.is_]
        nominal = {key for tree in trees for key in _subtracted(tree)}
        if item.point and isinstance(item.point.tree, Name):
            nominal.add(item.point.tree.key)
        fields = [
            field
            for field in filter(None, map(names.field, behind))
            if field.kind is Kind.NUMBER and not (field.condition or field.from_)
        ]
        readings = [
            field
            for field in fields
            if field.count
            or _may_lack(field)
            or not (field.key in nominal or field.usual is not None or field.role == "reference")
        ]
        # Of two numbers that must both be typed, one is a reading.
        if len(fields) - len(readings) > 1 or not any(map(_may_lack, readings)):
            return [], True
        own = [field.key for field in readings if names[field.key].section is home]
        return own, any(self.is_typed_anywhere(field.key) for field in readings if field.key not in own)

    def is_typed_anywhere(self, key: str) -> bool:
        return any(any(row.cells(key)) for row in self.values.rows[self.names[key].section.key])


def _require_a_result(
    definition: Definition, sections: Sequence[SectionDefinition], measured: Measured, work: Worksheet
) -> None:
    """Where there is no verdict. A reading that is printed as it is counts as a result."""
    values = measured.values
    results = [(section, item) for section, item in definition.formulas() if item.report]
    found = [
        (item, row, measured.stands_in(item, row))
        for section, item in results
        for row in values.rows[section.key]
        if values.of(item.key, row) is not BLANK
    ]
    printed = any(
        field.report and not (field.condition or field.from_) and any(row.cells(field.key))
        for section, field in definition.fields()
        for row in values.rows[section.key]
    )
    # A check point beside "not applicable" is no reading.
    if results and not (printed and not values.record.words) and all(stands_in for *_, stands_in in found):
        if work.record.values:
            _block(results, sections, _NO_RESULT, work)
        else:
            _ask_for_a_first_cell(sections, work)
        return
    for item, row, stands_in in found:
        if stands_in and item.bounds:
            _not_judged(_STAND_IN, _numbered(item, row), row, work)


def _ask_for_a_first_cell(sections: Sequence[SectionDefinition], work: Worksheet) -> None:
    """An untouched sheet of optional cells is no fault, but it makes no document."""
    for section in [item for item in sections if item.fields][:1]:
        row = work.record.row(section.key, 0) if section.rows else work.record[section.key]
        first = section.fields[0]
        if (path := row.path(first.key, 0 if first.count else None)) not in work.report_items:
            work.report_items.append(path)


def _note_empty_rows(
    sections: Sequence[SectionDefinition], criteria: Sequence[Criterion], measured: Measured, work: Worksheet
) -> None:
    """A row or an empty sum that stands on the document must not look as if it had passed."""
    judged = measured.names.behind(
        *(Name(0, item.key) for _, item in criteria if isinstance(item, FormulaDefinition))
    )
    gates = {finding_code(item) for _, item in judging(sections, measured.values) if item.gate}
    ended = {".".join(item.field.split(".")[:2]) for item in work.findings if item.code in gates}
    for section in sections:
        own = [item for home, item in criteria if home is section]
        own = own or [item for item in section.formulas if item.report and item.key in judged]
        for row in measured.values.rows[section.key] if own else ():
            empty = [item for item in own if not measured.in_row(section, item, row)]
            if has_words(row) or row.prefix in ended:  # the document says why, so it needs no excuse
                empty = [item for item in empty if isinstance(measured.values.of(item.key, row), Quantity)]
            if section.rows and empty == own:
                _not_judged(_NOT_JUDGED, row.section.title + f" {row.number}", row, work)
                continue
            for item in empty:
                if isinstance(item, FormulaDefinition) and measured.stands_in(item, row):
                    _not_judged(_NOT_JUDGED, _numbered(item, row), row, work)


def _note_left_out(sections: Sequence[SectionDefinition], measured: Measured, work: Worksheet) -> None:
    """The procedure lets it be left out, so it needs no justification. The reader must know all the same."""
    values, told = measured.values, {}
    for section, item in judging(sections, values):
        rows = values.rows[section.key]
        if isinstance(item, FormulaDefinition):
            if all(values.of(item.key, row) is BLANK for row in rows):
                told[item.name if rows else section.name] = section.key
        elif not rows:
            told[section.name] = section.key
        elif item.test and not measured.in_any_row(section, item):
            for key in sorted(_readings(item.test.tree, values.names)):
                if not measured.is_typed_anywhere(key):
                    told[values.names[key].item.name] = section.key
    for what, field in told.items():
        work.note(str(Flaw.NOT_MEASURED), _CLAUSE, field, _LEFT_OUT.format(what=what), printed=True)


def _numbered(item: FormulaDefinition, row: Row) -> Text:
    name = item.name + ("" if row.index is None else f" ({row.number})")
    return row.section.block.title + " · " + name if row.section.block else name


def _not_judged(message: Text, what: Text, row: Row, work: Worksheet) -> None:
    work.deviation(str(Flaw.NOT_JUDGED), _CLAUSE, row.prefix, message.format(what=what))
