import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import requests

from tests.live.harness import LiveLab


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works: Callable[[], object], rounds: int) -> list[float]:
    """In turns, after one round to warm up, so that a slow moment of the machine falls on all alike."""
    times = [[seconds(work) for work in works] for _round in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def report(
    name: str, ours: float, theirs: float, *, faster: float = 0, at_most: float = 0, note: str = ""
) -> None:
    ratio = theirs / ours if faster else ours / theirs
    met = ratio >= faster if faster else ratio <= at_most
    verdict = (
        f"{ratio:.2f} times faster (target {faster})"
        if faster
        else f"{ratio:.2f} times (target at most {at_most})"
    )
    print(
        f"{name}: {1000 * ours:.1f} ms against {1000 * theirs:.1f} ms, {verdict}: {'met' if met else 'MISSED'}. {note}",
        flush=True,
    )


@contextmanager
def demo_lab(*arguments: str, **settings: Any) -> Iterator[LiveLab]:
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveLab(folder, LIMS_REQUESTS_PER_MINUTE=10**6, **settings) as lab,
    ):
        yield lab.serve("--demo", *arguments)
        lab.log.unlink()


def _csrf_token(browser: requests.Session) -> str:
    """The demo of version 1.0.0 gave its cookies no prefix."""
    return browser.cookies.get("demo_csrftoken") or browser.cookies["csrftoken"]


def signed_in(lab: LiveLab, user: str) -> requests.Session:
    browser = requests.Session()
    browser.trust_env = False  # looking for proxies takes longer than some of what is measured
    browser.get(f"{lab.url}/sign-in/")
    browser.post(
        f"{lab.url}/sign-in/",
        {
            "username": user,
            "password": lab.password(user),
            "csrfmiddlewaretoken": _csrf_token(browser),
        },
    )
    browser.headers["X-CSRFToken"] = _csrf_token(browser)
    return browser


def megabytes(pid: int, key: str = "VmRSS") -> float:
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(key))
    return int(line.split()[1]) / 1024


def issue_without_queueing(lab: LiveLab, count: int) -> None:
    """Approved TOC records whose PDFs no message asks for yet, and that the sweep leaves alone."""
    lab.manage(
        "shell",
        "--command",
        f"""
from certificates.models import Rendering
from lims.accounts.models import User
from lims.core.locking import writing
from lims.instruments.models import Instrument
from operations.demo.records import draft_from_example, issue
people = {{user.username: user for user in User.objects.all()}}
for _ in range({count}):
    with writing():
        draft = draft_from_example(people["technician"], "toc", {{"instrument": Instrument.objects.earliest("pk")}})
        Rendering.objects.filter(certificate=issue(draft, people["checker"], people["manager"])).update(state="failed")
""",
    )


def queue_them(lab: LiveLab) -> None:
    lab.manage(
        "shell",
        "--command",
        "from certificates.models import Rendering; from lims.jobs.services import enqueue; [enqueue(job) for job in Rendering.objects.filter(state='failed')]",
    )
