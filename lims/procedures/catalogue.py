"""The released procedures, as each web and worker process keeps them.

A released version never changes, so it is built once. Which versions are in force is asked by one small
query: once in a request that needs to know, at the start of a task, and otherwise once a second.
"""

import threading
import time
from functools import lru_cache, partial
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import Q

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
    # A second activity that a later version dropped is retired: its records still name it.
    latest = ProcedureVersion.objects.filter(
        Q(state__in=(State.RELEASED, State.RETIRED))
        | Q(state=State.SUPERSEDED, outline__also__has_key="code")
    ).order_by("code", "number")
    outlines, builders = {}, {}
    for pk, state, released_at, stored in latest.values_list("pk", "state", "released_at", "outline"):
        first = Outline.from_json(stored or {}, retired=state != State.RELEASED)
        for outline in filter(None, (first, first.also)):
            outlines[outline.code] = outline
            builders[outline.code] = partial(_serving, pk, released_at, outline.code)
    return OwnProcedures(outlines, builders)


def _serving(pk: int, released_at: object, code: str) -> Procedure:
    return _built(pk, released_at).serving(code)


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
