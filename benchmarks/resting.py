"""What a lab takes to start and to do nothing, and what its first save and its first PDF then wait.

`RESTING_CHECKOUT` names the folder of another version, to measure that one instead.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import requests

from benchmarks.entering import Technician
from benchmarks.measuring import seconds
from tests.live.harness import ROOT, LiveLab, eventually

# A lab has settled when all its processes together use less than this share of a core.
_IDLE = 0.05


def _cpu_seconds(lab: LiveLab) -> float:
    """User and system time, with that of children that have ended."""
    rows = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in lab.pids("")]
    return sum(int(ticks) for row in rows for ticks in row[11:15]) / os.sysconf("SC_CLK_TCK")


def _megabytes(lab: LiveLab, key: str) -> float:
    """In a proportional set size, a page that n processes share counts 1/n for each."""
    lines = [
        line for pid in lab.pids("") for line in Path(f"/proc/{pid}/smaps_rollup").read_text().split("\n")
    ]
    return sum(int(line.split()[1]) for line in lines if line.startswith(f"{key}:")) / 1024


def _settle(lab: LiveLab) -> float:
    """Returns the CPU time used until then."""
    eventually(lambda: requests.get(f"{lab.url}/health/", timeout=60).json()["worker"] == "ok", every=0.5)
    while True:
        before = _cpu_seconds(lab)
        time.sleep(3)
        if _cpu_seconds(lab) - before < 3 * _IDLE:
            return before


def _report(name: str, lab: LiveLab) -> None:
    cpu = _settle(lab)
    print(
        f"{name}: {_megabytes(lab, 'Pss'):.0f} MB ({_megabytes(lab, 'Pss_File'):.0f} of it mapped files)"
        f" in {len(lab.pids(''))} processes, and {cpu:.1f} s of CPU since the start.",
        flush=True,
    )


def main() -> None:
    checkout = Path(os.environ.get("RESTING_CHECKOUT", ROOT)).resolve()
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveLab(folder, (sys.executable, str(checkout / "manage.py"))) as lab,
    ):
        lab.serve("--demo").settle()
        technician, checked = Technician(lab), lab.checked()
        lab.server.terminate()
        lab.server.wait()
        for sign_of_life in lab.folder.rglob("worker.alive"):
            sign_of_life.unlink()

        lab.serve("--demo")
        _report("At rest", lab)
        save = seconds(technician.save)
        pdf = seconds(lambda: lab.pdf(lab.step("manager", checked, "approve").json()["certificate"]))
        print(f"The first save took {save:.2f} s, and the first PDF {pdf:.2f} s from its approval.")
        _report("After both", lab)
        lab.log.unlink()
