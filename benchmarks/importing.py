"""Importing 50,000 instruments while a technician types, against version 1.0.0, on both databases."""

import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import requests

from benchmarks.entering import Technician
from benchmarks.measuring import megabytes, report, seconds
from lims.tables.writing import csv_bytes, xlsx_bytes
from tests.live.harness import ROOT, LiveLab, PostgreSQL, eventually

RELEASE = "e22b1a5"
HEADER = ("委托单位", "仪器名称", "规格型号", "出厂编号", "制造厂商", "有效期至")
COUNT, ROUNDS = 50_000, 2
PAUSE, LONGEST_SAVE = 0.25, 1


class Run(NamedTuple):
    taken: float
    longest_save: float
    peak: float


def ledger() -> Iterator[tuple[str, ...]]:
    for n in range(COUNT):
        yield (
            f"虚构客户{n // 20}号有限公司",
            "轻便三杯风向风速表",
            "DEM6",
            f"{n:07d}",
            "虚构仪器厂",
            "2027/3/5",
        )


@contextmanager
def typing_meanwhile(technician: Technician) -> Iterator[list[float]]:
    times, ended = [seconds(technician.save)], threading.Event()

    def work() -> None:
        while not ended.wait(PAUSE):
            times.append(seconds(technician.save))

    with ThreadPoolExecutor(1) as pool:
        shift = pool.submit(work)
        try:
            yield times
        finally:
            ended.set()
        shift.result()


def import_file(lab: LiveLab, content: bytes, count: int = COUNT) -> float:
    """Returns the worker's peak memory."""
    peak = 0.0

    def done() -> dict | None:
        nonlocal peak
        job = lab.get(url).json()
        with suppress(OSError, StopIteration):  # a worker that has grown is replaced after its job
            peak = max([peak] + [megabytes(pid, "VmHWM") for pid in lab.pids("celery")])
        return job if job["state"] in ("done", "failed") else None

    upload = requests.post(
        f"{lab.url}/api/v1/imports/",
        {"register": "instruments"},
        files={"file": content},
        headers={"Authorization": f"Bearer {lab.token('manager')}"},
        timeout=60,
    )
    url = f"imports/{upload.json()['id']}/"
    eventually(done, 900, 0.25)
    lab.call("manager", "POST", f"{url}apply/").raise_for_status()
    job = eventually(done, 900, 0.25)
    if not job["applied_at"] or job["preview"]["added"] + job["preview"]["changed"] < count:
        raise SystemExit(f"The import failed: {job['error']}")
    return peak


def run(tree: Path, content: bytes, cluster: PostgreSQL | None) -> Run:
    """In a new demo lab of that version."""
    settings = {"PYTHONPATH": tree} | ({"DATABASE_URL": cluster.new_database()} if cluster else {})
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveLab(folder, (sys.executable, str(tree / "manage.py")), **settings) as lab,
    ):
        lab.serve("--demo").settle()
        technician = Technician(lab)
        with typing_meanwhile(technician) as saves:
            start = time.perf_counter()
            peak = import_file(lab, content)
            taken = time.perf_counter() - start
        if technician.lost_readings():
            raise SystemExit("A reading was lost.")
        if tree == ROOT:
            lab.manage("verify_records")
        lab.log.unlink()
    return Run(taken, max(saves), peak)


@contextmanager
def released_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        yield Path(folder)


def main() -> None:
    files = {"CSV": csv_bytes(HEADER, ledger()), ".xlsx": xlsx_bytes(HEADER, ledger())}
    with released_tree() as released, PostgreSQL() as postgresql:
        for database, cluster in (("SQLite", None), ("PostgreSQL", postgresql)):
            for kind, content in files.items():
                runs: dict[Path, list[Run]] = {ROOT: [], released: []}
                for turn in range(ROUNDS):  # ours, theirs, theirs, ours: a steady drift cancels
                    for tree in list(runs)[:: -1 if turn % 2 else 1]:
                        runs[tree].append(run(tree, content, cluster))
                ours, theirs = (max(item.longest_save for item in side) for side in runs.values())
                report(
                    f"{COUNT} instruments from {kind} on {database}, against 1.0.0",
                    *(statistics.mean(item.taken for item in side) for side in runs.values()),
                    faster=3,
                    note=f"Peak {max(item.peak for item in runs[ROOT]):.0f} MB.",
                )
                report(
                    "The longest save meanwhile, against its limit",
                    ours,
                    LONGEST_SAVE,
                    at_most=1,
                    note=f"With 1.0.0, {theirs:.1f} s.",
                )
