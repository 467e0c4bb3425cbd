"""What follows from an oscillating U-tube's readings of a gas."""

from dataclasses import dataclass
from fractions import Fraction

from standards.evaluation.conformity import CUSTOMER, Characteristic
from standards.evaluation.plausibility import cells_of, check_resolution
from standards.evaluation.worksheet import Worksheet
from standards.metrology.air import STANDARD_PRESSURE_KPA, air_density_kg_m3
from standards.metrology.rounding import exact, places_of, plain, round_figures, round_places, shown_outside
from standards.metrology.statistics import mean
from standards.metrology.water import water_density_kg_m3
from standards.sf6_density import requirements as required
from standards.sf6_density.budget import MEASURAND, Run, density_uncertainty
from standards.sf6_density.gases import GASES, NITROGEN_G_CM3, ideal_gas_excess, to_standard_state
from standards.sf6_density.requirements import UNIT
from standards.sf6_density.sheet import HIGHEST_PRESSURE_KPA, STANDARD_DENSITY
from standards.sheets.record import Row
from standards.text import Text


@dataclass(frozen=True)
class Cell:
    """The U-tube as adjusted with nitrogen and water."""

    constant: Fraction
    water_density: Fraction
    water_period: Fraction

    def density(self, period: Fraction) -> Fraction:
        """Formula 2."""
        return self.water_density + self.constant * (period**2 - self.water_period**2)


def water_g_cm3(celsius: Fraction) -> Fraction:
    """As table A.1 prints it."""
    return Fraction(round_places(water_density_kg_m3(celsius), 3)) / 1000


def calculate(work: Worksheet) -> None:
    _daily_check(work)
    rows = work.record.rows("runs")
    cell = _cell(work, needed=any(row.has("period_s") for row in rows))
    runs = [run for row in rows if (run := _run(work, row, cell))]
    if gas := GASES.get(work.record["setup"]["gas"]):
        work.summarise(table_g_cm3=gas.density_g_cm3)
    if len(runs) == 2:
        _result(work, runs)


def _result(work: Worksheet, runs: list[Run]) -> None:
    """The mean of formula 3 over the two runs."""
    first, second = (run.standard_density for run in runs)
    density = (first + second) / 2

    reported = round_figures(density, 4)  # 9.3
    work.summarise(standard_density_g_cm3=reported)
    work.hold(required.REPEATABILITY, abs(first - second), runs[1].row.prefix)
    real = _note_real_gas(work, runs)
    _check_against_pure_gas(work, runs[0].row, real or density)
    readings = cells_of((run.row for run in runs), "density_g_cm3")
    check_resolution(work, readings, work.record["equipment"]["meter_resolution_g_cm3"], UNIT)
    work.measured_at(MEASURAND, "runs", STANDARD_DENSITY, density)
    _compare(work, density)
    if u := density_uncertainty(work, runs, places_of(reported)):
        work.summarise(expanded_g_cm3=u.rounded, reported_g_cm3=reported)
    low, high = work.options.lower_limit, work.options.upper_limit
    if low is not None or high is not None:
        work.characteristics.append(
            Characteristic(
                STANDARD_DENSITY,
                density,
                UNIT,
                low,
                high,
                u,
                places=places_of(reported),
                field="runs",
                source=CUSTOMER,
                unbiased=real,
            )
        )


def _daily_check(work: Worksheet) -> None:
    row, room = work.record["daily_check"], work.record["environment"]
    if not row.has("temperature_c") or not room.has("pressure_kpa", "humidity_pct"):
        return
    celsius, pascals, humidity = (
        row["temperature_c"],
        1000 * float(room["pressure_kpa"]),
        float(room["humidity_pct"]) / 100,
    )
    air, water = exact(air_density_kg_m3(float(celsius), pascals, humidity)) / 1000, water_g_cm3(celsius)
    work.put(row, air_expected_g_cm3=round_places(air, 6), water_expected_g_cm3=round_places(water, 6))
    if not row.has("air_g_cm3") or required.DAILY_AIR.met_by(off := abs(row["air_g_cm3"] - air)):
        return
    if not row.has("water_g_cm3"):
        outcome = required.DAILY_AIR
    elif required.DAILY_WATER.met_by(abs(row["water_g_cm3"] - water)):
        outcome = required.CHECKED_WITH_WATER
    else:
        outcome = required.DAILY_WATER
    work.report(
        outcome, row.path("water_g_cm3"), difference=shown_outside(off, 6, *required.DAILY_AIR.limits())
    )


