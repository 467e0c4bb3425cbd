"""The cells that references fill, and what it means when a record says something else."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from lims.instruments.used_references import UsedReference, name_of
from standards.errors import BadValue
from standards.evaluation.filling import certificate_unit, fill_conversion
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.references import Fill, Need
from standards.evaluation.registry import reference_kinds
from standards.metrology.rounding import brief
from standards.metrology.units import Conversion
from standards.sheets.declaration import Place
from standards.sheets.record import Record
from standards.text import Text

# A value is far from the certified one beyond its U, up to the second figure; without a U, beyond the first.
FAR_PCT, FARTHEST_PCT = 1, 5
# An accuracy that is this many times better than the certified one is a slip, and no judgement.
FAR_RATIO = 10
_ACCURACIES = ("expanded", "mpe", "resolution")
_DIFFERS = Text(
    "{label}填为 {typed}，但所选标准器给出 {certified}。",
    "{label} is {typed}, but the chosen reference gives {certified}.",
)
_OTHER_TABLE = Text(
    "{label}有 {held} 个值，但所选标准器的证书有 {certified} 个点。",
    "{label} holds {held} values, but the chosen reference's certificate has {certified} points.",
)
_FAR = Text(
    "相差过大，结果将不真实：请改正，或改选实际所用的标准器。",
    " That is too far for a true result: correct it, or choose the reference that was used.",
)
_NOT_FILLED = Text(
    "{label}不能取自 {name}：{problem}请更正单位或程序。",
    "{label} cannot be taken from {name}. {problem} Correct the unit, or the procedure.",
)


def values_of(need: Need, item: UsedReference) -> dict[str, str]:
    """What one used reference's certificate and the internal checks that still hold say."""
    values = dict(item["certificate"]["values"]) if item["certificate"] else {}
    if "mpe" in values and (size := Fraction(values.get("value", 0))):
        values["mpe_pct"] = brief(100 * Fraction(values["mpe"]) / size)
    if "stand_in" in item:
        values["mpe"] = item["stand_in"]["mpe"]
    for check in filter(None, item["checks"].values()):
        values |= check["summary"]
    return values | dict(need.derive(values)) if need.derive else values


def suppliers(need: Need, chosen: Sequence[UsedReference]) -> Sequence[UsedReference]:
    """Where corrections are read, the room's thermometer must not stand in for the standard one."""
    if need.least > 1:  # they are all used, so the widest tolerance stands for them
        chosen = sorted(chosen, key=lambda item: -Fraction(values_of(need, item).get("mpe") or 0))
    corrections = {fill.source for fill in need.fills if fill.source == "correction" or "." in fill.source}
    return [item for item in chosen if not corrections.isdisjoint(values_of(need, item))] or chosen


def kept_in(need: Need, item: UsedReference) -> str:
    """The unit of a used reference's certificate. Records of earlier releases did not copy it."""
    kind = None if "unit" in item else reference_kinds().get(item["kind"])
    own = need.kind.unit if item["kind"] == need.kind.code else ""
    return item.get("unit") or (kind.unit if kind else "") or own


def conversions(need: Need, record: Record, item: UsedReference) -> dict[Fill, Conversion | BadValue]:
    """For each cell that the reference fills: how its value gets there, or why it cannot."""
    found: dict[Fill, Conversion | BadValue] = {}
    unit, values = kept_in(need, item), values_of(need, item)
    results = {
        key: own
        for check in filter(None, item["checks"].values())
        for key, own in check.get("units", {}).items()
    }
    for fill in need.fills:
        if values.get(fill.source) and (place := record.sheet.locate(fill.path)):
            if place.field.unit_from and not record.unit(place.field):
                continue  # until the record has chosen its unit
            written = results.get(fill.source, certificate_unit(fill.source, unit) or "")
            wanted = record.unit(place.field) or (
                "" if fill.scale != 1 or written == "%" else stated_unit(record)
            )
            try:
                found[fill] = fill_conversion(fill, written, wanted)
            except BadValue as problem:
                found[fill] = problem
    return found


def stated_unit(record: Record) -> str:
    """A method for any reference has no unit of its own, so each record states one."""
    return next(
        (text for path, text in record.values.items() if path.endswith(".unit") and isinstance(text, str)), ""
    )


