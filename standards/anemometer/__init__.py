"""DEM6 three-cup anemometers, and the wind tunnel that verifies them (JJG 431-86)."""

from pathlib import Path

from standards.anemometer import blockage, budget, calculation, report, static_tap, usual_values
from standards.anemometer.sheet import BY_PITOT, BY_TAP, SHEET
from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import (
    BAROMETER,
    HYGROMETER,
    THERMOMETER,
    Fill,
    Need,
    ReferenceKind,
    always,
)
from standards.text import Text

WIND_TUNNEL = ReferenceKind("wind_tunnel", Text("风速表检定器（风洞）", "Wind tunnel"))
PITOT_TUBE = ReferenceKind("pitot_tube", Text("皮托管", "Pitot tube"))
MANOMETER = ReferenceKind("manometer", Text("补偿式微压计", "Micromanometer"), "Pa")
STOPWATCH = ReferenceKind("stopwatch", Text("秒表", "Stopwatch"), "s")
STANDARD_ANEMOMETER = ReferenceKind("standard_anemometer", Text("标准风速表", "Standard anemometer"), "m/s")

_SOURCE = Source(
    "JJG 431-86",
    Text(
        "DEM6 型轻便三杯风向风速表检定规程", "Verification regulation of portable 3-cup anemometer type DEM6"
    ),
    Text(
        "据载已被 JJG 431-2014 代替；本程序执行的是 1986 年版。",
        "Listed as replaced by JJG 431-2014; this procedure is the 1986 method.",
    ),
)
_EXAMPLES = Path(__file__).with_name("examples")
_PITOT_COEFFICIENT = Fill("setup.pitot_coefficient", "value")
_COEFFICIENT_U = Fill("equipment.coefficient_u_rel_pct", "expanded_pct_k2")
_SPEEDS = ("points.nominal_m_s",)
_MANOMETER_MPE = Fill("equipment.manometer_mpe_pa", "mpe")

PROCEDURES = (
    Procedure(
        code="anemometer",
        version="3",
        title=Text("轻便三杯风向风速表", "Three-cup anemometer"),
        source=_SOURCE,
        subject=Subject.INSTRUMENT,
        activity=Activity.VERIFICATION,
        sheet=SHEET,
        calculate=calculation.calculate,
        suggest=usual_values.suggest,
        report=report.report,
        verdict=True,
        needs=(
            Need(WIND_TUNNEL, "9", covers=_SPEEDS),
            Need(
                WIND_TUNNEL,
                "20",
                (
                    Fill("setup.static_tap_coefficient", "static_tap_coefficient"),
                    Fill("setup.blockage_coefficient", "blockage_coefficient"),
                    Fill("equipment.coefficient_u_rel_pct", "coefficients_expanded_pct"),
                ),
                BY_TAP,
                checks=("static_tap", "blockage"),
                derive=budget.coefficients_uncertainty,
            ),
            Need(
                PITOT_TUBE,
                "10.1",
                (_PITOT_COEFFICIENT, _COEFFICIENT_U),
                BY_PITOT,
                covers=_SPEEDS,
            ),
            Need(MANOMETER, "10.2", (_MANOMETER_MPE,), covers=("points.manometer",)),
            Need(STOPWATCH, "10.3", covers=("timer.durations_s",)),
            Need(
                BAROMETER,
                "12.3",
                (Fill("equipment.barometer_mpe_hpa", "mpe"),),
                least=0,
                expected=always,
                covers=("environment.pressure_hpa", "environment.pressure_mmhg"),
            ),
            Need(
                THERMOMETER,
                "12.3",
                (Fill("equipment.thermometer_mpe_c", "mpe"),),
                least=0,
                expected=always,
                covers=("environment.temperature_c",),
            ),
            Need(
                HYGROMETER,
                "12.3",
                (Fill("equipment.hygrometer_mpe_pct", "mpe"),),
                least=0,
                expected=always,
                covers=("environment.humidity_pct",),
            ),
        ),
        measurands=(budget.MEASURAND,),
        conditions=(
            "environment.temperature_c",
            "environment.humidity_pct",
            "environment.pressure_hpa",
            "environment.pressure_mmhg",
        ),
        interval_months=36,
        examples=_EXAMPLES,
    ),
    Procedure(
        code="static_tap",
        version="3",
        title=Text("静压孔系数的测量", "Static tap coefficient"),
        source=_SOURCE,
        subject=Subject.EQUIPMENT,
        activity=Activity.INTERNAL,
        sheet=static_tap.SHEET,
        calculate=static_tap.calculate,
        report=static_tap.report,
        needs=(
            Need(PITOT_TUBE, "annex 3, 1", (_PITOT_COEFFICIENT, _COEFFICIENT_U)),
            Need(
                MANOMETER,
                "annex 3, 1",
                (_MANOMETER_MPE,),
                least=2,
                covers=("groups.pitot_pa", "groups.tap_pa"),
            ),
        ),
        measurands=(static_tap.MEASURAND,),
        voided_by_move=True,
        equipment=WIND_TUNNEL,
        examples=_EXAMPLES,
    ),
    Procedure(
        code="blockage",
        version="2",
        title=Text("阻塞修正系数的测量", "Blockage coefficient"),
        source=_SOURCE,
        subject=Subject.EQUIPMENT,
        activity=Activity.INTERNAL,
        sheet=blockage.SHEET,
        calculate=blockage.calculate,
        report=blockage.report,
        needs=(
            Need(STANDARD_ANEMOMETER, "annex 4, 1", (Fill("equipment.anemometer_mpe_m_s", "mpe"),), least=2),
        ),
        measurands=(blockage.MEASURAND,),
        voided_by_move=True,
        equipment=WIND_TUNNEL,
        examples=_EXAMPLES,
    ),
)
