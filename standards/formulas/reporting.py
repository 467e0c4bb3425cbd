"""A lab's own procedure on a document: a table for each repeated section, and figures for the others."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from standards.errors import BadValue
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.report import (
    Block,
    Figure,
    Figures,
    Graph,
    Remark,
    Results,
    Shown,
    Table,
    with_content,
)
from standards.formulas.blocks import in_order
from standards.formulas.coefficients import is_coefficient, unrounded_key
from standards.formulas.columns import arranged, arranged_figures
from standards.formulas.conclusions import ROW_VERDICT
from standards.formulas.definition import Definition, FormulaDefinition, GraphDefinition, SectionDefinition
from standards.formulas.functions import Shape
from standards.formulas.handwritten import looks_like_uncertainty
from standards.formulas.names import Names
from standards.formulas.points import point_key
from standards.metrology.least_squares import fit_polynomial, value_at
from standards.metrology.numbers import parse_number
from standards.metrology.rounding import brief
from standards.metrology.statistics import StraightLine, fit_line
from standards.metrology.units import conversion
from standards.sheets.declaration import Kind
from standards.sheets.values import NO, YES
from standards.text import Text

_ENDED = Text(
    "因上述项目不合格，其余项目未再进行。", "As the item failed here, the remaining tests were not made."
)
_FOR_COMPUTING = Text("计算用系数（未按 U 修约）", "Coefficients to compute with (not rounded to U)")
_CURVE_PIECES = 40


def report(definition: Definition, names: Names, results: Results) -> list[Block]:
    blocks: list[Block] = []
    waived = results.evaluation["not_required"]
    for record, section in in_order(definition, results.record):
        if record.sheet.by_key[section.key].key in waived:
            continue
        seen = Results(record, results.evaluation)
        blocks += _tables(section, names, seen) if section.rows else [_figures(section, names, seen)]
        blocks += [] if section.rows else [_coefficients(section, names, seen)]
        if section.graph:
            blocks += _graph(section, section.graph, seen)
    if waived:
        blocks.append(Remark(_ENDED))
        if not results.evaluation["budgets"]:
            return with_content([*blocks, *map(Remark, definition.remarks)])
    remarks = [*map(Remark, definition.remarks), *_on_uncertainty(definition, names, results)]
    return with_content([*blocks, *remarks])


def _on_uncertainty(definition: Definition, names: Names, results: Results) -> Iterator[Remark]:
    printed = [names[key].item for section in definition.sections for key in _printed_fields(section)]
    printed += [formula for _, formula in definition.formulas() if formula.report]
    # Beneath a U of the procedure's own, "none was evaluated" would be false.
    if results.evaluation["budgets"] or not any(looks_like_uncertainty(item, names) for item in printed):
        yield results.uncertainty_remark()
    reason = Text("“{label}”未给出不确定度：{reason}", "No uncertainty is given for “{label}”: {reason}")
    for section, formula in definition.formulas():
        if formula.report and formula.no_uncertainty:
            rows = map(results.outputs, results.record.due_rows(results.record.sheet.by_key[section.key]))
            if any(formula.key in row and formula.expanded_key not in row for row in rows):
                yield Remark(reason.format(label=formula.name, reason=formula.no_uncertainty))


def _printed_fields(section: SectionDefinition) -> list[str]:
    """Unless a field says otherwise: the single values beside a result, which tell what it is a result of."""
    beside = section.verdict or any(formula.report for formula in section.formulas)
    return [
        item.key
        for item in section.fields
        if item.report
        or (item.report is None and beside and not (item.count or item.condition or item.kind is Kind.UNIT))
    ]


def _only(
    results: Results, formulas: Sequence[FormulaDefinition], others: Collection[FormulaDefinition]
) -> Results:
    """The evaluation as far as it concerns these results, so that each gets its own k and its own marks."""
    keys, theirs = (
        {item.key for item in formulas},
        {f"{item.key}_limit" for item in others if item not in formulas},
    )
    whole = results.evaluation
    part: EvaluationJson = {
        **whole,
        "budgets": [item for item in whole["budgets"] if item["quantity"] in keys],
        "characteristics": [item for item in whole["characteristics"] if item.get("key") in keys],
        "findings": [item for item in whole["findings"] if item["code"] not in theirs],
    }
    return Results(results.record, part)


def _in_words(names: Names, key: str, value: Shown) -> Shown:
    is_flag = key in names.symbols and names[key].shape is Shape.FLAG
    return {"true": YES, "false": NO}.get(value, value) if is_flag and isinstance(value, str) else value


def _columns_of(formula: FormulaDefinition, names: Names) -> list[str]:
    uncertain = names[formula.key].uncertain
    return [formula.key, *[formula.expanded_key] * uncertain, *[formula.permitted_key] * bool(formula.bounds)]


def printed_keys(section: SectionDefinition, names: Names) -> list[str]:
    """A single result's U and limit stand on its own line."""
    reported = [formula for formula in section.formulas if formula.report]
    if not section.rows:
        return [*_printed_fields(section), *(formula.key for formula in reported)]
    results = [key for formula in reported for key in _columns_of(formula, names)]
    return [*_printed_fields(section), *results, *[ROW_VERDICT.key] * section.verdict]


