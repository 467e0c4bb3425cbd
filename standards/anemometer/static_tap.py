"""The wind tunnel's static tap coefficient (annex 3)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from standards.anemometer import tunnel_requirements as required
from standards.anemometer.airspeed import MANOMETERS, Manometer
from standards.anemometer.budget import relative_at_k2
from standards.anemometer.requirements import MANOMETER, PLAUSIBLE_U
from standards.anemometer.sheet import COEFFICIENT, MANOMETER_UNITS, PITOT_COEFFICIENT, UNIT_CELL
from standards.evaluation.measurands import Measurand
from standards.evaluation.report import Block, Results
from standards.evaluation.worksheet import Worksheet
from standards.metrology.budget import repeated, stated, tolerance
from standards.metrology.rounding import plain, round_places
from standards.metrology.statistics import mean, sqrt, standard_deviation
from standards.sheets.common import (
    EQUIPMENT,
    EXPANDED,
    MEAN,
    REPEATABILITY,
    RESULTS,
    START_AND_END,
    specification,
)
from standards.sheets.declaration import Breach, Count, Field, Kind, Needed, Output, Section, Sheet
from standards.sheets.record import Row
from standards.text import Text

_GROUPS = 4
_PAIRS = Count(5, 12, usual=6)
_AC = Text("静压孔系数 Ac", "Static tap coefficient Ac")
MEASURAND = Measurand(
    "static_tap",
    _AC,
    "",
    Text(
        "Ac = ξ·皮托管风压 / 静压孔风压，取各组的平均值",
        "Ac = ξ·pitot pressure / tap pressure, the mean of the groups",
    ),
    own_model=True,
    places=3,
    omits=Text("风洞气流的不均匀性", "the unevenness of the tunnel's flow"),
)
_PITOT, _TAP = Text("皮托管读数", "Pitot tube's readings"), Text("静压孔读数", "Static tap's readings")

SHEET = Sheet(
    (
        Section(
            "setup",
            Text("系数与安装", "Coefficients and installation"),
            "annex 3, 1–3",
            (
                PITOT_COEFFICIENT,
                Field(
                    "manometer_unit",
                    Text("微压计单位", "Manometer unit"),
                    kind=Kind.CHOICE,
                    choices=MANOMETER_UNITS,
                    assumed="Pa",
                    setup=True,
                ),
                Field(
                    "pitot_manometer_coefficient",
                    Text("接皮托管的微压计系数", "Coefficient of the pitot's manometer"),
                    "",
                    COEFFICIENT,
                    usual="1",
                    setup=True,
                ),
                Field(
                    "tap_manometer_coefficient",
                    Text("接静压孔的微压计系数", "Coefficient of the tap's manometer"),
                    "",
                    COEFFICIENT,
                    usual="1",
                    setup=True,
                ),
                specification(
                    "position_mm",
                    Text("风速表位置距工作段前沿", "Anemometer's place from the section's front"),
                    "mm",
                    required.POSITION,
                ),
            ),
        ),
        Section(
            "equipment",
            EQUIPMENT,
            "annex 3, 1",
            (
                specification("manometer_mpe_pa", Text("微压计允差 ±", "Manometers ±"), "Pa", MANOMETER),
                specification(
                    "coefficient_u_rel_pct",
                    Text("ξ 的相对扩展不确定度 (k=2)", "Relative U of ξ (k=2)"),
                    "%",
                    PLAUSIBLE_U,
                ),
            ),
            hint=Text("选填。两项齐全时评定不确定度。", "Optional. With both, an uncertainty is evaluated."),
        ),
        Section(
            "groups",
            Text("测量组", "Groups"),
            "annex 3, 5–19",
            (
                Field(
                    "pitot_zero_pa",
                    Text("皮托管零位", "Pitot zero"),
                    "Pa",
                    count=Count(2, 2),
                    item_labels=START_AND_END,
                    unit_from=UNIT_CELL,
                ),
                Field(
                    "tap_zero_pa",
                    Text("静压孔零位", "Tap zero"),
                    "Pa",
                    count=Count(2, 2),
                    item_labels=START_AND_END,
                    unit_from=UNIT_CELL,
                ),
                Field(
                    "pitot_moved",
                    Text("皮托管有位移", "Pitot tube moved"),
                    kind=Kind.FLAG,
                    needed=Needed.OPTIONAL,
                ),
                Field("pitot_pa", _PITOT, "Pa", count=_PAIRS, unit_from=UNIT_CELL, part=_PITOT),
                Field("tap_pa", _TAP, "Pa", count=_PAIRS, unit_from=UNIT_CELL, part=_TAP),
            ),
            (Output("ratios", Text("各次 A", "Each A")), Output("mean", MEAN)),
            rows=Count(_GROUPS, 8),
            hint=Text(
                "四组，每组在 10 m/s 以上的不同流速下至少测 5 次。作废的组可在新的一行补测。",
                "Four groups of five or more, at different speeds above 10 m/s. Repeat a void group in a new row.",
            ),
            summary=(
                Output("static_tap_coefficient", _AC),
                Output("static_tap_expanded", EXPANDED),
                Output("static_tap_expanded_pct", Text("U (k=2) 与 Ac 之比", "U (k=2) over Ac"), "%"),
            ),
        ),
    )
)


def calculate(work: Worksheet) -> None:
    means: dict[Row, Fraction] = {}
    void: dict[Row, Text] = {}
    for row in work.record.rows("groups"):
        outcome = _group(work, row)
        if isinstance(outcome, Text):
            void[row] = outcome
        elif outcome is not None:
            means[row] = outcome
    # A void group that has been measured again only stays on the record.
    sound = (
        required.SOUND_GROUP if len(means) < _GROUPS else replace(required.SOUND_GROUP, severity=Breach.NOTE)
    )
    for row, reason in void.items():
        work.report(sound, row.path("pitot_pa", 0), n=row.number, reason=reason)
    if len(means) > _GROUPS:
        work.refuse(
            list(means)[_GROUPS].path("pitot_pa", 0),
            Text("已有四个有效组，不需要这一组。", "Four groups are valid already; this one is not needed."),
            "too_many",
        )
    elif len(means) == _GROUPS:
        _coefficient(work, means)


def _manometer(row: Row) -> Manometer:
    return MANOMETERS[row.record["setup"]["manometer_unit"] or "Pa"]


def _group(work: Worksheet, row: Row) -> Fraction | Text | None:
    """The group's mean, or why it is void, or None while it is unfinished."""
    if ratios := _ratios(work, row):
        work.put(row, ratios=" ".join(plain(round_places(ratio, 3)) for ratio in ratios.values()))
    if disturbance := _disturbance(row):  # nobody finishes a group that is void already
        work.missing[:] = [path for path in work.missing if not path.startswith(f"{row.prefix}.")]
        return disturbance
    if not ratios:
        return None
    average = mean(list(ratios.values()))
    outliers = [item for item, ratio in ratios.items() if not required.NEAR_ITS_GROUP.met_by(ratio - average)]
    if len(outliers) > 1:
        return Text("不止一个值与本组平均值相差超过 0.03", "more than one value lies over 0.03 from its mean")
    for item in outliers:
        dropped = round_places(ratios.pop(item), 3)
        work.report(
            required.NEAR_ITS_GROUP, row.path("tap_pa", item), n=row.number, item=item + 1, value=dropped
        )
    average = mean(list(ratios.values()))
    work.put(row, mean=round_places(average, 3))
    return average


