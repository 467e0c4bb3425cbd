"""What follows from an oxygen meter's readings of water samples."""

from fractions import Fraction

from standards.conformity import Characteristic
from standards.dissolved_oxygen import solubility as tables
from standards.dissolved_oxygen.budget import oxygen_uncertainty
from standards.dissolved_oxygen.corrections import Measurement, Meter, Water
from standards.findings import Severity
from standards.metrology.air import pressure_at_altitude_kpa
from standards.metrology.rounding import round_like, round_places
from standards.metrology.statistics import interpolate
from standards.record import Row
from standards.text import Text
from standards.worksheet import Worksheet

# 7.1.2 says "saturated or nearly so"; this is the product's reading of nearly.
_NEARLY_SATURATED_PCT = (90, 110)


def calculate(work: Worksheet) -> None:
    meter = _meter(work)
    low: list[Row] = []
    rows = work.record.rows("samples")
    for row in rows:
        _ask_report_items(work, row)
        water, salinity = _water(work, row), _salinity(work, row)
        _check_flow(work, row)
        if meter and water and salinity is not None and row.has("reading_mg_l"):
            measurement = Measurement(meter, water, row["reading_mg_l"], salinity)
            if _result(work, row, measurement) and (
                measurement.oxygen < 1 or measurement.saturation_pct < 10
            ):
                low.append(row)
    _check_zero(work, low)
    if work.uncertainties and (without := len(rows) - len(work.uncertainties)) and not work.missing:
        message = Text(
            "有 {n} 个样品的校正所用量值没有给出不确定度，其结果未评定不确定度。",
            "For {n} of the samples a correction rests on a value with no stated uncertainty, so none was evaluated.",
        )
        work.note(
            "no_uncertainty",
            "ISO/IEC 17025 7.6",
            "equipment.barometer_mpe_kpa",
            message.format(n=without),
            printed=True,
        )


def _name(row: Row) -> Text:
    name = row["name"] or f"#{(row.index or 0) + 1}"
    return Text(name, name)


def _water(work: Worksheet, row: Row) -> Water | None:
    if row.has("pressure_kpa"):
        pressure = row["pressure_kpa"]
    elif row.has("altitude_m"):
        pressure = pressure_at_altitude_kpa(row["altitude_m"])
    else:
        work.ask(row.path("pressure_kpa"))
        return None
    return (
        Water(row["temperature_c"], pressure, row.has("pressure_kpa")) if row.has("temperature_c") else None
    )


def _meter(work: Worksheet) -> Meter | None:
    meter, calibration = work.record["meter"], work.record["calibration"]
    water = _water(work, calibration)
    if water is None or not calibration.has("set_to"):
        return None
    _check_calibration(work, calibration, water)
    lacks = [f"{what}_compensated" for what in ("temperature", "pressure", "salinity")]
    if not meter.has(*lacks):
        return None
    temperature, pressure, salinity = (not meter[key] for key in lacks)
    return Meter(temperature, pressure, salinity, calibration["set_to"] != "standard_table", water)


def _check_calibration(work: Worksheet, row: Row, water: Water) -> None:
    targets = {
        "standard_table": tables.solubility(water.celsius),
        "local_table": water.solubility,
        "iodometry": row["iodometric_mg_l"],
    }
    target = targets[row["set_to"]]
    if target is None:
        work.report_items.append(row.path("iodometric_mg_l"))
        return
    work.put(row, target_mg_l=round_places(target, 2))
    if row["set_to"] == "iodometry":
        what, (low, high) = (
            Text("校准用水的饱和百分率", "The saturation of the calibration water"),
            _NEARLY_SATURATED_PCT,
        )
        work.check(
            "calibration_water",
            "7.1.2",
            row.path("iodometric_mg_l"),
            what,
            100 * target / water.solubility,
            "%",
            low=low,
            high=high,
            severity=Severity.DEVIATION,
        )
    if row.has("reading_mg_l"):
        # Half a unit of the reading's last place, and the same for the table's.
        step = Fraction(1, 2 * 10 ** len(str(row["reading_mg_l"]).partition(".")[2])) + Fraction("0.005")
        what = Text("调节后的读数与应调值之差", "The reading once set, less its target,")
        work.check(
            "calibration_setting",
            "7.1.2",
            row.path("reading_mg_l"),
            what,
            row["reading_mg_l"] - target,
            "mg/L",
            low=-step,
            high=step,
            places=2,
            severity=Severity.DEVIATION,
        )


