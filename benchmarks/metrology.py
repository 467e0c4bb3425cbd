"""Evaluation and the Monte Carlo check, against suncal."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measuring import medians, report
from standards import formulas, get_procedure
from standards.evaluation.engine import assess, evaluate_cells
from standards.evaluation.procedure import Procedure
from standards.evaluation.validation import example_files
from standards.metrology.monte_carlo import simulate
from standards.sheets.cells import flatten

_HERE = Path(__file__).parent


@contextmanager
def _suncal() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        if not (python := os.environ.get("SUNCAL_PYTHON")):
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
            subprocess.run([f"{folder}/bin/pip", "install", "-qq", "suncal==1.7.1"], check=True)
            python = f"{folder}/bin/python"
        yield python


def _compare(
    python: str, kind: str, name: str, procedure: Procedure, readings: dict[str, Any], rows: list[list[str]]
) -> None:
    """`rows` are what suncal's model takes for each budget, besides the mean reading and its u."""
    budgets = [
        item.budget for item in assess(procedure, flatten(procedure.sheet, readings)).work.uncertainties
    ]
    points = [
        [budget.components[0].input.value, budget.components[0].input.u, *map(float, row)]
        for budget, row in zip(budgets, rows, strict=True)
    ]
    peer = json.loads(
        subprocess.check_output([python, "-P", _HERE / "suncal_peer.py", kind, json.dumps(points)])
    )
    if not all(
        math.isclose(budget.combined, theirs, rel_tol=0.002)
        for budget, theirs in zip(budgets, peer["combined"], strict=True)
    ):
        sys.exit(f"The two do not compute the same budgets: {peer['combined']}")
    (evaluation,), (simulation,) = (
        medians(lambda: evaluate_cells(procedure, flatten(procedure.sheet, readings)), rounds=200),
        medians(lambda: simulate(budgets[0]), rounds=9),
    )
    report(f"Evaluate {name}", evaluation, peer["gum"], faster=30)
    report(f"Monte Carlo, 10⁶ trials, on {name}", simulation, peer["monte_carlo"], faster=2)


def _about_the_mean(rows: int) -> Callable[[], object]:
    """Each row's result uses the mean of all rows, and so the inputs of all."""
    shown = {"key": "shown", "is": "normal(x, 0.01, 9)"}
    deviation = {"key": "deviation", "is": "shown - level", "report": True}
    sections = [
        {"key": "points", "rows": [1, rows], "fields": [{"key": "x"}], "formulas": [shown, deviation]},
        {"key": "summary", "formulas": [{"key": "level", "is": "mean(shown)"}]},
    ]
    document = {"format": 2, "code": "mean", "title": "Mean", "activity": "calibration", "sections": sections}
    procedure = formulas.build(document).checked()
    cells = flatten(procedure.sheet, {"points": [{"x": f"20.{n % 97}"} for n in range(rows)]})
    return lambda: evaluate_cells(procedure, cells)


def main() -> None:
    times = medians(_about_the_mean(1000), _about_the_mean(100), rounds=5)
    report("1,000 rows about their mean, against 100", *times, at_most=12)
    toc = get_procedure("toc")
    readings = json.loads(example_files(toc)[0].read_text(encoding="utf-8"))["readings"]
    dilutions = [
        [row["standard_mg_l"], row["aliquot_ml"][0], row["pipette_mpe_ml"][0]]
        for row in readings["indication"]
    ]
    own = formulas.load((_HERE / "ten_points.toml").read_bytes())
    points: list[dict[str, Any]] = [
        {"nominal": str(size), "readings": [f"{size}.0{digit}" for digit in "12021"]}
        for size in range(10, 110, 10)
    ]
    with _suncal() as python:
        _compare(python, "toc", "the TOC example", toc, readings, dilutions)
        _compare(
            python,
            "gauge",
            "a lab's own ten points",
            own,
            {"points": points},
            [[row["nominal"]] for row in points],
        )
    documents = list(formulas.starting_points().values())
    (building,) = medians(lambda: [formulas.build(document) for document in documents], rounds=9)
    print(f"Build a procedure of the library: {1000 * building / len(documents):.1f} ms.")
