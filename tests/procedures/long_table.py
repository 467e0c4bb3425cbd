"""A procedure of as many rows and readings as any may have. The benchmarks use it too."""

from uuid import uuid4

from standards.formulas import limits

CODE = "long-table"
READINGS = limits.READINGS // limits.ROWS
DEFINITION = f"""
format = 2
code = "{CODE}"
title = {{ zh = "长钢卷尺", en = "Long steel tape" }}
source = {{ number = "LAB-L-09", title = "Calibration of tapes" }}
activity = "calibration"

[[sections]]
key = "points"
rows = [1, {limits.ROWS}]
fields = [{{ key = "nominal", unit = "mm" }}, {{ key = "readings", unit = "mm", count = [{READINGS}, {READINGS}] }}]
formulas = [
  {{ key = "shown", unit = "mm", is = "repeated(readings)" }},
  {{ key = "scale", unit = "mm", is = "certified(nominal, 0.02, 2)" }},
  {{ key = "error", unit = "mm", is = "shown - scale", report = true, limit = "0.1" }},
]

[[examples]]
source = "Equal readings, so U is the scale's"
readings.points = [{{ nominal = "100", readings = {["100.05"] * READINGS} }}]
expect.results.points = [{{ error = "0.050", error_expanded = "0.020" }}]
"""


def rows(count):
    """Each reads 0.030 mm too much on average."""
    return [
        {
            "nominal": str(point),
            "readings": [f"{point}.0{1 + (point + n) % READINGS}" for n in range(READINGS)],
        }
        for point in range(1, count + 1)
    ]


def release_in(lab):
    """In a live demo, with its three people authorised for it."""
    lab.manage("shell", "-v0", "-c", f"from {__name__} import release; release()")


def release():
    from types import SimpleNamespace

    from lims.accounts.models import User
    from tests.procedures.helpers import released

    released(SimpleNamespace(**{user.username: user for user in User.objects.all()}), DEFINITION)


def open_in(lab, points=()):
    """The id of a new draft, for an instrument of its own."""
    customer = lab.get("customers/?page_size=1").json()["results"][0]["id"]
    values = {"customer": customer, "name": "虚构卷尺", "serial_number": uuid4().hex[:8]}
    instrument = lab.call("technician", "POST", "instruments/", values).json()["id"]
    details = {
        "standard": CODE,
        "instrument": instrument,
        "usual_values": True,
        "readings": {"points": points},
    }
    answer = lab.call("technician", "POST", "sessions/", details)
    assert answer.ok, answer.text
    return answer.json()["id"]
