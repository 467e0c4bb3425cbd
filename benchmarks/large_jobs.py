"""A cell's save in a long record and in a large run, against the same in small ones."""

from benchmarks.entering import CELL, Technician
from benchmarks.measuring import demo_lab, medians, report
from tests.live.harness import ROOT, LiveLab
from tests.procedures import long_table


def _in_a_record(lab: LiveLab, rows: int) -> Technician:
    points = long_table.rows(rows)
    return Technician(lab, long_table.open_in(lab, points), "points.0.readings.0", points[0]["readings"][0])


def _in_a_run(lab: LiveLab, count: int) -> Technician:
    """Each instrument has the readings of the TOC example."""
    model = lab.get("sessions/?state=draft&standard=toc&ordering=id&page_size=1").json()["results"][0]
    sessions = []
    for number in range(count):
        values = {"customer": model["customer"], "name": "虚构仪器", "serial_number": f"{count}-{number}"}
        instrument = lab.call("technician", "POST", "instruments/", values).json()["id"]
        details = {key: model[key] for key in ("standard", "references", "readings")}
        sessions.append(
            lab.call("technician", "POST", "sessions/", details | {"instrument": instrument}).json()["id"]
        )
    run = lab.call("technician", "POST", "runs/", {"sessions": sessions}).json()["id"]
    technician = Technician(lab, sessions[0], f"{sessions[0]}:{CELL}")
    technician.page = f"/sessions/runs/{run}/"
    return technician


def measure(lab: LiveLab) -> None:
    long_table.release_in(lab)
    lab.settle()
    saves = [_in_a_record(lab, rows).save for rows in (200, 20)]
    report("Save a cell in 200 rows, against 20", *medians(*saves, rounds=31), at_most=3)
    saves = [_in_a_run(lab, count).save for count in (30, 3)]
    report("Save an instrument's own cell in a run of 30, against 3", *medians(*saves, rounds=31), at_most=2)


def main() -> None:
    with demo_lab(PYTHONPATH=ROOT) as lab:
        measure(lab)
