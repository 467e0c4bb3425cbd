"""Dissolved oxygen by electrochemical probe (HJ 506-2009)."""

from fractions import Fraction
from pathlib import Path

from standards.dissolved_oxygen import budget, calculation, linearity, report
from standards.dissolved_oxygen.sheet import SHEET
from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import BAROMETER, THERMOMETER, Fill, Need, ReferenceKind, always
from standards.text import Text

OXYGEN_METER = ReferenceKind("oxygen_meter", Text("溶解氧测量仪", "Dissolved oxygen meter"), "mg/L")
CONDUCTIVITY_METER = ReferenceKind("conductivity_meter", Text("电导率仪", "Conductivity meter"), "mS/cm")

_SOURCE = Source(
    "HJ 506-2009",
    Text(
        "水质 溶解氧的测定 电化学探头法",
        "Water quality: determination of dissolved oxygen, electrochemical probe method",
    ),
)
_EXAMPLES = Path(__file__).with_name("examples")
_KPA_PER_HPA = Fraction(1, 10)

PROCEDURES = (
    Procedure(
        code="dissolved_oxygen",
        version="2",
        title=Text("水中溶解氧", "Dissolved oxygen in water"),
        source=_SOURCE,
        subject=Subject.SAMPLES,
        activity=Activity.TEST,
        sheet=SHEET,
        calculate=calculation.calculate,
        report=report.report,
        customer_limits=True,
        needs=(
            Need(
                OXYGEN_METER,
                "6.1",
                (
                    Fill("equipment.meter_mpe_mg_l", "mpe"),
                    Fill("equipment.meter_resolution_mg_l", "resolution"),
                ),
                checks=("oxygen_linearity",),
                covers=("samples.reading_mg_l",),
            ),
            Need(
                THERMOMETER,
                "6.4",
                (
                    Fill("equipment.thermometer_mpe_c", "mpe"),
                    Fill("equipment.thermometer_division_c", "resolution"),
                ),
                least=0,
                expected=always,
                covers=("calibration.temperature_c", "samples.temperature_c"),
            ),
            Need(
                BAROMETER,
                "6.5",
                (
                    Fill("equipment.barometer_mpe_kpa", "mpe", _KPA_PER_HPA),
                    Fill("equipment.barometer_division_kpa", "resolution", _KPA_PER_HPA),
                ),
                least=0,
                expected=calculation.has_pressure_readings,
                covers=("calibration.pressure_kpa", "samples.pressure_kpa"),
            ),
            Need(
                CONDUCTIVITY_METER,
                "6.3",
                least=0,
                usual=False,
                expected=calculation.has_conductivity_readings,
                covers=("samples.conductivity_ms_cm",),
            ),
        ),
        measurands=(budget.MEASURAND,),
        conditions=("calibration.temperature_c", "calibration.used_pressure_kpa"),
        sample_cell="samples.{}.name",
        in_place_cell="report.in_place",
        examples=_EXAMPLES,
    ),
    Procedure(
        code="oxygen_linearity",
        version="2",
        title=Text("溶解氧仪线性检查", "Linearity check of an oxygen meter"),
        source=_SOURCE,
        subject=Subject.EQUIPMENT,
        activity=Activity.INTERNAL,
        sheet=linearity.SHEET,
        calculate=linearity.calculate,
        report=linearity.report,
        verdict=True,
        interval_months=2,
        equipment=OXYGEN_METER,
        examples=_EXAMPLES,
    ),
)
