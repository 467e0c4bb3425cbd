"""Faults on real processes: on SQLite with the folder broker, and on PostgreSQL with Redis."""

import hashlib
import os
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import groupby

import pytest
import requests

from tests.live.harness import ROOT, LiveLab, eventually
from tests.support import readings_of

pytestmark = pytest.mark.live
INJECTION = {
    "LIMS_PROCEDURES": "tests.live.fault_injection",
    "PYTHONPATH": ROOT,
    "LIMS_RENDER_SECONDS": 8,
    "LIMS_REQUESTS_PER_MINUTE": 10**6,
}
CELL = "indication.0.readings_mg_l.0"


@pytest.fixture(scope="module")
def small(tmp_path_factory, with_demo):
    with LiveLab(with_demo(tmp_path_factory.mktemp("small")), **INJECTION) as lab:
        yield lab.serve("--demo")


@pytest.fixture(scope="module")
def large(tmp_path_factory, postgresql, redis):
    with LiveLab(
        tmp_path_factory.mktemp("large"),
        DATABASE_URL=postgresql.new_database(),
        CELERY_BROKER_URL=redis.url,
        **INJECTION,
    ) as lab:
        yield lab.serve("--demo")


@pytest.fixture(params=["small", "large"])
def either(request):
    return request.getfixturevalue(request.param)


@contextmanager
def fault(lab, name):
    lab.settle()
    switch = lab.folder / "data" / "demo" / name
    switch.touch()
    try:
        yield
    finally:
        switch.unlink()


def assert_nothing_is_lost(lab):
    """Each approved record has one document, which arrives unaided, and no number is missing or double."""
    lab.settle()
    certificates = lab.every("certificates/?page_size=200&ordering=number")
    assert sorted(item["session"] for item in certificates) == sorted(
        item["id"] for item in lab.every("sessions/?state=approved&page_size=200")
    )
    for _series, items in groupby(certificates, key=lambda item: item["number"].partition("-")[0]):
        serials = [int(item["number"].partition("-")[2]) for item in items]
        assert serials == list(range(1, len(serials) + 1))
    newest = max(certificates, key=lambda item: item["id"])
    assert hashlib.sha256(lab.pdf(newest["id"])).hexdigest() == newest["sha256"]
    assert all(item["sha256"] for item in certificates)
    assert "whole" in lab.manage("verify_records")


def write_reading(lab, session, text):
    return lab.step("technician", session, "readings", {"readings": readings_of("toc", {CELL: text})}, "PUT")


def reading(lab, session):
    return lab.get(f"sessions/{session}/").json()["readings"]["indication"][0]["readings_mg_l"][0]


def health(lab):
    return requests.get(f"{lab.url}/health/", timeout=60)


def test_twenty_approvals_at_once_while_a_poller_follows_the_events(either):
    sessions = [either.checked("toc" if n % 4 else "blockage") for n in range(20)]
    etags = {session: either.get(f"sessions/{session}/").headers["ETag"] for session in sessions}
    seen = [either.every("events/?page_size=1000")[-1]["number"]]
    with ThreadPoolExecutor(40) as pool:  # each record twice
        approvals = [
            pool.submit(
                either.call, "manager", "POST", f"sessions/{session}/approve/", If_Match=etags[session]
            )
            for session in sessions * 2
        ]
        while not all(approval.done() for approval in approvals):
            seen += [event["number"] for event in either.get(f"events/?after={seen[-1]}").json()["results"]]
    assert sorted(approval.result().status_code for approval in approvals) == [200] * 20 + [412] * 20
    assert_nothing_is_lost(either)
    seen += [event["number"] for event in either.every(f"events/?after={seen[-1]}")]
    assert seen[1:] == [event["number"] for event in either.every(f"events/?after={seen[0]}")]


def test_one_idempotency_key_sent_at_once_does_one_thing(either):
    with ThreadPoolExecutor(8) as pool:
        answers = list(
            pool.map(
                lambda _: either.call(
                    "manager", "POST", "customers/", {"name": "Fictional Once"}, Idempotency_Key="once"
                ),
                range(8),
            )
        )
    assert len({(answer.status_code, answer.json()["id"]) for answer in answers}) == 1


def test_the_worker_is_killed_mid_render(either):
    with fault(either, "render-hangs"):
        certificate = either.approved()
        eventually(lambda: either.rendering(certificate)["state"] == "running")
        either.kill("celery")
    assert_nothing_is_lost(either)
    assert either.rendering(certificate)["attempts"] == 2


def test_the_web_process_is_killed_mid_approval(either):
    session = either.checked()
    with fault(either, "approval-dies"), pytest.raises(requests.ConnectionError):
        either.step("manager", session, "approve")
    assert eventually(lambda: either.get(f"sessions/{session}/").json())["state"] == "checked"
    assert either.step("manager", session, "approve").ok
    assert_nothing_is_lost(either)


