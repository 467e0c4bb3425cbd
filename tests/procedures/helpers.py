from lims.accounts import services as accounts
from lims.accounts.models import Duty
from lims.procedures import services
from lims.procedures.marking.services import start_from_workbook
from standards.formulas import read_toml
from tests.standards.workbooks.making import BOOKS

RULER = """
format = 1
code = "ruler"
title = { zh = "钢直尺", en = "Steel rule" }
source = { number = "LAB-L-02", title = "Calibration of rules" }
activity = "calibration"

[[sections]]
key = "points"
rows = [1, 10]
fields = [{ key = "nominal", unit = "mm" }, { key = "readings", unit = "mm", count = [3, 5] }]
formulas = [
  { key = "shown", unit = "mm", is = "repeated(readings)" },
  { key = "scale", unit = "mm", is = "certified(nominal, 0.02, 2)" },
  { key = "error", unit = "mm", is = "shown - scale", report = true },
]

[[examples]]
source = "Three equal readings, so U is the scale's"
readings.points = [{ nominal = "100", readings = ["100.05", "100.05", "100.05"] }]
expect.results.points = [{ error = "0.050", error_expanded = "0.020" }]
"""
CELLS = {"points.0.nominal": "100"} | {f"points.0.readings.{n}": "100.05" for n in range(3)}


def ruler(**changes):
    return read_toml(RULER) | changes


def released(lab, definition=RULER):
    """Written by the technician and released by the manager, with the usual three authorised for it."""
    version = services.release(lab.manager, services.new_draft(lab.technician, definition))
    if version.number == 1:
        since = lab.technician.authorisations.first().valid_from
        for person, duty in zip((lab.technician, lab.checker, lab.manager), Duty.values, strict=True):
            accounts.authorise(lab.admin, person, standards=[version.code], duties=[duty], valid_from=since)
    return version


def uploaded(lab, name="gauge"):
    """The technician's draft from one of the example books, as it is suggested."""
    return start_from_workbook(lab.technician, f"{name}.xlsx", (BOOKS / f"{name}.xlsx").read_bytes())
