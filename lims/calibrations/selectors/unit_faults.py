"""Why a record that was approved before 1.2.0 may be false for a unit, a check point or a reference's range."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lims.calibrations.models import Session
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.certified_values import conversions, place_in_use, suppliers, values_of
from lims.calibrations.selectors.reference_ranges import range_findings
from lims.calibrations.selectors.result_units import result_units
from lims.instruments.used_references import UsedCheck, UsedReference
from standards.errors import BadValue
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.measurands import Measurand
from standards.evaluation.references import Need
from standards.metrology.rounding import brief
from standards.metrology.units import SAME, conversion, convertible
from standards.sheets.record import Record
from standards.text import Text

_UNCONVERTED = Text(
    "{label}为 {typed}，而 {name} 的证书换算后为 {true}。",
    "{label} is {typed}, but the certificate of {name}, converted, gives {true}.",
)
_UNCONVERTIBLE = Text("{label}取自 {name}，但 {problem}", "{label} was taken from {name}. {problem}")
_NO_POINT = Text(
    "{label}没有校准点，认可范围、CMC 或以百分数给出的分量是按结果本身确定的。",
    "{label} has no check point, so its scope, its CMC or a component in per cent went by the result itself.",
)
_PER_CENT = Text(
    "{label}：以百分数给出的 CMC 或分量按以 {point} 为单位的校准点算出，却被当作以 {unit} 为单位。",
    "{label}: a CMC or a component in per cent was taken of the point in {point}, and used as if it were in {unit}.",
)
_RANGES = Text(
    "{label}：认可范围或 CMC 的量程标为 {unit}，却与以 {point} 为单位的校准点比较。",
    "{label}: the ranges of its scope or CMCs were shown in {unit}, but compared with points in {point}.",
)
# Version 1.1.0 rounded a scaled value to six figures.
_ROUNDING = Fraction(1, 10**5)


def unit_faults(session: Session) -> list[Text]:
    """From what was stored when it was signed. Empty where none of them touches it."""
    procedure, contents = session.procedure, RecordContents.of(session)
    copied = session.traceability["references"] if session.traceability else []
    used = [_with_units(item) for item in copied]
    reasons: list[Text] = []
    for phase in ("", BEFORE) if session.adjustment else ("",):
        record = Record(procedure.sheet, contents.cells(phase))
        for need in (need for need in procedure.needs if record.applies(need.when)):
            chosen = [item for item in used if need.takes(item["kind"])]
            reasons += _values(need, record, chosen)
            reasons += [
                finding.message
                for finding in range_findings(procedure, need, record, chosen)
                if finding.code == "reference_range"
            ]
    for measurand in procedure.measurands:
        if any(budget["quantity"] == measurand.key for budget in session.evaluation["budgets"]):
            reasons += _points(measurand, session.evaluation)
    return list(dict.fromkeys(reasons))


def _with_units(item: UsedReference) -> UsedReference:
    checks: dict[str, UsedCheck | None] = {
        code: {"units": result_units(Session.objects.get(pk=check["session"])), **check} if check else None
        for code, check in item["checks"].items()
    }
    return item | {"checks": checks}


def _values(need: Need, record: Record, chosen: Sequence[UsedReference]) -> Iterator[Text]:
    """Cells for which the reference was read in another unit. One that was put right by hand is sound."""
    for item in suppliers(need, chosen)[:1]:
        values, name = values_of(need, item), f"{item['code']} {item['name']}"
        for fill, convert in conversions(need, record, item).items():
            place, typed = place_in_use(record, fill.path), record.values.get(fill.path)
            if place is None or not isinstance(typed, Fraction):
                continue
            label, unit = place.field.label, record.unit(place.field)
            if isinstance(convert, BadValue):
                yield _UNCONVERTIBLE.format(label=label, name=name, problem=convert.message)
                continue
            stated = Fraction(values[fill.source])
            true, then = convert(stated), stated * fill.scale
            if abs(true - then) > _ROUNDING * abs(true) and abs(typed - true) > abs(typed - then):
                yield _UNCONVERTED.format(
                    label=label,
                    name=name,
                    typed=f"{typed} {unit}".strip(),
                    true=f"{brief(true)} {unit}".strip(),
                )


def _points(measurand: Measurand, evaluation: EvaluationJson) -> Iterator[Text]:
    scope, cmc, components = (
        [row for row in evaluation["options"].get(name, ()) if row["quantity"] == measurand.key]
        for name in ("scope", "cmc", "components")
    )
    ranged = any(row.keys() & {"low", "high"} for row in scope + cmc)
    relative = any(row.get("relative") for row in cmc + components)
    names = {"label": measurand.label, "unit": measurand.unit, "point": measurand.range_unit}
    if not measurand.has_point:
        if ranged or relative:
            yield _NO_POINT.format(**names)
    elif measurand.point_unit:
        alike = convertible(measurand.point_unit, measurand.unit)
        if alike and conversion(measurand.point_unit, measurand.unit, difference=False) == SAME:
            return
        if relative:
            yield _PER_CENT.format(**names)
        if ranged and (alike or evaluation.get("outside_scope")):
            yield _RANGES.format(**names)
