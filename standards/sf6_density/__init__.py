"""Density of SF₆ by oscillating U-tube (DL/T 1988-2019)."""

from fractions import Fraction
from pathlib import Path

from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import BAROMETER, HYGROMETER, Fill, Need, ReferenceKind, always
from standards.sf6_density import budget, calculation, report
from standards.sf6_density.requirements import UNIT
from standards.sf6_density.sheet import SHEET
from standards.text import Text

DENSITY_METER = ReferenceKind("density_meter", Text("U 型管数字密度计", "U-tube density meter"), UNIT)
PRESSURE_GAUGE = ReferenceKind("pressure_gauge", Text("精密数字压力计", "Digital pressure gauge"), "kPa")
_KPA_PER_HPA = Fraction(1, 10)

PROCEDURES = (
    Procedure(
        code="sf6_density",
        version="3",
        title=Text("六氟化硫气体密度", "Density of SF₆ gas"),
        source=Source(
            "DL/T 1988-2019",
            Text(
                "六氟化硫气体密度测定法 U 型管振荡法",
                "Determination of density of sulphur hexafluoride, oscillating U-tube method",
            ),
        ),
        subject=Subject.SAMPLES,
        activity=Activity.TEST,
        sheet=SHEET,
        calculate=calculation.calculate,
        report=report.report,
        retitle=report.item_measured,
        customer_limits=True,
        needs=(
            Need(
                DENSITY_METER,
                "4.1",
                (
                    Fill("equipment.meter_mpe_g_cm3", "mpe"),
                    Fill("equipment.meter_resolution_g_cm3", "resolution"),
                ),
                covers=("runs.density_g_cm3",),
            ),
            Need(
                BAROMETER,
                "4.7",
                (
                    Fill("equipment.barometer_mpe_kpa", "mpe", _KPA_PER_HPA),
                    Fill("equipment.barometer_resolution_kpa", "resolution", _KPA_PER_HPA),
                ),
                least=0,
                expected=always,
                covers=("environment.pressure_kpa",),
            ),
            Need(
                PRESSURE_GAUGE,
                "4.6",
                (
                    Fill("equipment.gauge_mpe_kpa", "mpe"),
                    Fill("equipment.gauge_resolution_kpa", "resolution"),
                ),
                least=0,
                expected=budget.any_run_gauged,
                covers=("runs.gauge_kpa",),
            ),
            Need(
                HYGROMETER,
                "4.5",
                (
                    Fill("equipment.hygrometer_mpe_pct", "mpe"),
                    Fill("equipment.hygrometer_resolution_pct", "resolution"),
                ),
                least=0,
                expected=always,
                covers=("environment.humidity_pct",),
            ),
        ),
        measurands=(budget.MEASURAND,),
        conditions=("environment.temperature_c", "environment.humidity_pct", "environment.pressure_kpa"),
        examples=Path(__file__).with_name("examples"),
    ),
)
