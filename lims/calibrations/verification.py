"""Checks that readings are what the trail says, and that signed records are what was signed."""

import heapq
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from lims.audit.models import Entry
from lims.audit.verification import release
from lims.calibrations.models import Reading, Session, Signature, State
from lims.calibrations.models.contents import ENTRY_ACTION, RecordContents
from lims.calibrations.selectors import signed_content
from lims.calibrations.selectors.signed_content import content_digest


def reading_damage() -> Iterator[str]:
    def from_trail() -> Iterator[tuple[int, str, Any]]:
        for entry in (
            Entry.objects.filter(action__startswith=ENTRY_ACTION).order_by("id").iterator(chunk_size=1000)
        ):
            for path, (_old, new) in entry.changes.items():
                yield (
                    entry.id,
                    "trail",
                    (
                        entry.object_id,
                        path,
                        new,
                        entry.action.removeprefix(ENTRY_ACTION),
                        entry.actor_id,
                        entry.at,
                        entry.reason,
                    ),
                )

    columns = (
        "entry_id",
        "pk",
        "session_id",
        "path",
        "text",
        "source",
        "recorded_by_id",
        "recorded_at",
        "reason",
    )
    latest: dict[int, int] = {}

    def from_rows() -> Iterator[tuple[int, str, Any]]:
        for entry, pk, *row in (
            Reading.objects.order_by("entry_id", "pk").values_list(*columns).iterator(chunk_size=5000)
        ):
            # The latest row of a cell counts, so rows that changed places are an alteration too.
            yield entry, "rows" if pk > latest.get(row[0], 0) else "moved", tuple(row)
            latest[row[0]] = pk

    for entry, group in groupby(heapq.merge(from_trail(), from_rows(), key=itemgetter(0)), key=itemgetter(0)):
        sides: dict[str, set[Any]] = {"trail": set(), "rows": set(), "moved": set()}
        for _entry, side, row in group:
            sides[side].add(row)
        for session, path in sorted({row[:2] for row in (sides["trail"] ^ sides["rows"]) | sides["moved"]}):
            yield f"The reading {path} of record {session} (audit entry {entry}) was altered, added or removed."


def signature_damage() -> Iterator[str]:
    # By exclusion: chosen through the index on state, SQLite would sort all their evaluations in memory.
    signed = Session.objects.exclude(state__in=(State.DRAFT, State.CANCELLED)).prefetch_related(
        "signatures", "samples"
    )
    for session in signed.order_by("pk").iterator(chunk_size=200):
        if {item.digest for item in signed_content.signatures(session).values()} != {
            content_digest(session, RecordContents.of(session))
        }:
            yield f"Record {session.number} is not what was signed."
        release(session)
    # Replaying the trail passes over a field that an older entry lacks.
    unknown = Entry.objects.filter(object_type=Signature._meta.label_lower).exclude(changes__has_key="means")
    for item in Signature.objects.filter(pk__in=unknown.values("object_id")).exclude(means=""):
        yield f"The signature {item} names a means of signing that was never recorded."
