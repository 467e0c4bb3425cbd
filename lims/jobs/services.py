"""Queueing, running and sweeping up jobs. A lost, late or doubled message does no harm."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeVar

from celery.exceptions import SoftTimeLimitExceeded
from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_noop
from kombu import Connection

from lims.jobs.app import app
from lims.jobs.models import Job
from standards.sheets.values import storable

logger = logging.getLogger(__name__)
J = TypeVar("J", bound=Job)

ATTEMPTS = 3
HEARTBEAT = timedelta(seconds=3)
# A running job that has been silent this long has lost its worker.
SILENCE = timedelta(seconds=15)
REQUEUE_SOONEST, REQUEUE_LATEST = timedelta(seconds=5), timedelta(minutes=2)

_STOPPED = gettext_noop("The worker stopped in the middle of the job.")
_TOO_SLOW = gettext_noop("The job took too long and was stopped.")
_UNEXPECTED = gettext_noop("The job failed:")


class JobFailure(Exception):
    """A failure that repeating will not cure until someone acts."""

    def __init__(self, message: str, detail: str = "") -> None:
        super().__init__(f"{message} {detail}".strip())
        self.message, self.detail = message, detail


class JobDelay(JobFailure):
    """Something outside is down. The job waits, however long, and keeps its attempts."""


def broker_connection() -> Connection:
    """One that gives up at once, where the worker's own keeps trying."""
    options = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}
    return app.connection_for_write(connect_timeout=2, transport_options=options)


def enqueue(job: Job) -> None:
    """(Re)start a job once the current transaction commits."""
    job.state, job.attempts, job.error, job.error_detail = Job.State.PENDING, 0, "", ""
    job.requested_at = job.queued_at = timezone.now()
    job.save()
    if job.task:
        transaction.on_commit(partial(_send, job))


def _send(job: Job) -> bool:
    try:
        with broker_connection() as broker:
            app.send_task(job.task, [job.pk], connection=broker, retry=False, ignore_result=True)
    except Exception as error:  # every transport has errors of its own, and none may undo a commit
        logger.warning(
            "The broker did not take %s %s (%s); the sweep will queue it again.", job.task, job.pk, error
        )
        return False
    return True


def run(model: type[J], pk: int, work: Callable[[J], None]) -> None:
    """Do a job unless another worker has it. `work` marks it done in the transaction that stores its result."""
    job = model._default_manager.filter(pk=pk)
    claim = {"state": Job.State.RUNNING, "attempts": F("attempts") + 1, "heartbeat_at": timezone.now()}
    if not job.filter(state=Job.State.PENDING).update(**claim):
        return
    claimed = job.get()
    try:
        with _heartbeat(job):
            work(claimed)
    except JobDelay as delay:
        _this_attempt(claimed).update(
            state=Job.State.PENDING,
            attempts=F("attempts") - 1,
            queued_at=timezone.now(),
            error=delay.message,
            error_detail=storable(delay.detail[:1000]),
        )
    except JobFailure as failure:
        _give_up_or_wait(claimed, failure.message, failure.detail, final=True)
    except SoftTimeLimitExceeded:
        _give_up_or_wait(claimed, _TOO_SLOW)
    except Exception as error:
        logger.exception("%s %s failed", model.task or model.__name__, pk)
        connection.close_if_health_check_failed()
        _give_up_or_wait(claimed, _UNEXPECTED, f"{type(error).__name__}: {error}")


def finish(job: Job, **fields: Any) -> None:
    type(job)._default_manager.filter(pk=job.pk).update(
        state=Job.State.DONE, error="", error_detail="", **fields
    )


def _this_attempt(job: Job) -> QuerySet[Any]:
    return type(job)._default_manager.filter(pk=job.pk, state=Job.State.RUNNING, attempts=job.attempts)


def _give_up_or_wait(job: Job, message: str, detail: str = "", *, final: bool = False) -> None:
    state = Job.State.FAILED if final or job.attempts >= ATTEMPTS else Job.State.PENDING
    _this_attempt(job).update(state=state, error=message, error_detail=storable(detail[:1000]))


@contextmanager
def _heartbeat(job: Any) -> Iterator[None]:
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT.total_seconds()):
            with suppress(DatabaseError):
                job.update(heartbeat_at=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _patience(job: Job, now: datetime) -> timedelta:
    """The longer a job has been waiting, the less often it is tried."""
    return min(max((now - job.requested_at) / 4, REQUEUE_SOONEST), REQUEUE_LATEST)


def run_waiting(model: type[J], work: Callable[[J], None], go_on: Callable[[], bool] | None = None) -> None:
    """For a job without a task, which takes no worker: do those that are due in this thread.

    `go_on` is asked before each. Without it, they are done for a few seconds.
    """
    began = timezone.now()
    go_on = go_on or (lambda: timezone.now() - began <= REQUEUE_SOONEST)
    for job in model._default_manager.filter(state=Job.State.PENDING).order_by("queued_at", "pk")[:100]:
        if not job.error or began - job.queued_at >= _patience(job, began):
            if not go_on():
                break
            run(model, job.pk, work)


def sweep(model: type[Job]) -> int:
    """Queue again what has lost its worker or its message, and return how many that was."""
    jobs, now = model._default_manager, timezone.now()
    for job in jobs.filter(state=Job.State.RUNNING, heartbeat_at__lt=now - SILENCE):
        _give_up_or_wait(job, _STOPPED)
    if not model.task:
        return 0
    # While workers are busy, a waiting job is most likely just in line.
    busy = jobs.filter(heartbeat_at__gte=now - REQUEUE_SOONEST).exists()
    queued = 0
    for job in jobs.filter(state=Job.State.PENDING, queued_at__lt=now - REQUEUE_SOONEST).order_by("pk"):
        patience = REQUEUE_LATEST if busy and not job.attempts else _patience(job, now)
        if now - job.queued_at >= patience:
            if not _send(job):
                break
            queued += jobs.filter(pk=job.pk).update(queued_at=now)
    return queued
