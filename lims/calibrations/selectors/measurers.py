"""Who measured: whoever typed or imported a reading of the original record (ISO/IEC 17025 7.5.1)."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import QuerySet

from lims.accounts.models import User
from lims.audit.models import Entry
from lims.calibrations.models import Membership, Reading, Session
from lims.calibrations.models.cell_paths import BEFORE, is_note

_BY_A_PERSON = (Reading.Source.TYPED, Reading.Source.IMPORTED, Reading.Source.SHARED)


class _Taken(NamedTuple):
    """A long record has thousands, and a model for each would be slow."""

    path: str
    text: str
    source: str
    recorded_by: int
    entry: int


def taken_readings() -> QuerySet[Reading]:
    """Neither filled in, copied nor cleared, the earliest first."""
    rows = Reading.objects.filter(source__in=_BY_A_PERSON).exclude(text="")
    return rows.select_related("entry").defer("entry__changes").order_by("pk")


def measurers(session: Session) -> dict[int, str]:
    """Each one's key and name at the time, in the order in which they began."""
    original = session.original
    rows = [row for row in _plain(taken_readings().filter(session=original)) if not is_note(row.path)]
    firsts = _first_in_the_run(original, [row for row in rows if row.source == Reading.Source.SHARED])
    entries: dict[int, int] = {}
    for row in rows:
        first = firsts.get(_gist(row), row) if row.source == Reading.Source.SHARED else row
        entries.setdefault(first.recorded_by, first.entry)
    found = Entry.objects.only("actor_name").in_bulk(entries.values())
    return {person: found[entry].person_name for person, entry in entries.items()}


def _plain(rows: QuerySet[Reading]) -> list[_Taken]:
    return [_Taken(*row) for row in rows.values_list(*_Taken._fields)]


def english_names(names: Iterable[str]) -> dict[str, str]:
    """For names as the trail has them. One that two people share, and write differently, stays as it is."""
    known = set(User.objects.filter(full_name__in=names).values_list("full_name", "full_name_en"))
    spellings = Counter(name for name, _english in known)
    return {name: english for name, english in known if english and spellings[name] == 1}


def _gist(row: _Taken) -> tuple[str, str]:
    return row.path.removeprefix(BEFORE), row.text


def _first_in_the_run(session: Session, shared: list[_Taken]) -> dict[tuple[str, str], _Taken]:
    """A record that catches up with its run gets the rows under the name of whoever made it do so."""
    if not shared:
        return {}
    runs = Membership.objects.filter(session=session).values("run")
    paths = {phase + _gist(row)[0] for row in shared for phase in ("", BEFORE)}
    rows = taken_readings().filter(
        session__in=Membership.objects.filter(run__in=runs).values("session"), path__in=paths
    )
    return {_gist(row): row for row in reversed(_plain(rows))}
