"""How the meter was set and its zero checked (7.1)."""

from fractions import Fraction

from standards.dissolved_oxygen import solubility as tables
from standards.dissolved_oxygen.corrections import Water
from standards.dissolved_oxygen.sheet import sample_name
from standards.findings import Severity
from standards.metrology.rounding import round_places
from standards.record import Row
from standards.text import Text
from standards.worksheet import Worksheet

# 7.1.2 says "saturated or nearly so"; this is the product's reading of nearly.
_NEARLY_SATURATED_PCT = (90, 110)


def check_setting(work: Worksheet, row: Row, water: Water) -> None:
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
        step = Fraction(1, 2 * 10 ** row["reading_mg_l"].places) + Fraction("0.005")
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


def check_zero(work: Worksheet, low: list[Row]) -> None:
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
            "zero_check", "7.1.1", field, message.format(names=", ".join(sample_name(row).en for row in low))
        )
