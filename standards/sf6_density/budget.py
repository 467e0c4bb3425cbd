"""The uncertainty of the standard density. DL/T 1988 gives no budget, so the model is this product's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from standards.evaluation.measurands import Measurand
from standards.evaluation.uncertainty import Uncertainty
from standards.evaluation.worksheet import Worksheet
from standards.metrology.budget import repeated, tolerance
from standards.metrology.statistics import mean, sqrt, standard_deviation
from standards.sf6_density.gases import to_standard_state
from standards.sf6_density.requirements import UNIT
from standards.sf6_density.sheet import STANDARD_DENSITY
from standards.sheets.common import REPEATABILITY, RESOLUTION
from standards.sheets.record import Record, Row
from standards.text import Text

MEASURAND = Measurand(
    "density",
    STANDARD_DENSITY,
    UNIT,
    Text(
        "式 (3) 的两次平均值；不含理想气体假设的偏差",
        "The mean of formula 3 over two runs; the bias of taking the gas as ideal is not included",
    ),
    own_model=True,
    omits=Text("采样的影响和把气体当作理想气体的偏差", "sampling, or the bias of taking the gas as ideal"),
)
# The room's pressure can move this much between the day's reading and a run.
_AMBIENT_KPA = 1


def is_gauged(row: Row) -> bool:
    """A run's own pressure that is the room's was read from the barometer."""
    ambient = row.record["environment"]["pressure_kpa"]
    if row.has("pressure_kpa") and ambient is not None:
        return bool(abs(row["pressure_kpa"] - ambient) > _AMBIENT_KPA)
    return bool(row["gauge_kpa"] or row["pressure_kpa"])


def any_run_gauged(record: Record) -> bool:
    return any(map(is_gauged, record.rows("runs")))


@dataclass(frozen=True)
class Run:
    row: Row
    density: Fraction
    celsius: Fraction
    pressure_kpa: Fraction

    @property
    def standard_density(self) -> Fraction:
        return self.density * to_standard_state(self.celsius, self.pressure_kpa)


def density_uncertainty(
    work: Worksheet, runs: Sequence[Run], places: int | None = None
) -> Uncertainty | None:
    """`places` are the result's decimals, to which U is rounded up."""
    stated = work.record["equipment"]
    gauged = any_run_gauged(work.record)
    if not stated.has(
        "meter_mpe_g_cm3", "cell_mpe_c", "barometer_mpe_kpa", *(["gauge_mpe_kpa"] if gauged else [])
    ):
        return None
    densities = [run.standard_density for run in runs]
    # One meter and one barometer serve both runs, so their errors do not average out.
    inputs = [
        repeated(
            "scatter", REPEATABILITY, 0, standard_deviation(densities) / sqrt(len(runs)), UNIT, len(runs)
        ),
        tolerance("meter", Text("密度计允差", "Tolerance of the meter"), 0, stated["meter_mpe_g_cm3"], UNIT),
        tolerance("cell", Text("振荡管温度", "Cell temperature"), 0, stated["cell_mpe_c"], "°C"),
        tolerance("barometer", Text("大气压力计", "Barometer"), 0, stated["barometer_mpe_kpa"], "kPa"),
    ]
    if stated.has("meter_resolution_g_cm3"):
        inputs.append(tolerance("resolution", RESOLUTION, 0, stated["meter_resolution_g_cm3"] / 2, UNIT))
    if gauged:
        inputs.append(
            tolerance("gauge", Text("数字压力计", "Pressure gauge"), 0, stated["gauge_mpe_kpa"], "kPa")
        )

    def model(x: Mapping[str, Any]) -> Any:
        def standard(run: Run) -> Any:
            density = float(run.density) + x["meter"] + x.get("resolution", 0)
            kelvin = 273.15 + float(run.celsius) + x["cell"]
            pressure = float(run.pressure_kpa) + x["barometer"] + (x["gauge"] if is_gauged(run.row) else 0)
            return density * kelvin / 293.15 * 101.325 / pressure

        return sum(map(standard, runs)) / len(runs) + x["scatter"]

    return work.budget(
        replace(MEASURAND, places=places), "runs", STANDARD_DENSITY, mean(densities), model, inputs
    )
