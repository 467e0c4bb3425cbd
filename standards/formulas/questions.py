"""The commonest procedure, an instrument compared with a reference at some points, written from a few answers."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from standards.evaluation.procedure import Activity
from standards.evaluation.references import ReferenceKind
from standards.formulas.definition import FORMAT
from standards.formulas.files import Document
from standards.text import Text

# Fewer readings say too little of their own scatter.
OWN_SCATTER = 3
_MOST_ROWS = 60
_Table = dict[str, Any]


class Gives(StrEnum):
    """What the reference's certificate states at a point."""

    MPE = "mpe"
    CURVE = "curve"
    PIECES = "pieces"
    VALUE = "value"
    EXPANDED = "expanded"


@dataclass(frozen=True)
class Answers:
    """Numbers are plain texts, empty where there is none. A size is in the first unit."""

    code: str
    title: Text
    # Of several, each record chooses one.
    units: tuple[str, ...]
    reference: ReferenceKind
    gives: Gives
    readings: int
    activity: Activity = Activity.CALIBRATION
    also: Activity | None = None
    source: str = ""
    points: tuple[str, ...] = ()
    points_in_percent: bool = False
    # The instrument is set to the point, as a source or a measure is, and the reference is read.
    reads_reference: bool = False
    resolution: str = ""
    quantity: str = ""
    drift: str = ""
    limit: str = ""
    of_reading: str = ""
    of_span: str = ""

    @property
    def unit(self) -> str:
        return "=unit" if self.units[1:] else self.units[0]

    @property
    def is_corrected(self) -> bool:
        return self.gives in (Gives.CURVE, Gives.PIECES, Gives.VALUE)

    @property
    def needs_span(self) -> bool:
        return bool(self.of_span or (self.points and self.points_in_percent))


def document_for(answers: Answers) -> Document:
    """It has no worked example, since only a person can say that one is right."""
    kind = answers.reference
    reference = {"kind": kind.code, "label": kind.label.as_json(), "unit": kind.unit}
    title = answers.title.as_json()
    sections = [_room(), _setup(answers), _points(answers)]
    return _set(
        format=FORMAT,
        code=answers.code,
        title=title,
        source=answers.source and {"number": answers.source, "title": title},
        activity=str(answers.activity),
        also=answers.also and str(answers.also),
        references=[reference | _set(interpolate=answers.gives is Gives.CURVE)],
        sections=[section for section in sections if "fields" in section or "formulas" in section],
    )


def _set(**values: Any) -> _Table:
    return {name: value for name, value in values.items() if value}


def _item(key: str, zh: str, en: str, unit: str, formula: str = "", **more: Any) -> _Table:
    return _set(key=key, label={"zh": zh, "en": en}, unit=unit, **{"is": formula}, **more)


def _room() -> _Table:
    ranges = {"low": "-50", "high": "60"}, {"low": "0", "high": "100"}
    return {
        "key": "room",
        "title": {"zh": "环境条件", "en": "Environment"},
        "fields": [
            _item("room_temperature", "温度", "Temperature", "°C", possible=ranges[0], condition=True),
            _item("humidity", "相对湿度", "Relative humidity", "%RH", possible=ranges[1], condition=True),
        ],
    }


def _setup(answers: Answers) -> _Table:
    first = answers.units[0]
    sizes = [
        _item("step", "分辨力", "Resolution", first, answers.resolution),
        _item("most_drift", "标准器的最大漂移 ±", "Greatest drift of the reference ±", first, answers.drift),
        _item("fixed_limit", "允许误差的固定部分", "Fixed part of the limit", first, answers.limit),
    ]
    empty_range = {
        "key": "empty_range",
        "test": "top > bottom",
        "message": {"zh": "测量上限须大于下限。", "en": "The top of the range must be above its bottom."},
        "severity": "blocking",
    }
    return _set(
        key="setup",
        title={"zh": "被校仪器", "en": "Instrument"},
        fields=list(_setup_fields(answers)),
        formulas=[size for size in sizes if "is" in size],
        checks=[empty_range] * answers.needs_span,
    )


def _setup_fields(answers: Answers) -> Iterator[_Table]:
    unit = answers.unit
    if answers.units[1:]:
        yield _item("unit", "单位", "Unit", "", kind="unit", choices=list(answers.units))
    if answers.needs_span:
        # No usual 0: it would give a (4~20) mA instrument too wide a limit, unseen.
        yield _item("bottom", "测量下限", "Bottom of the range", unit, setup=True)
        top = _item("top", "测量上限", "Top of the range", unit, setup=True)
        yield top | {"from": "instrument.measuring_range"}
    size: _Table = {"possible": {"above": "0"}, "setup": True}
    if not answers.resolution and answers.reads_reference:
        yield _item("step", "标准器的分辨力", "Resolution of the reference", unit, **size)
    elif not answers.resolution:
        yield _item("step", "分辨力", "Resolution", unit, **size) | {"from": "instrument.resolution"}
    if answers.readings < OWN_SCATTER:
        size["possible"] = {"low": "0"}
        yield _item(
            "scatter", "预先评定的单次测量标准差", "s of one reading, from earlier work", unit, **size
        )