def _disturbance(row: Row) -> Text | None:
    if row["pitot_moved"]:
        return Text("皮托管有位移", "the pitot tube moved")
    zeros = [row[key] for key in ("pitot_zero_pa", "tap_zero_pa") if row.has(key)]
    if any(abs(after - before) > _manometer(row).zero_drift for before, after in zeros):
        return Text("零位变化超过 0.3 Pa（0.03 mmH₂O）", "a zero drifted by more than 0.3 Pa (0.03 mmH₂O)")
    return None


def _ratios(work: Worksheet, row: Row) -> dict[int, Fraction] | None:
    setup, keys = work.record["setup"], ("pitot_pa", "tap_pa")
    pairs = [item for item in range(_PAIRS.most) if any(row.entry(key, item) is not None for key in keys)]
    unpaired = [row.path(key, item) for item in pairs for key in keys if row.entry(key, item) is None]
    work.ask(*unpaired)
    coefficients = ("pitot_coefficient", "pitot_manometer_coefficient", "tap_manometer_coefficient")
    if unpaired or not row.has(*keys, "pitot_zero_pa", "tap_zero_pa") or not setup.has(*coefficients):
        return None
    heads = {
        (key, item): row.entry(key, item) - row[key.replace("_pa", "_zero_pa")][0]
        for key in keys
        for item in pairs
    }
    if low := [place for place, head in heads.items() if head <= 0]:
        for key, item in low:
            work.refuse(row.path(key, item), Text("读数不高于其零位。", "The reading is not above its zero."))
        return None
    dynamic = {
        item: heads["pitot_pa", item] * setup["pitot_coefficient"] * setup["pitot_manometer_coefficient"]
        for item in pairs
    }
    _check_speeds(work, row, dynamic)
    return {
        item: dynamic[item] / (heads["tap_pa", item] * setup["tap_manometer_coefficient"]) for item in pairs
    }