def filled(
    need: Need, values: Mapping[str, str], by: Mapping[Fill, Conversion | BadValue] | None = None
) -> Iterator[tuple[Fill, str]]:
    """`by` are the `conversions`. Without them only each fill's scale counts."""
    for fill in need.fills:
        convert = Conversion(fill.scale) if by is None else by.get(fill)
        if (text := values.get(fill.source)) and isinstance(convert, Conversion):
            yield fill, convert.text(text)


def cells_from(need: Need, record: Record, item: UsedReference) -> Iterator[tuple[Fill, str]]:
    return filled(need, values_of(need, item), conversions(need, record, item))


def value_findings(need: Need, record: Record, chosen: Sequence[UsedReference]) -> list[Finding]:
    """Against the first of the chosen references; where the record is far from that, against another that fits."""
    each = [
        [
            *_unit_findings(need, record, item),
            *_differences(need, record, item),
            *_table_findings(need, record, values),
        ]
        for item in suppliers(need, chosen)
        if any(filled(need, values := values_of(need, item)))
    ]
    return min(each, key=lambda found: any(item.severity is Severity.BLOCKING for item in found), default=[])


def place_in_use(record: Record, path: str) -> Place | None:
    place = record.sheet.locate(path)
    return (
        place if place and record.applies(place.section.when) and record.applies(place.field.when) else None
    )


def _unit_findings(need: Need, record: Record, item: UsedReference) -> Iterator[Finding]:
    for fill, problem in conversions(need, record, item).items():
        if isinstance(problem, BadValue) and (place := place_in_use(record, fill.path)) and not place.item:
            name = name_of(item)
            message = _NOT_FILLED.format(label=place.field.label, name=name, problem=problem.message)
            yield Finding("reference_unit", Severity.BLOCKING, "ISO/IEC 17025 6.5", fill.path, message)


def _differences(need: Need, record: Record, item: UsedReference) -> Iterator[Finding]:
    values = values_of(need, item)
    for fill, certified in cells_from(need, record, item):
        if (place := place_in_use(record, fill.path)) is None:
            continue
        typed = record.values.get(fill.path, place.field.assumed)
        if not isinstance(typed, Fraction) or typed == Fraction(certified):
            continue
        severity = _severity(fill.source, typed, Fraction(certified), values)
        message = _DIFFERS.format(label=place.field.label, typed=typed, certified=certified)
        far = severity is Severity.BLOCKING
        yield Finding(
            "reference_value_far" if far else "reference_value",
            severity,
            "ISO/IEC 17025 6.5",
            fill.path,
            message + _FAR if far else message,
            printed=severity is Severity.NOTE,
        )


def _table_findings(need: Need, record: Record, values: Mapping[str, str]) -> Iterator[Finding]:
    """A list that is filled from a column of the certificate's table holds that column, and no more."""
    lists: dict[str, list[Fill]] = {}
    for fill in need.fills:
        if "." in fill.source:
            lists.setdefault(fill.path.rpartition(".")[0], []).append(fill)
    for fills in lists.values():
        column, place = fills[0].source.partition(".")[0], record.sheet.locate(fills[0].path)
        certified = sum(source.startswith(f"{column}.") for source in values)
        held = sum(fill.path in record.values for fill in fills)
        if place and certified and held and held != certified:
            message = _OTHER_TABLE.format(label=place.field.label, held=held, certified=certified)
            yield Finding("reference_table", Severity.BLOCKING, "ISO/IEC 17025 6.5", fills[0].path, message)


def _severity(source: str, typed: Fraction, certified: Fraction, values: Mapping[str, str]) -> Severity:
    if source == "k" or any(word in source for word in _ACCURACIES):
        claimed, true = (certified, typed) if source == "k" else (typed, certified)
        if claimed > true:  # less certain than it is, which wrongs no one
            return Severity.NOTE
        return Severity.BLOCKING if claimed * FAR_RATIO <= true else Severity.DEVIATION
    key = "expanded_pct" if source == "value" else f"{source.removesuffix('_coefficient')}_expanded_pct"
    allowed_pct = min(Fraction(values.get(key) or FAR_PCT), Fraction(FARTHEST_PCT))
    return Severity.BLOCKING if 100 * abs(typed - certified) > allowed_pct * abs(certified) else Severity.NOTE
