"""The released procedures, as each web and worker process keeps them.

A released version never changes, so it is built once. Which versions are in force is asked by one small
query: once in a request that needs to know, at the start of a task, and otherwise once a second.
"""

import threading
import time
from functools import lru_cache, partial
from typing import Any

from django.db import DatabaseError, connection

from lims.procedures.definition_cache import build_text
from lims.procedures.models import ProcedureVersion, State
from standards.evaluation.outline import Outline
from standards.evaluation.procedure import Procedure
from standards.evaluation.registry import EMPTY, OwnProcedures

_SECONDS = 1


class _Look(threading.local):
    shelf: OwnProcedures | None = None
    at = 0.0
    in_request = False


_look = _Look()


def look_again(**signal: Any) -> None:
    _look.shelf = None


def begin_request(**signal: Any) -> None:
    _look.shelf, _look.in_request = None, True


def end_request(**signal: Any) -> None:
    _look.shelf, _look.in_request = None, False


def current() -> OwnProcedures:
    if _look.shelf is not None and (_look.in_request or time.monotonic() - _look.at < _SECONDS):
        return _look.shelf
    if _look.in_request or connection.in_atomic_block:
        return _read()
    # `evaluate`, the system checks and imports are not made to open a database, or to have a migrated one.
    if connection.connection is None:
        return EMPTY
    try:
        return _read()
    except (DatabaseError, RuntimeError):  # the second, where access to it is barred
        return EMPTY


def _read() -> OwnProcedures:
    last = ProcedureVersion.objects.filter(turn__gt=0).order_by("-turn").values_list("turn", "changed_at")
    stamp = last.first()
    _look.shelf, _look.at = _shelf_at(stamp) if stamp else EMPTY, time.monotonic()
    return _look.shelf


@lru_cache(maxsize=2)
def _shelf_at(stamp: object) -> OwnProcedures:
    latest = ProcedureVersion.objects.filter(state__in=(State.RELEASED, State.RETIRED)).order_by(
        "code", "number"
    )
    outlines, builders = {}, {}
    for pk, code, state, released_at, outline in latest.values_list(
        "pk", "code", "state", "released_at", "outline"
    ):
        outlines[code] = Outline.from_json(outline or {}, retired=state == State.RETIRED)
        builders[code] = partial(_built, pk, released_at)
    return OwnProcedures(outlines, builders)


def procedure_of(pk: int) -> Procedure:
    """That of the released version with this key."""
    return _built(pk, _release_time(pk, current()))


@lru_cache(maxsize=2048)
def _release_time(pk: int, shelf: OwnProcedures) -> object:
    """With the key it names a version in any database, a restored one too."""
    return ProcedureVersion.objects.values_list("released_at", flat=True).get(pk=pk)


@lru_cache(maxsize=2048)
def _built(pk: int, released_at: object) -> Procedure:
    return build_text(*ProcedureVersion.objects.values_list("definition", "number").get(pk=pk)).checked()