def _check_speeds(work: Worksheet, row: Row, dynamic: Mapping[int, Fraction]) -> None:
    manometer = _manometer(row)
    for item, pressure in dynamic.items():
        if manometer.speed_factor**2 * pressure <= required.LEAST_SPEED_M_S**2:
            speed = manometer.equivalent_speed(pressure)
            work.report(
                required.FAST_ENOUGH, row.path("pitot_pa", item), n=row.number, item=item + 1, speed=speed
            )
    if len(set(dynamic.values())) < len(dynamic):
        work.report(required.DIFFERENT_SPEEDS, row.path("pitot_pa", 0), n=row.number)


def _coefficient(work: Worksheet, means: dict[Row, Fraction]) -> None:
    overall = mean(list(means.values()))
    kept = {row: value for row, value in means.items() if required.NEAR_THE_OTHERS.met_by(value - overall)}
    for row in means:
        if row not in kept:
            work.report(required.NEAR_THE_OTHERS, row.path("tap_pa", 0), n=row.number)
    if len(kept) < 2:
        work.report(required.TWO_GROUPS_LEFT, "groups.0.tap_pa.0")
        return
    work.summarise(static_tap_coefficient=round_places(mean(list(kept.values())), 3))
    _budget(work, list(kept), list(kept.values()))


def _budget(work: Worksheet, rows: Sequence[Row], means: Sequence[Fraction]) -> None:
    accuracy, average = work.record["equipment"], mean(means)
    if not accuracy.has("manometer_mpe_pa", "coefficient_u_rel_pct"):
        return
    mpe, unit = (
        accuracy["manometer_mpe_pa"] / _manometer(rows[0]).pascals,
        work.record.unit(rows[0].section.by_key["tap_pa"]),
    )
    # A manometer's error is the same in every pair, and counts most where the pressure is least.
    per_head = {
        probe: float(
            mean([1 / (head - row[f"{probe}_zero_pa"][0]) for row in rows for head in row[f"{probe}_pa"]])
        )
        for probe in ("pitot", "tap")
    }
    inputs = [
        repeated(
            "scatter", REPEATABILITY, average, standard_deviation(means) / sqrt(len(means)), "", len(means)
        ),
        stated(
            "coefficient",
            Text("皮托管系数（相对）", "Pitot coefficient (relative)"),
            1,
            accuracy["coefficient_u_rel_pct"] / 200,
        ),
        tolerance("pitot", Text("接皮托管的微压计", "The pitot's manometer"), 0, mpe, unit),
        tolerance("tap", Text("接静压孔的微压计", "The tap's manometer"), 0, mpe, unit),
    ]

    def model(x: Mapping[str, Any]) -> Any:
        pitot, tap = (1 + x[probe] * share for probe, share in per_head.items())
        return x["scatter"] * x["coefficient"] * pitot / tap

    if u := work.budget(MEASURAND, "groups", _AC, average, model, inputs):
        work.summarise(static_tap_expanded=u.rounded, static_tap_expanded_pct=relative_at_k2(u, average))


def report(results: Results) -> list[Block]:
    return [
        results.figures(
            RESULTS, results.figure("summary.static_tap_coefficient", expanded="summary.static_tap_expanded")
        ),
        results.table("groups", ("ratios", "mean")),
        results.uncertainty_remark(),
    ]
