"""A record's values from its references' certificates. They are computed, so no one can type over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from standards.errors import BadValue
from standards.evaluation.certificate_lines import Amount
from standards.evaluation.certified import Certified, Cover, Query, serving
from standards.evaluation.worksheet import Worksheet
from standards.formulas.arithmetic import bounded
from standards.formulas.definition import FormulaDefinition, ReferenceDefinition
from standards.formulas.evaluator import Evaluator, ValueMissing
from standards.formulas.inputs import Estimate
from standards.formulas.lists import OptionalCellEmpty
from standards.formulas.names import Names
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import ZERO, Quantity
from standards.formulas.reference_calls import Asked, asked_by, source_key
from standards.formulas.syntax import Call, Node
from standards.formulas.varying_units import chosen_unit
from standards.metrology.budget import DIVISORS, Distribution
from standards.metrology.rounding import brief
from standards.sheets.record import Row
from standards.text import Text

_CLAUSE = "ISO/IEC 17025 6.5"
# Points this near to each other, as a share of their range, are one value of the reference.
_NEAR = Fraction(1, 50)
_FIGURES = 6
_LACKING = Text(
    "{kind}：没有带有效证书的标准器，无法取得其数据。",
    "{kind}: no reference with a valid certificate is chosen, so its figures cannot be read.",
)
_NO_U = Text("{code} 的证书没有给出 {what} 的 U。", "The certificate of {code} states no U for {what}.")
_NO_MPE = Text(
    "{code} 的证书给出的是修正值或标准值，而不是 {what}。",
    "The certificate of {code} states a correction or a value, and not {what}.",
)
_NARROWER = Text(
    "{one} 和 {other} 都覆盖某些测量点；这些点取范围较小的 {one}。",
    "Both {one} and {other} cover some points. There {one} serves, as its range is narrower.",
)


@dataclass
class ReferenceValues:
    names: Names
    kinds: Sequence[ReferenceDefinition]
    references: Sequence[Certified]
    _sources: list[tuple[Row, str, str]] = field(default_factory=list)
    _lacking: dict[str, ReferenceDefinition] = field(default_factory=dict)
    _overlaps: dict[tuple[str, str], None] = field(default_factory=dict)
    _points_read: dict[str, list[Fraction]] = field(default_factory=dict)

    def read(self, formula: FormulaDefinition, row: Row, evaluator: Evaluator, call: Call) -> Any:
        """Raises as an `Evaluator` does."""
        asked = asked_by(call, self.names)
        kind = next(item for item in self.kinds if item.kind == asked.kind)
        if not (chosen := [item for item in self.references if item.kind == kind.kind]):
            if not kind.least:
                raise OptionalCellEmpty
            self._lacking[kind.kind] = kind
            raise ValueMissing
        is_input = call.function == "reference"
        query, unit = self._query(asked, kind, row, evaluator, is_input), self.unit_of(formula.key, row)
        evaluator.effort.spend(sum(len(item.lines_of(query)) for item in chosen))
        found: Estimate | Quantity
        try:
            cover, *wider = serving(chosen, query)
            if is_input:
                found, words = _estimate(cover, query, unit, self._shared(cover, kind, asked.column))
            else:
                found, words = (
                    Quantity(bounded(cover.figure(asked.column, unit))),
                    cover.spelt(asked.column, unit),
                )
        except BadValue as problem:
            code = "reference_unit" if problem.code == "wrong_unit" else problem.code
            raise FormulaError(code, problem.message) from None
        self._overlaps |= {(cover.reference.code, other.reference.code): None for other in wider}
        self._sources.append((row, source_key(formula), f"{cover.reference.code}: {words}"))
        return found

    def unit_of(self, key: str, row: Row) -> str:
        return chosen_unit(self.names[key].item.unit, row, self.names)

    def _query(
        self, asked: Asked, kind: ReferenceDefinition, row: Row, evaluator: Evaluator, is_input: bool
    ) -> Query:
        def optional(node: Node) -> Any:
            try:
                return evaluator.value(node)
            except OptionalCellEmpty:
                return None

        amounts: list[Amount | None] = [None, None]
        for n, name in enumerate(asked.numbers):
            if found := optional(name) if n else evaluator.number(name):
                amounts[n] = Amount(found.value, self.unit_of(name.key, row))
        channel, code = [*(optional(node) or "" for node in asked.words), "", ""][:2]
        # Some makers state a specification as a U with its k.
        columns = ("mpe", "expanded") if is_input and asked.column == "mpe" else (asked.column,)
        interpolate = kind.interpolate and asked.column != "value"
        return Query(asked.quantity, columns, amounts[0], amounts[1], channel, code, interpolate)

    def _shared(self, cover: Cover, kind: ReferenceDefinition, column: str) -> str:
        """The same name for all readings of one value of a reference."""
        line, reference = cover.nearest, cover.reference
        name = f"reference {reference.code} {line.quantity} {'MPE' if column == 'mpe' else 'U'}"
        if kind.correlated:
            return name
        name += f" {next(n for n, other in enumerate(reference.lines) if other is line)}"
        if cover.at is None or line.is_point or line.value or line.correction:
            return name
        unit = line.where.unit if line.where else line.unit or cover.at.unit
        at, read = cover.at.as_value(unit), self._points_read.setdefault(name, [])
        near = _NEAR * (line.where.high - line.where.low if line.where else max(abs(at), Fraction(1)))
        if (index := next((n for n, other in enumerate(read) if abs(other - at) <= near), None)) is None:
            read.append(at)
        return f"{name} {len(read) - 1 if index is None else index}"

    def write(self, work: Worksheet, *, ended_early: bool) -> None:
        """Work that a gate has ended needs no more figures."""
        for row, key, words in self._sources:
            if row.section.key not in work.waived:
                work.put(row, **{key: words})
        for kind in () if ended_early else self._lacking.values():
            work.has_gaps = True
            message = _LACKING.format(kind=kind.label or kind.kind)
            work.block("reference_lacking", kind.clause or _CLAUSE, "references", message)
        for one, other in self._overlaps:
            work.note("reference_overlap", _CLAUSE, "references", _NARROWER.format(one=one, other=other))


def _estimate(cover: Cover, query: Query, unit: str, shared: str) -> tuple[Estimate, str]:
    """The input, and how the record states it."""
    column, names = query.columns[0], {"code": cover.reference.code, "what": query.words}
    if column == "mpe" and cover.has("mpe"):
        u = float(cover.figure("mpe", unit)) / DIVISORS[Distribution.RECTANGULAR]
        estimate = Estimate(ZERO, u, distribution=Distribution.RECTANGULAR, shared=shared)
        return estimate, "±" + cover.spelt("mpe", unit, _FIGURES)
    if column == "mpe" and (cover.has("correction") or cover.has("value")):
        raise BadValue("reference_not_covered", _NO_MPE.format(**names))
    if not cover.has("expanded"):
        raise BadValue("reference_not_covered", _NO_U.format(**names))
    standard, k = cover.standard_uncertainty(unit), cover.nearest.k or 1
    words = f"U = {cover.spelt('expanded', unit, _FIGURES)} (k={brief(k)})"
    if column in ("mpe", "expanded"):
        return Estimate(ZERO, float(standard), shared=shared), words
    value = bounded(cover.figure(column, unit))
    return Estimate(value, float(standard), shared=shared), f"{cover.spelt(column, unit)}, {words}"