def test_a_task_is_delivered_twice(either):
    with fault(either, "render-hangs"):
        certificate = either.approved()
        code = "from lims.jobs.services import _send; from certificates.models import Rendering; [_send(job) for job in Rendering.objects.all() for _ in range(2)]"
        either.manage("shell", "--command", code)
    assert_nothing_is_lost(either)
    assert [
        event["object_label"]
        for event in either.every("events/?page_size=1000")
        if event["action"] == "rendered"
    ].count(either.get(f"certificates/{certificate}/").json()["number"]) == 1


@pytest.mark.parametrize(
    ("name", "why"), [("render-fails", "injected failure"), ("render-hangs", "took too long")]
)
def test_a_render_that_always_fails_or_hangs_shows_why_and_holds_up_nothing(small, name, why):
    with fault(small, name):
        certificate = small.approved()
        eventually(lambda: small.rendering(certificate)["state"] == "failed", every=0.5)
    assert small.rendering(certificate)["attempts"] == 3
    assert why in small.get(f"certificates/{certificate}/pdf/").json()["detail"]
    assert small.pdf(small.approved()).startswith(b"%PDF")
    assert small.call("manager", "POST", f"certificates/{certificate}/retry/").ok
    assert_nothing_is_lost(small)


def test_the_broker_is_down_at_approval(large, redis):
    session = large.checked()
    redis.crash()
    try:
        assert large.step("manager", session, "approve").ok
        answer = health(large)
        assert (
            answer.status_code,
            answer.json()["broker"],
            answer.json()["oldest_pending_pdf_seconds"] is not None,
        ) == (503, "failing", True)
    finally:
        redis.start()
    assert_nothing_is_lost(large)


def test_the_broker_is_emptied(either, redis):
    either.settle()
    workers = either.pids("celery")
    for pid in workers:
        os.kill(pid, signal.SIGSTOP)
    either.approved(), either.approved()
    for message in (either.folder / "data" / "demo" / "broker").glob("*.msg"):
        message.unlink()
    redis.crash()
    redis.start()
    either.kill("celery")  # with whatever it had already been sent
    assert_nothing_is_lost(either)


def test_the_database_crashes_and_restarts(large, postgresql):
    session = large.draft()
    assert write_reading(large, session, "20.51").ok
    with fault(large, "render-hangs"):
        certificate = large.approved()
        eventually(lambda: large.rendering(certificate)["state"] == "running")
        postgresql.crash()
    try:
        assert (large.get("sessions/").status_code, health(large).json()["database"]) == (503, "failing")
    finally:
        postgresql.start()
    assert reading(large, session) == "20.51"
    assert_nothing_is_lost(large)


def test_a_write_fails_for_lack_of_space(small):
    """No file may grow, which is how a full disk meets a write."""
    session, waiting = small.draft(), small.checked()
    assert write_reading(small, session, "20.52").ok
    small.settle()

    def limit(size):
        for pid in small.pids("gunicorn"):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit(0)
    try:
        refused = [write_reading(small, session, "20.53"), small.step("manager", waiting, "approve")]
    finally:
        limit(resource.RLIM_INFINITY)
    assert [(answer.status_code, "no space" in answer.json()["detail"]) for answer in refused] == [
        (503, True)
    ] * 2
    assert reading(small, session) == "20.52"
    assert small.step("manager", waiting, "approve").ok
    assert_nothing_is_lost(small)


def test_a_power_cut_has_emptied_the_brokers_files(small):
    small.settle()
    for name in ("celery.exchange", "0.celery.msg"):
        (small.folder / "data" / "demo" / "broker" / name).write_bytes(b"")
    small.kill("celery")
    assert small.pdf(small.approved()).startswith(b"%PDF")
    assert health(small).json()["worker"] == "ok"


@pytest.mark.slow
@pytest.mark.parametrize("broker", ["folder", "redis"])
def test_health_notices_a_worker_that_is_gone(broker, tmp_path, request):
    """With Redis the worker has a folder of its own, as it has on another machine."""
    shared = (
        {"CELERY_BROKER_URL": request.getfixturevalue("redis").url[:-1] + "1"} if broker == "redis" else {}
    )
    with (
        LiveLab(tmp_path, **shared) as lab,
        LiveLab(tmp_path / "elsewhere" if shared else tmp_path, **shared) as elsewhere,
    ):
        lab.serve("--web-only")
        elsewhere.start("worker")
        eventually(lambda: health(lab).json()["worker"] == "ok", every=0.5)
        elsewhere.kill("celery")
        eventually(lambda: health(lab).status_code == 503, every=0.5)
        assert [health(lab).json()[part] for part in ("broker", "worker")] == ["ok", "failing"]
        elsewhere.start("worker")
        eventually(lambda: health(lab).ok, every=0.5)
