"""Importing 50,000 instruments, against 5,000: upload, preview and apply, through the API and a real worker."""

import time

import requests

from benchmarks.measuring import demo_lab, megabytes, report
from lims.tables.writing import csv_bytes, xlsx_bytes
from tests.live.harness import eventually

HEADER = ("委托单位", "仪器名称", "规格型号", "出厂编号", "制造厂商", "有效期至")


def _run(count: int, content: bytes) -> tuple[float, str]:
    with demo_lab(LIMS_WORKERS=1) as lab:
        lab.settle()
        (worker,), steps, peak = sorted(lab.pids("celery"))[1:], set(), 0.0

        def done() -> dict | None:
            nonlocal peak
            job = lab.get(url).json()
            steps.add(job["rows_read"])
            if job["state"] == "running":
                peak = megabytes(worker, "VmHWM")
            return job if job["state"] in ("done", "failed") else None

        start = time.perf_counter()
        upload = requests.post(
            f"{lab.url}/api/v1/imports/",
            {"register": "instruments"},
            files={"file": content},
            headers={"Authorization": f"Bearer {lab.token('manager')}"},
            timeout=60,
        )
        url = f"imports/{upload.json()['id']}/"
        eventually(done, 600, 0.2)
        lab.call("manager", "POST", f"{url}apply/").raise_for_status()
        job = eventually(done, 600, 0.2)
        taken = time.perf_counter() - start
        if not job["applied_at"] or job["preview"]["added"] < count:
            raise SystemExit(f"The import failed: {job['error']}")
        return taken, f"Peak {peak:.0f} MB; {len(steps)} steps of progress seen."


def main() -> None:
    for kind, write in (("CSV", csv_bytes), (".xlsx", xlsx_bytes)):
        (small, _note), (large, note) = (
            _run(
                count,
                write(
                    HEADER,
                    (
                        (
                            f"虚构客户{n // 20}号有限公司",
                            "轻便三杯风向风速表",
                            "DEM6",
                            f"{n:07d}",
                            "虚构仪器厂",
                            "2027/3/5",
                        )
                        for n in range(count)
                    ),
                ),
            )
            for count in (5_000, 50_000)
        )
        report(f"50,000 instruments from {kind}", large, small, at_most=12, note=note)