def _tables(section: SectionDefinition, names: Names, results: Results) -> Iterator[Table]:
    """A row has one coverage factor, so a second result with an uncertainty starts another table."""
    reported = [formula for formula in section.formulas if formula.report]
    groups: list[list[FormulaDefinition]] = [[]]
    for formula in reported:
        if names[formula.key].uncertain and any(names[item.key].uncertain for item in groups[-1]):
            groups.append([])
        groups[-1].append(formula)
    for group in groups:
        keys = _printed_fields(section)
        keys += [key for formula in group for key in _columns_of(formula, names)]
        keys += [ROW_VERDICT.key] * (group is groups[-1] and section.verdict)
        roles = {item.key: item.role for item in section.fields if item.role}
        roles |= {item.key: item.role for item in group if item.role}
        if "reference" not in roles.values():
            roles |= {point_key(section, item): "reference" for item in group if item.role == "error"}
        keys.sort(key=lambda key: roles.get(key) != "reference")
        table = _only(results, group, reported).table(
            section.key,
            keys,
            uncertainties={
                item.key: item.expanded_key for item in group if _has_u(section, item, names, results)
            },
            roles=roles,
        )
        yield replace(
            arranged(table, section),
            rows=[{key: _in_words(names, key, value) for key, value in row.items()} for row in table.rows],
        )


def _has_u(section: SectionDefinition, formula: FormulaDefinition, names: Names, results: Results) -> bool:
    rows = results.record.rows(section.key)
    return names[formula.key].uncertain and any(formula.expanded_key in results.outputs(row) for row in rows)


def _figures(section: SectionDefinition, names: Names, results: Results) -> Figures:
    row = results.record[section.key]
    outputs, reported = results.outputs(row), [formula for formula in section.formulas if formula.report]
    roles = {item.key: item.role for item in section.fields}
    figures = [results.figure(f"{section.key}.{key}", role=roles[key]) for key in _printed_fields(section)]
    for formula in reported:
        permitted, unit = outputs.get(formula.permitted_key), results.column(section.key, formula.key).unit
        figures.append(
            Figure(
                formula.name,
                _in_words(names, formula.key, results.value(row, formula.key)),
                unit,
                outputs.get(formula.expanded_key) if names[formula.key].uncertain else None,
                role=formula.role,
                requirement=f"{permitted} {unit}".strip() if permitted and formula.bounds else None,
                about=_only(results, [formula], reported).about(row.prefix),
            )
        )
    by_key = dict(zip(printed_keys(section, names), figures, strict=True))
    return results.figures(row.section.title, *arranged_figures(by_key, section))


def _coefficients(section: SectionDefinition, names: Names, results: Results) -> Figures:
    row, reported = results.record[section.key], [item for item in section.formulas if item.report]
    figures = [
        Figure(
            item.name,
            results.outputs(row).get(unrounded_key(item)),
            results.column(section.key, item.key).unit,
            about=_only(results, [item], reported).about(row.prefix),
        )
        for item in reported
        if is_coefficient(item, names)
    ]
    return results.figures(_FOR_COMPUTING, *figures)


def _curve(xs: Sequence[Fraction], ys: Sequence[Fraction], degree: int) -> list[tuple[str, str]]:
    if (fit := fit_polynomial(xs, ys, degree)) is None:
        return []
    low, high = fit.span
    across = (low + (high - low) * n / _CURVE_PIECES for n in range(_CURVE_PIECES + 1))
    return [(brief(x, 12), brief(value_at(fit.coefficients, x), 12)) for x in across]


def _axis(section: SectionDefinition, key: str, results: Results) -> tuple[str, list[Shown]]:
    """A column in one unit: that of its last row, where the rows choose."""
    column = results.column(section.key, key)
    values = [results.value(row, key) for row in results.record.rows(section.key)]
    if not column.units:
        return column.unit, values
    unit = next(filter(None, reversed(column.units)))
    return unit, [
        conversion(own, unit, difference=None).text(str(parse_number(value)))
        if own and isinstance(value, str)
        else None
        for value, own in zip(values, column.units, strict=True)
    ]


def _graph(section: SectionDefinition, graph: GraphDefinition, results: Results) -> Iterator[Graph]:
    try:
        (x_unit, x_values), (y_unit, y_values) = (_axis(section, key, results) for key in (graph.x, graph.y))
    except BadValue:  # °C in one row and °F in another
        return
    pairs = zip(x_values, y_values, strict=True)
    points = [(x, y) for x, y in pairs if isinstance(x, str) and isinstance(y, str)]
    xs, ys = [Fraction(x) for x, _ in points], [Fraction(y) for _, y in points]
    degree = graph.degree if graph.line == "fitted" else 1
    if len(set(xs)) <= degree:
        return
    line = (fit_line(xs, ys) if graph.line == "fitted" else None) or StraightLine(Fraction(0), Fraction(0))

    def axis(key: str, unit: str) -> Text:
        return results.column(section.key, key).label + (f" ({unit})" if unit else "")

    intercept, slope, start, end = (
        brief(value, 12) for value in (line.intercept, line.slope, min(xs), max(xs))
    )
    yield Graph(
        graph.title or results.record.sheet.by_key[section.key].title,
        axis(graph.x, x_unit),
        axis(graph.y, y_unit),
        points,
        intercept,
        slope,
        start,
        end,
        _curve(xs, ys, degree) if degree > 1 else (),
    )
