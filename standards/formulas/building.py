"""From a document to an ordinary `Procedure`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from standards.errors import BadValue, InvalidInput
from standards.evaluation.measurands import Limitable, Measurand
from standards.evaluation.procedure import Example, Procedure, Source
from standards.evaluation.validation import ExampleRun, run_worked_examples
from standards.formulas import limits
from standards.formulas.activities import paired, second_document
from standards.formulas.calculation import calculate, suggest
from standards.formulas.checking import check_formulas
from standards.formulas.definition import Definition, ExampleDefinition, FormulaDefinition
from standards.formulas.feeding import check_feeding
from standards.formulas.files import read_toml
from standards.formulas.functions import Shape, functions_of
from standards.formulas.names import Names
from standards.formulas.picks import check_picks
from standards.formulas.points import check_points, has_point, parameter_of, point_unit
from standards.formulas.problems import Problem, Problems
from standards.formulas.reading import Position, TableOf, attempt
from standards.formulas.reference_calls import check_reference_calls
from standards.formulas.reporting import report
from standards.formulas.rules import check_rules, check_size
from standards.formulas.sheets import Layout, reference_kind
from standards.formulas.syntax import Call, children, names_in
from standards.formulas.varying_units import possible_units, unit_field
from standards.formulas.workbook import Workbook, WorkbookProcedure
from standards.formulas.workbook_rules import attach
from standards.sheets.cells import flatten
from standards.text import Text
from standards.workbooks.book import Book
from standards.workbooks.opening import open_book

_NESTING = 12
_MODEL_LINES = 8
_EDITION = Text("实验室程序 {code} 第 {version} 版", "Lab procedure {code}, version {version}")


@dataclass(frozen=True, eq=False)
class Build:
    """`procedure` is None while there are errors. `definition` and `names` hold whatever could be read."""

    procedure: Procedure | None
    errors: list[Problem]
    warnings: list[Problem]
    definition: Definition | None = None
    names: Names | None = None
    workbook: Workbook | None = None

    def checked(self) -> Procedure:
        """Raises `InvalidInput` with every error."""
        if self.procedure is None:
            raise InvalidInput(problem.as_error() for problem in self.errors)
        return self.procedure

    def run_examples(self) -> list[ExampleRun]:
        """With no example there is one run, which fails."""
        return run_worked_examples(self.checked())


def build(document: object, version: str = "1", workbook: Book | None = None) -> Build:
    """Never raises: each error and warning is collected, with its path in the document."""
    first = _build(document, version, workbook)
    definition = first.definition
    if not (first.procedure and definition and definition.also and isinstance(document, Mapping)):
        return first
    second = _build(second_document(document, definition), version, workbook)
    more = [item for item in second.warnings if item not in first.warnings and item.path != "examples"]
    both = paired(definition, first.procedure, second.procedure) if second.procedure else None
    return replace(first, procedure=both, errors=second.errors, warnings=[*first.warnings, *more])


def _build(document: object, version: str, book: Book | None) -> Build:
    problems = Problems()
    if (size := _size(document, _NESTING)) is None or size > limits.FILE_CHARACTERS:
        message = Text("程序过大或嵌套过深。", "The procedure is too large, or nested too deeply.")
        return Build(None, [Problem("file", "too_large", message)], [])
    definition: Definition | None = attempt(TableOf(Definition), document, Position("", "", problems))
    if definition is None or not check_size(definition, problems):
        return Build(None, problems.errors, problems.warnings)
    names = Names(definition, problems)
    workbook = attach(definition, names, book, problems)
    check_formulas(definition, names, problems)
    if not problems.errors:
        check_reference_calls(definition, names, problems)
        check_feeding(definition, names, problems)
    check_picks(definition, problems)
    check_rules(definition, names, problems)
    check_points(definition, names, problems)
    layout = Layout(definition, names, problems)
    procedure = None if problems.errors else _procedure(definition, names, layout, version, workbook)
    for example in definition.examples if procedure else ():
        try:
            flatten(layout.sheet, example.readings)
        except InvalidInput as invalid:  # it fails when it is run; a trial must go on while the sheet changes
            for error in invalid.errors:
                problems.warn(f"{example.path}.readings.{error.field}", error.code, error.message)
    return Build(procedure, problems.errors, problems.warnings, definition, names, workbook)


def build_cached(document: Mapping[str, Any], version: str, workbook: Book | None = None) -> Build:
    """The same `Build` for the same JSON and version. Callers share it, and must not change it."""
    text = json.dumps(document, sort_keys=True)
    return _build_with_book(text, version, workbook) if workbook else _build_json(text, version)


@lru_cache(maxsize=1024)
def _build_json(text: str, version: str) -> Build:
    return build(json.loads(text), version)


@lru_cache(maxsize=16)  # fewer, since each holds its whole book
def _build_with_book(text: str, version: str, book: Book) -> Build:
    return build(json.loads(text), version, book)


def load(toml: str | bytes, version: str = "1", beside: Callable[[str], bytes] | None = None) -> Procedure:
    """`beside` gives the content of the workbook that the file names. Raises `InvalidInput`."""
    document = read_toml(toml)
    name = document.get("workbook")
    try:
        book = open_book(beside(name)) if beside and name and isinstance(name, str) else None
    except BadValue as problem:
        raise InvalidInput([problem.at("workbook")]) from None
    return build(document, version, book).checked()


def _size(value: object, depth: int) -> int | None:
    """About how many characters it would take to write; None where it is nested too deeply."""
    if not isinstance(value, Mapping | list | tuple):
        return len(value) if isinstance(value, str) else 1
    total = len(value)
    for member in value.values() if isinstance(value, Mapping) else value:
        if not depth or (size := _size(member, depth - 1)) is None:
            return None
        total += size
    return total


def _procedure(
    definition: Definition, names: Names, layout: Layout, version: str, workbook: Workbook | None
) -> Procedure:
    results = [
        item for _, item in definition.formulas() if item.report and names[item.key].shape is Shape.NUMBER
    ]
    measuring = {names[item.key].section for item in results if names[item.key].uncertain}
    measurands = {
        item.key: Measurand(
            item.key,
            item.name,
            possible_units(item.unit, names)[0],
            _model(item, names),
            coverage=item.coverage,
            omits=item.omits,
            point_unit=possible_units(point_unit(names[item.key].section, item, names), names)[0],
            has_point=has_point(definition, names[item.key].section, item),
            parameter=parameter_of(item, names),
            section=names[item.key].section.name if len(measuring) > 1 else None,
        )
        for item in results
        if names[item.key].uncertain
    }
    source = definition.source
    edition = _EDITION.format(code=definition.code, version=version)
    kind: Callable[..., Procedure] = partial(WorkbookProcedure, workbook=workbook) if workbook else Procedure
    return kind(
        code=definition.code,
        version=version,
        title=definition.title,
        source=Source(source.number, source.title, source.status, edition=edition)
        if source
        else Source(definition.code, definition.title, edition=edition),
        subject=definition.examines,
        activity=definition.activity,
        sheet=layout.sheet,
        calculate=partial(calculate, definition, names, measurands, workbook=workbook),
        report=partial(report, definition, names),
        suggest=partial(suggest, definition, names),
        verdict=definition.gives_verdict,
        needs=layout.needs,
        measurands=tuple(measurands.values()),
        conditions=tuple(
            f"{section.key}.{item.key}" for section, item in definition.fields() if item.condition
        ),
        interval_months=definition.interval_months,
        equipment=reference_kind(definition.equipment) if definition.equipment else None,
        sample_cell=layout.sample_cell,
        in_place_cell=layout.in_place_cell,
        voided_by_move=definition.voided_by_move,
        from_subject=layout.from_subject,
        own_examples=tuple(
            _example(f"{definition.code}.{n}", item) for n, item in enumerate(definition.examples, 1)
        ),
        limitable=() if definition.gives_verdict else tuple(_limitable(item, names) for item in results),
    )


def _limitable(result: FormulaDefinition, names: Names) -> Limitable:
    limitable = Limitable(result.key, result.name, result.unit, difference=_is_difference(result))
    if unit_field(result.unit, names):
        return replace(limitable, unit="", units=tuple(possible_units(result.unit, names)))
    return limitable


def _is_difference(result: FormulaDefinition) -> bool | None:
    if result.role:
        return result.role == "error"
    return True if result.limit else None


def _model(result: FormulaDefinition, names: Names) -> Text:
    """The result's formula, and those between it and the inputs."""
    if result.cells:
        model = Text(
            "{key} = {cells}，U = {expanded}（在工作簿中评定）",
            "{key} = {cells}; U = {expanded}, as the workbook evaluates it",
        )
        return model.format(key=result.key, cells=_first(result.cells), expanded=_first(result.expanded))
    lines, waiting = [], [result]
    for formula in waiting:
        if formula.is_ is None:
            continue
        tree = formula.is_.tree
        is_input = isinstance(tree, Call) and functions_of(names.format)[tree.function].is_input
        # From format 2, an input whose value is uncertain stands between that value and the result.
        used_names = names_in(tree) if not is_input else names_in(children(tree)[0]) * (names.format > 1)
        if formula is result or not is_input or any(names[name.key].uncertain for name in used_names):
            lines.append(f"{formula.key} = {' '.join(formula.is_.text.split()).lstrip('=＝ ')}")
        for name in used_names:
            used = names[name.key]
            if used.uncertain and isinstance(used.item, FormulaDefinition) and used.item not in waiting:
                waiting.append(used.item)
        if len(lines) > _MODEL_LINES:
            lines[-1] = "…"
            break
    return Text("；".join(lines), "; ".join(lines))


def _first(areas: tuple[str, ...]) -> str:
    return areas[0] + ", …" * (len(areas) > 1)


def _example(name: str, item: ExampleDefinition) -> Example:
    expect = {key: getattr(item.expect, key, None) for key in ("conclusion", "findings", "results")}
    expected = {key: value for key, value in expect.items() if value is not None}
    return Example(name, item.source.en, item.readings, item.options, expected)
