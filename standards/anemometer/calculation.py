"""The verification. Each column is rounded as on the record form, and the next is computed from it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from standards.anemometer import points
from standards.anemometer import requirements as required
from standards.anemometer.airspeed import HPA_PER_MMHG, MANOMETERS, Air, Manometer, density_factor
from standards.anemometer.budget import MEASURAND, READING_STEP, correction_uncertainty
from standards.anemometer.sheet import APPEARANCE, BY_TAP
from standards.evaluation.worksheet import Worksheet
from standards.metrology.rounding import brief, round_like, round_places
from standards.metrology.statistics import fit_line, mean, sqrt
from standards.sheets.record import Row
from standards.text import Text


@dataclass(frozen=True)
class Speed:
    pressure: Fraction
    measured: Fraction


def calculate(work: Worksheet) -> None:
    record = work.record
    _mean_conditions(work)
    air = _air(work)
    total = _total_factor(work, air)
    if not _appearance_passes(work):
        _end_at_gate(work, "timer", "zero", "start", "points")
        return
    if not _timer_passes(work):
        _end_at_gate(work, "zero", "start", "points")
        return

    manometer = MANOMETERS.get(record["setup"]["manometer_unit"])
    if manometer is None:
        return
    _check_zero(work, manometer)
    _check_resolution(work, manometer)
    if record["setup"]["status"] == "repaired" and not record["installation"].has("run_in_min"):  # 17.1
        work.report_items.append("installation.run_in_min")
    if _start_passes(work, manometer, total):
        _check_points(work, manometer, air, total)
    else:
        work.waive("points")
        work.defer("zero.after", "start.indicated_m_s")


def _start_passes(work: Worksheet, manometer: Manometer, total: Fraction | None) -> bool:
    if (start := _speed(work, work.record["start"], manometer, total)) is None:
        return True
    work.summarise(start_speed_m_s=round_places(start.measured, 2))
    return work.hold(required.START_SPEED, start.measured, "start.manometer.0")


def _check_points(work: Worksheet, manometer: Manometer, air: Air | None, total: Fraction | None) -> None:
    rows, measured = work.record.rows("points"), {}
    points.check_points(work, rows)
    for row in rows:
        speed = _speed(work, row, manometer, total)
        if speed and air and row.has("nominal_m_s", "indicated_m_s"):
            measured[row] = speed.measured
            _correction(work, row, manometer, air, speed)
    if rows and len(measured) == len(rows) and not any(path.startswith("points.") for path in work.missing):
        _regression(work, measured)


def _end_at_gate(work: Worksheet, *later: str) -> None:
    work.waive(*later)
    work.excuse("setup")
    work.defer("environment.")


def _mean_conditions(work: Worksheet) -> None:
    """As annex 1 has them, to the digits that were read. Kρ takes the unrounded ones."""
    room = work.record["environment"]
    for key in filter(room.has, ("pressure_hpa", "pressure_mmhg", "temperature_c", "humidity_pct")):
        places = max(reading.places for reading in room[key])
        work.put(room, **{f"mean_{key}": round_places(mean(room[key]), places)})


def _air(work: Worksheet) -> Air | None:
    room = work.record["environment"]
    in_hpa, in_mmhg = (any(room.cells(key)) for key in ("pressure_hpa", "pressure_mmhg"))
    if in_hpa and in_mmhg:
        work.refuse(
            "environment.pressure_mmhg.0",
            Text("气压只填 hPa 或 mmHg 中的一种。", "Give the pressure in hPa or in mmHg, not both."),
        )
        return None
    key, scale = ("pressure_mmhg", HPA_PER_MMHG) if in_mmhg else ("pressure_hpa", Fraction(1))
    if not work.require(room, key) or not room.has("temperature_c", "humidity_pct"):
        return None
    return Air(
        float(mean(room["temperature_c"])), float(mean(room[key]) * scale), float(mean(room["humidity_pct"]))
    )


def _total_factor(work: Worksheet, air: Air | None) -> Fraction | None:
    if air is None:
        return None
    density = round_places(density_factor(air.celsius, air.pressure_hpa, air.humidity_pct), 3)
    work.summarise(density_factor=density)
    setup, by_tap = work.record["setup"], work.record.applies(BY_TAP)
    blockage = setup["blockage_coefficient"] if by_tap else 1
    probe = setup["static_tap_coefficient" if by_tap else "pitot_coefficient"]
    if blockage is None or probe is None or not setup.has("liquid_coefficient", "manometer_coefficient"):
        return None
    root = sqrt(setup["liquid_coefficient"] * probe * setup["manometer_coefficient"])
    total = round_places(Fraction(density) * blockage * root, 3)
    work.summarise(total_factor=total)
    return Fraction(total)


def _appearance_passes(work: Worksheet) -> bool:
    row = work.record["appearance"]
    faults = [(key, clause, label) for key, clause, label in APPEARANCE if row[key] is False]
    for key, clause, label in faults:
        work.report(replace(required.IN_ORDER, clause=clause), row.path(key), item=label)
    if faults:
        work.excuse("appearance")
    return not faults


def _timer_passes(work: Worksheet) -> bool:
    row = work.record["timer"]
    if not row.has("durations_s"):
        return True
    duration = mean(row["durations_s"])
    work.summarise(timer_s=round_places(duration, 1))
    return work.hold(required.TIMER, duration, row.path("durations_s", 0))


def _check_zero(work: Worksheet, manometer: Manometer) -> None:
    zero = work.record["zero"]
    if zero.has("before", "after"):
        unit, drift = work.record.unit(zero.section.by_key["after"]), abs(zero["after"] - zero["before"])
        requirement = replace(required.ZERO_DRIFT, places=manometer.places)
        work.hold(requirement, drift, zero.path("after"), of=manometer, unit=unit)


def _check_resolution(work: Worksheet, manometer: Manometer) -> None:
    """A spreadsheet drops a final zero here and there, so only a record without any such digit is noted."""
    readings = [reading for row in work.record.rows("points") for _path, reading in row.cells("manometer")]
    if readings[2:] and all(reading.places < manometer.places for reading in readings):
        work.report(required.MANOMETER_STEP, "points.0.manometer.0")


def _speed(work: Worksheet, row: Row, manometer: Manometer, total: Fraction | None) -> Speed | None:
    zero = work.record["zero"]["before"]
    if zero is None or not row.has("manometer"):
        return None
    below = [path for path, reading in row.cells("manometer") if reading < zero]
    for path in below:
        work.refuse(
            path, Text("读数低于零位 {zero}。", "The reading is below the zero of {zero}.").format(zero=zero)
        )
    if below:
        return None
    _check_readings(work, row, manometer)
    average = round_places(mean(row["manometer"]), manometer.places)
    pressure = round_places(max(Fraction(average) - zero, 0), manometer.places)
    equivalent = manometer.equivalent_speed(Fraction(pressure))
    work.put(row, manometer_mean=average, pressure=pressure, equivalent_m_s=equivalent)
    if total is None:
        return None
    measured = round_places(total * Fraction(equivalent), 2)
    if row.index is not None:
        work.put(row, measured_m_s=measured)
    return Speed(Fraction(pressure), Fraction(measured))


def _check_readings(work: Worksheet, row: Row, manometer: Manometer) -> None:
    field, unit = row.path("manometer", 0), work.record.unit(row.section.by_key["manometer"])
    if len(row["manometer"]) == 2 and row.has("indicated_m_s"):
        work.report(required.ONCE_OR_THRICE, field)
    work.hold(required.MANOMETER_RANGE, max(row["manometer"]), field, of=manometer, unit=unit)
    if row.has("indicated_m_s") and row["indicated_m_s"] % READING_STEP:
        work.report(required.DIAL_STEP, row.path("indicated_m_s"), speed=row["indicated_m_s"])


def _correction(work: Worksheet, row: Row, manometer: Manometer, air: Air, speed: Speed) -> None:
    """C = v − v′."""
    nominal, indicated = row["nominal_m_s"], row["indicated_m_s"]
    correction = speed.measured - indicated

    label = Text("修正值", "Correction") + f" ({brief(nominal)} m/s)"
    # Cut to the correction's own last place, the limit passes and fails the same corrections.
    allowed = round_places(
        required.CORRECTION.limits(indicated)[1] or 0, max(indicated.places, 2), math.floor
    )
    work.put(row, correction_m_s=round_places(correction, 2), correction_limit_m_s=f"±{allowed}")
    points.check_window(work, row, speed.measured)
    work.hold(required.CORRECTION, correction, row.path("indicated_m_s"), of=indicated, label=label)
    work.measured_at(MEASURAND, row.prefix, label, nominal)
    if u := correction_uncertainty(work, row, label, manometer, air, speed.pressure, speed.measured):
        work.put(row, expanded_m_s=u.rounded, reported_correction_m_s=round_like(correction, u.rounded))
    work.characterise(
        required.CORRECTION, "correction", label, correction, row, of=indicated, uncertainty=u, point=nominal
    )


def _regression(work: Worksheet, measured: dict[Row, Fraction]) -> None:
    """v = a + b·v′ by least squares, and each point's distance from it with a and b as rounded."""
    line = fit_line([row["indicated_m_s"] for row in measured], list(measured.values()))
    if line is None:
        work.report(required.LINEAR_RELATION, next(iter(measured)).path("indicated_m_s"))
        return
    a, b = round_places(line.intercept, 2), round_places(line.slope, 3)
    work.summarise(intercept_m_s=a, slope=b)
    for row, v in measured.items():
        error = v - Fraction(a) - Fraction(b) * row["indicated_m_s"]

        nominal = row["nominal_m_s"]
        allowed = round_places(required.NONLINEARITY.limits(nominal)[1] or 0, 2)
        work.put(row, nonlinearity_m_s=round_places(error, 2), nonlinearity_limit_m_s=f"±{allowed}")
        work.hold(required.NONLINEARITY, error, row.path("indicated_m_s"), of=nominal, point=brief(nominal))
