"""How a record's contents came to be: its corrections, and who wrote them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from lims.audit.models import Entry
from lims.audit.services import CHANGED
from lims.audit.timeline import describe, entries_of
from lims.calibrations.models import Reading, Session
from lims.calibrations.models.cell_paths import cell_label, cell_words
from lims.calibrations.selectors.authors import DETAILS
from lims.calibrations.selectors.measurers import measurers, taken_readings
from lims.core.language import say
from standards.sheets.values import NO, YES
from standards.text import Text


@dataclass(frozen=True)
class Correction:
    label: Text
    old: str
    row: Reading
    # False where a value that was filled in gave way to the first that a person wrote.
    real: bool = True

    @property
    def in_words(self) -> list[Text | str]:
        """The old value and the new, a flag or a choice as its list box words it."""
        sheet = self.row.session.procedure.sheet
        return [cell_words(sheet, self.row.path, text or "—") for text in (self.old, self.row.text)]

    @property
    def entry(self) -> Entry:
        return self.row.entry


@dataclass(frozen=True)
class DetailCorrection:
    """Of the date, the place, the item or another fact that is no reading."""

    label: Text
    in_words: list[Text]
    entry: Entry
    real: bool = True


def with_recorders(session: Session) -> QuerySet[Reading]:
    return session.readings.select_related("entry").defer("entry__changes")


def corrections(session: Session) -> list[Correction]:
    """Each value that took the place of another, and whatever was added once reasons were needed."""
    found = []
    earlier: dict[str, tuple[str, str]] = {}
    for row in with_recorders(session).order_by("pk"):
        old, old_source = earlier.get(row.path, ("", ""))
        own_doing = row.source == old_source == Reading.Source.USUAL or row.source in (
            Reading.Source.ADJUSTED,
            Reading.Source.COPIED,
        )
        if (old and not own_doing) or (row.reason and row.source != Reading.Source.ADJUSTED):
            real = bool(row.reason) or old_source != Reading.Source.USUAL
            found.append(Correction(cell_label(session.procedure.sheet, row.path), old, row, real))
        earlier[row.path] = (row.text, row.source)
    return found


def _detail_corrections(session: Session) -> Iterator[DetailCorrection]:
    """By the same rule. Until the first reading, details are still being chosen."""
    began = taken_readings().filter(session=session).values_list("entry", flat=True).first()
    own = entries_of(session).filter(object_type=session._meta.label_lower, action=CHANGED)
    for entry in own.reverse():
        counts = session.amends_id or entry.reason
        entry.changes = {
            name: (old, new)
            for name, (old, new) in entry.changes.items()
            if name in DETAILS and (counts or (old and began and entry.pk > began))
        }
        with translation.override("zh-hans"):
            chinese = _worded(entry)
        with translation.override("en"):
            english = _worded(entry)
        for zh, en in zip(chinese, english, strict=True):
            label, *values = map(Text, zh, en)
            yield DetailCorrection(label, values, entry)


def _worded(entry: Entry) -> list[list[str]]:
    def word(value: object) -> str:
        return say(YES if value else NO) if isinstance(value, bool) else str(value or "—")

    return [list(map(word, change)) for change in describe([entry])[0].changes]


def all_corrections(session: Session) -> list[Correction | DetailCorrection]:
    """Of readings and of details, in the order in which they were made."""
    found: list[Correction | DetailCorrection] = [*corrections(session), *_detail_corrections(session)]
    return sorted(found, key=lambda item: item.entry.pk)


def recorders(session: Session) -> set[int]:
    """Who measured, and whoever else wrote in this record or in one that it amends. Copying is not writing."""
    people = set(measurers(session))
    record: Session | None = session
    while record is not None:
        people.update(
            record.readings.exclude(source=Reading.Source.COPIED)
            .values_list("recorded_by", flat=True)
            .distinct()
        )
        record = record.amends
    return people


def last_writer(session: Session, path: str) -> str:
    row = session.readings.filter(path=path).select_related("recorded_by").order_by("-pk").first()
    return str(row.recorded_by) if row else _("someone else")