def _cell(work: Worksheet, *, needed: bool) -> Cell | None:
    row, keys = (
        work.record["adjustment"],
        ("temperature_c", "nitrogen_pressure_kpa", "nitrogen_period_s", "water_period_s"),
    )
    if not (work.require(row, *keys) if needed else row.has(*keys)):
        return None
    if row["water_period_s"] <= row["nitrogen_period_s"]:
        work.refuse(
            row.path("water_period_s"),
            Text("纯水的振荡周期应大于氮气的。", "The period with water must be longer than with nitrogen."),
        )
        return None
    water = water_g_cm3(row["temperature_c"])
    nitrogen = NITROGEN_G_CM3 / to_standard_state(row["temperature_c"], row["nitrogen_pressure_kpa"])
    constant = (water - nitrogen) / (row["water_period_s"] ** 2 - row["nitrogen_period_s"] ** 2)
    work.put(row, constant=round_figures(constant, 8))
    return Cell(constant, water, row["water_period_s"])


def _run(work: Worksheet, row: Row, cell: Cell | None) -> Run | None:
    density, pressure = _density(work, row, cell), _pressure(work, row)
    if density is not None:
        work.put(row, density_g_cm3=round_places(density, 6))
    if pressure is not None:
        work.put(row, absolute_kpa=round_places(pressure, 2))
    if density is None or pressure is None or not row.has("temperature_c"):
        return None
    run = Run(row, density, row["temperature_c"], pressure)
    work.put(row, standard_density_g_cm3=round_places(run.standard_density, 6))
    return run


def _density(work: Worksheet, row: Row, cell: Cell | None) -> Fraction | None:
    if row.has("density_g_cm3", "period_s"):
        work.refuse(
            row.path("period_s"),
            Text("密度读数和振荡周期只填一项。", "Give the density or the period, not both."),
        )
        return None
    if not row.has("period_s"):
        return Fraction(row["density_g_cm3"]) if work.require(row, "density_g_cm3") else None
    if cell is None:
        return None
    density = cell.density(row["period_s"])
    if density not in (row.section.by_key["density_g_cm3"].possible or ()):
        message = Text(
            "此周期给出的密度为 {density} g/cm³，不可能是气体。",
            "This period gives {density} g/cm³, which no gas can have.",
        )
        work.refuse(row.path("period_s"), message.format(density=plain(round_figures(density, 4))))
        return None
    return density


def _pressure(work: Worksheet, row: Row) -> Fraction | None:
    if row.has("pressure_kpa", "gauge_kpa"):
        work.refuse(
            row.path("gauge_kpa"),
            Text("表压和绝对压力只填一项。", "Give the gauge or the absolute pressure, not both."),
        )
        return None
    if row.has("pressure_kpa"):
        return Fraction(row["pressure_kpa"])
    if (ambient := work.record["environment"]["pressure_kpa"]) is None:
        return None
    pressure = Fraction(ambient + (row["gauge_kpa"] or 0))
    if not 1 <= pressure <= HIGHEST_PRESSURE_KPA:
        message = Text(
            "绝对压力为 {pressure} kPa，应在 1 kPa 与 1.0 MPa 之间。",
            "The absolute pressure is {pressure} kPa; it must lie between 1 kPa and 1.0 MPa.",
        )
        work.refuse(
            row.path("gauge_kpa"),
            message.format(pressure=shown_outside(pressure, 2, 1, HIGHEST_PRESSURE_KPA)),
        )
        return None
    return pressure


def _check_against_pure_gas(work: Worksheet, row: Row, density: Fraction) -> None:
    name = work.record["setup"]["gas"]
    if name not in GASES or (pure := GASES[name].density_g_cm3) is None:
        return
    work.hold(required.PLAUSIBLE, 100 * density / Fraction(pure), row.path("gauge_kpa"), of=name)


def _note_real_gas(work: Worksheet, runs: list[Run]) -> Fraction | None:
    nearly_ideal = all(required.NEARLY_IDEAL.met_by(run.pressure_kpa - STANDARD_PRESSURE_KPA) for run in runs)
    if work.record["setup"]["gas"] != "sf6" or nearly_ideal:
        return None
    real = mean([run.standard_density / ideal_gas_excess(run.pressure_kpa) for run in runs])
    bias = 100 * (mean([run.standard_density for run in runs]) / real - 1)

    shown = round_figures(real, 4)
    work.summarise(real_gas_g_cm3=shown)
    work.report(
        required.NEARLY_IDEAL, runs[0].row.prefix, bias=f"{round_places(bias, 1):+f}", real=plain(shown)
    )
    return real


def _compare(work: Worksheet, density: Fraction) -> None:
    row = work.record["comparison"]
    if row.has("other_g_cm3"):
        difference = density - row["other_g_cm3"]
        work.put(row, difference_g_cm3=round_places(difference, 6))
        work.hold(required.REPRODUCIBILITY, abs(difference), row.path("other_g_cm3"))