def _points(answers: Answers) -> _Table:
    count, unit = len(answers.points), answers.unit
    usual = [
        f"=bottom + (top - bottom) * {point}%" if answers.points_in_percent else point
        for point in answers.points
    ]
    if answers.reads_reference:
        nominal = _item("nominal", "设定值", "Setting", unit, usual=usual)
        readings = _item("readings", "标准器示值", "Reading of the reference", unit)
    else:
        words = ("标称值", "Nominal value") if answers.is_corrected else ("标准值", "Reference value")
        nominal = _item("nominal", *words, unit, usual=usual)
        readings = _item("readings", "示值", "Indication", unit)
    results = list(_results(answers))
    return {
        "key": "points",
        "title": {"zh": "示值误差", "en": "Error of indication"},
        "rows": [max(count, 1), max(count, _MOST_ROWS)],
        "graph": {"x": "nominal", "y": "error"},
        "fields": [nominal, readings | {"count": [answers.readings] * 2}],
        "columns": ["nominal", *(result["key"] for result in results)],
        "formulas": [*results, *_inputs(answers)],
    }


def _stated(key: str, answers: Answers) -> str:
    """A size that the procedure states, in the record's unit."""
    return f"convert({key})" if answers.units[1:] else key


def _inputs(answers: Answers) -> Iterator[_Table]:
    unit = answers.unit
    scatter = "readings" if answers.readings >= OWN_SCATTER else "readings, scatter"
    yield _item("mean_read", "重复性", "Repeatability", unit, f"repeated({scatter})")
    step = _stated("step", answers) if answers.resolution else "step"
    yield _item("digit", "分辨力", "Resolution", unit, f"rectangular(0, {step} / 2)")
    yield _certified(answers)
    if answers.drift:
        drift = f"rectangular(0, {_stated('most_drift', answers)})"
        yield _item("drift", "标准器的漂移", "Drift of the reference", unit, drift)


def _results(answers: Answers) -> Iterator[_Table]:
    unit = answers.unit
    read = "mean_read + digit"
    shown, base = ("nominal", read) if answers.reads_reference else (read, "nominal")
    terms = [base] * (answers.gives is not Gives.VALUE) + ["certified_part"] + ["drift"] * bool(answers.drift)
    # Both sides are printed, so that a reader can redo the subtraction. They are values, and the error has the U.
    if answers.reads_reference or answers.is_corrected:
        printed: _Table = {"report": True, "places_from": ["readings"], "role": "reference"}
        printed["no_uncertainty"] = {
            "zh": "其不确定度已计入示值误差的 U。",
            "en": "It is part of the error's U.",
        }
        yield _item("standard", "标准值", "Reference value", unit, f"exact({' + '.join(terms)})", **printed)
    if not answers.reads_reference:
        printed = {"report": True, "places_from": ["readings"], "role": "measured"}
        yield _item("indication", "示值平均值", "Mean indication", unit, "mean(readings)", **printed)
    yield _item(
        "error",
        "示值误差",
        "Error of indication",
        unit,
        f"{shown} - ({' + '.join(terms)})",
        report=True,
        limit=" + ".join(_limit(answers)),
        coverage="t95.45",
        point="nominal",
        role="error",
    )


def _certified(answers: Answers) -> _Table:
    column, zh, en = {
        Gives.MPE: ("mpe", "标准器的允许误差", "MPE of the reference"),
        Gives.CURVE: ("correction", "标准器的修正值", "Correction of the reference"),
        Gives.PIECES: ("correction", "标准器的修正值", "Correction of the reference"),
        Gives.VALUE: ("value", "标准器的证书值", "Certified value of the reference"),
        Gives.EXPANDED: ("expanded", "标准器的校准", "Calibration of the reference"),
    }[answers.gives]
    name = ".".join(filter(None, (answers.reference.code, answers.quantity, column)))
    return _item("certified_part", zh, en, answers.unit, f'reference("{name}", nominal)')


def _limit(answers: Answers) -> Iterator[str]:
    if answers.limit:
        yield _stated("fixed_limit", answers)
    if answers.of_reading:
        yield f"{answers.of_reading}% * abs({'nominal' if answers.reads_reference else 'indication'})"
    if answers.of_span:
        yield f"{answers.of_span}% * (top - bottom)"