def _salinity(work: Worksheet, row: Row) -> Fraction | None:
    """In g/kg; zero for fresh water, and None while it is asked for."""
    if row.has("salinity_g_kg"):
        work.put(row, used_salinity_g_kg=str(row["salinity_g_kg"]))
        return Fraction(row["salinity_g_kg"])
    if not row.has("conductivity_ms_cm"):
        return Fraction(0)
    celsius = (
        row["conductivity_temperature_c"] if row.has("conductivity_temperature_c") else row["temperature_c"]
    )
    if celsius is None:
        return None
    at_20 = tables.conductivity_at_20(row["conductivity_ms_cm"], celsius)
    if at_20 < tables.SALINITY[0][0]:
        work.put(row, used_salinity_g_kg="< 3")
        return Fraction(0)
    if at_20 > tables.SALINITY[-1][0]:
        message = Text(
            "{name}：电导率超出表 A.1-2（54 mS/cm），请直接填写含盐量。",
            "{name}: the conductivity is beyond table A.1-2 (54 mS/cm); give the salinity itself.",
        )
        work.note("salinity_needed", "8.1.3", row.path("salinity_g_kg"), message.format(name=_name(row)))
        work.ask(row.path("salinity_g_kg"))
        return None
    salinity = round_places(interpolate(tables.SALINITY, at_20), 0)
    work.put(row, used_salinity_g_kg=salinity)
    return Fraction(salinity)


def _result(work: Worksheet, row: Row, measurement: Measurement) -> bool:
    water, name = measurement.water, _name(row)
    salt_field = row.path("salinity_g_kg" if row.has("salinity_g_kg") else "conductivity_ms_cm")
    if measurement.loss >= water.solubility:
        work.refuse(
            salt_field,
            Text(
                "含盐量过高，修正后溶解度不大于零。", "With so much salt the correction leaves no solubility."
            ),
        )
        return False
    if measurement.salty and (water.celsius > 30 or measurement.salinity > 35):
        message = Text(
            "{name}：盐水高于 30 °C 或 35 g/kg，超出表 A.1-1 盐度修正的范围。",
            "{name}: salt water above 30 °C or 35 g/kg is beyond the salt correction of table A.1-1.",
        )
        work.deviation("salinity_beyond_table", "A.1.2", salt_field, message.format(name=name))
    oxygen = measurement.oxygen
    if oxygen > 20:
        message = Text(
            "{name}：结果高于 20 mg/L，超出标准所述的范围。",
            "{name}: the result is above the 20 mg/L that the standard speaks of.",
        )
        work.note("above_scope", "1", row.path("reading_mg_l"), message.format(name=name), printed=True)
    uncertainty = oxygen_uncertainty(work, row, name, measurement)
    work.put(
        row,
        oxygen_mg_l=round_places(oxygen, 2),
        saturation_pct=round_places(measurement.saturation_pct, 1),
        solubility_mg_l=round_places(water.solubility, 2),
        used_pressure_kpa=str(row["pressure_kpa"])
        if water.by_barometer
        else round_places(water.pressure_kpa, 1),
        expanded_mg_l=uncertainty.rounded if uncertainty else None,
        reported_mg_l=round_like(oxygen, uncertainty.rounded) if uncertainty else round_places(oxygen, 2),
    )
    low, high = work.options.lower_limit, work.options.upper_limit
    if low is not None or high is not None:
        work.characteristics.append(Characteristic(name, oxygen, "mg/L", low, high, uncertainty, places=2))
    return True


def _check_flow(work: Worksheet, row: Row) -> None:
    if row.has("flow_m_s") and not row["stirred"]:
        what = _name(row) + Text("：未搅拌时的流速", ": unstirred, the flow")
        work.check(
            "low_flow",
            "7.2",
            row.path("flow_m_s"),
            what,
            row["flow_m_s"],
            "m/s",
            low=Fraction("0.3"),
            places=2,
            severity=Severity.DEVIATION,
        )


def _check_zero(work: Worksheet, low: list[Row]) -> None:
    calibration = work.record["calibration"]
    if calibration["zero_checked"] is not False or work.record["meter"]["zero_compensated"] is not False:
        return
    field = calibration.path("zero_checked")
    if calibration["membrane_changed"]:
        work.deviation(
            "zero_check",
            "7.1.1",
            field,
            Text(
                "更换膜罩或电解液后未做零点检查。",
                "The zero was not checked after a new membrane or electrolyte.",
            ),
        )
    if low:
        message = Text(
            "{names}：结果低于 1 mg/L 或 10 %，但未做零点检查。",
            "{names}: below 1 mg/L or 10 %, and the zero was not checked.",
        )
        work.deviation(
            "zero_check", "7.1.1", field, message.format(names=", ".join(_name(row).en for row in low))
        )


def _ask_report_items(work: Worksheet, row: Row) -> None:
    """Clause 9 wants the conditions at sampling, and conductivity and salinity."""
    report = work.record["report"]
    if report["in_place"] is False:
        work.report_items.extend(
            row.path(key) for key in ("sampling_temperature_c", "sampling_pressure_kpa") if not row.has(key)
        )
    if not (report["fresh_water"] or row.has("salinity_g_kg") or row.has("conductivity_ms_cm")):
        work.report_items.append(
            row.path("conductivity_ms_cm") if report.has("fresh_water") else report.path("fresh_water")
        )
        work.report_items[:] = dict.fromkeys(work.report_items)
