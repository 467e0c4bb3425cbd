"""200 certificates with two workers, against one."""

import time
from datetime import datetime

from benchmarks.measuring import demo_lab, issue_without_queueing, megabytes, queue_them, report
from tests.live.harness import eventually

COUNT = 200


def _run(workers: int) -> tuple[float, str]:
    """The time from the first PDF stored to the last, scaled to all of them, and the workers' memory."""
    with demo_lab(LIMS_WORKERS=workers) as lab:
        lab.settle()
        issue_without_queueing(lab, COUNT)
        queue_them(lab)
        pool, sizes = sorted(lab.pids("celery"))[1:], []
        while lab.get("certificates/?page_size=1").json()["results"][0]["sha256"] is None:
            sizes.append(max(map(megabytes, pool)))
            time.sleep(2)
        lab.settle()
        eventually(lambda: sorted(lab.pids("celery"))[1:] == pool, 1)  # none was replaced for its size
        stored = [
            event["at"] for event in lab.every("events/?page_size=1000") if event["action"] == "rendered"
        ][-COUNT:]
    span = (datetime.fromisoformat(stored[-1]) - datetime.fromisoformat(stored[0])).total_seconds()
    quarter = len(sizes) // 4
    return (
        span * COUNT / (COUNT - 1),
        f"{max(sizes[quarter : 2 * quarter]):.0f} MB in the second quarter, {max(sizes[-quarter:]):.0f} MB in the last",
    )


def main() -> None:
    (one, alone), (two, each) = _run(1), _run(2)
    report(
        f"{COUNT} certificates, two workers",
        two,
        one,
        faster=1.7,
        note=f"One worker: {alone}. The larger of two: {each}.",
    )
