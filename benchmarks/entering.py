"""Saving a cell: against the simplest signed-in request, and under load during a batch of PDFs."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import requests

from benchmarks.measuring import (
    demo_lab,
    issue_without_queueing,
    medians,
    queue_them,
    report,
    seconds,
    signed_in,
)
from tests.live.harness import LiveLab

CELL = "indication.0.readings_mg_l.0"
TECHNICIANS, PAUSE, SAVES = 30, 2, 20


class Technician:
    def __init__(self, lab: LiveLab, session: int = 0, cell: str = CELL, text: str = "20.24") -> None:
        self.lab, self.session, self.browser = lab, session or lab.draft(), signed_in(lab, "technician")
        self.cell, self.typed = cell, [text]
        self.page = f"/sessions/{self.session}/"

    def save(self) -> None:
        text = f"{self.typed[0].partition('.')[0]}.{len(self.typed):03d}"
        answer = self.browser.post(
            f"{self.lab.url}{self.page}cells/",
            json={"edits": [{"path": self.cell, "text": text, "seen": self.typed[-1]}]},
        )
        answer.raise_for_status()
        assert b'"conflicts": {}, "rejected": {}' in answer.content  # parsing it would be timed too
        self.typed.append(text)

    def work(self, start: float) -> list[float]:
        times = []
        for n in range(SAVES):
            time.sleep(max(start + n * PAUSE - time.monotonic(), 0))
            times.append(seconds(self.save))
        return times

    def lost_readings(self) -> int:
        stored = {
            row["text"]
            for row in self.lab.every(f"sessions/{self.session}/history/?page_size=200")
            if row["path"] == self.cell
        }
        return len(set(self.typed) - stored)


def _p95(technicians: list[Technician]) -> float:
    start = time.monotonic()
    with ThreadPoolExecutor(len(technicians)) as pool:
        shifts = [
            pool.submit(person.work, start + PAUSE * n / len(technicians))
            for n, person in enumerate(technicians)
        ]
    return statistics.quantiles([taken for shift in shifts for taken in shift.result()], n=20)[-1]


def main() -> None:
    with demo_lab() as lab:
        lab.settle()
        one = Technician(lab)
        save, read = medians(
            one.save, lambda: one.browser.get(f"{lab.url}/files/1/").raise_for_status(), rounds=100
        )
        report("Save one cell and get new results", save, read, at_most=5)

        technicians = [Technician(lab) for _person in range(TECHNICIANS)]
        issue_without_queueing(lab, 650)
        calm = _p95(technicians)
        queue_them(lab)
        busy = _p95(technicians)
        lasted = (
            requests.get(f"{lab.url}/health/", timeout=60).json()["oldest_pending_pdf_seconds"] is not None
        )
        note = f"No error; {sum(person.lost_readings() for person in technicians)} readings lost; the batch {'outlasted' if lasted else 'ENDED BEFORE'} the typing."
        report(f"{TECHNICIANS} technicians during a batch, p95", busy, calm, at_most=2, note=note)
