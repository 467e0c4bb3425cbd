"""Which of a row's values are older than the register's, and so are not imported."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Max
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.imports.columns import OWN
from lims.imports.history import History
from lims.imports.rows import Row
from lims.instruments.models import Customer, Instrument, ReferenceCertificate
from lims.instruments.models.procedures import procedure_title
from lims.instruments.search_text import folded

STAYS = "newer_stays"
# They describe one calibration, so they are taken or left together.
_CALIBRATION = ("last_calibrated_on", "last_certificate", "due_on")


class NewerValues:
    def __init__(self, histories: dict[Any, History]) -> None:
        self.histories = histories

    def staying(self, row: Row, entry: Any, differing: dict[str, Any]) -> set[str]:
        """Of the row's values that differ from the entry's. The row is told of each, and of each edit it undoes."""
        history = self.histories[type(entry)]
        edits = {name: found for name in differing if (found := history.edits(entry.pk, name))}
        stay = {
            name
            for name, found in edits.items()
            if _gist(differing[name]) in [_gist(edit.replaced[name]) for edit in found]
        }
        if isinstance(entry, ReferenceCertificate) and stay:  # a U means nothing beside another version's k
            stay = set(differing)
        if isinstance(entry, Instrument) and (dates := differing.keys() & _CALIBRATION):
            older = self._tells_of_an_older_calibration(row, entry, stay)
            stay = stay | dates if older else stay - dates
        for name in differing:
            values = {"stored": _in_words(_stored(entry, name)), "given": _in_words(differing[name])}
            if name in edits:
                last = edits[name][0]
                values |= {"person": last.person or _("the system"), "day": str(timezone.localdate(last.at))}
            if name in stay:
                row.doubt(name, STAYS, _staying(edited=name in edits) % values)
            elif name in edits:
                message = _("“%(given)s” replaces “%(stored)s”, which %(person)s set on %(day)s.")
                row.doubt(name, "replaces_edit", message % values)
        return stay

    def _tells_of_an_older_calibration(self, row: Row, entry: Instrument, replaced: set[str]) -> bool:
        here = self._certified.get(entry.pk)
        latest = max(entry.last_calibrated_on or date.min, here or date.min)
        if (day := row.values.get("last_calibrated_on")) and day != latest:
            return day < latest or "last_calibrated_on" in replaced
        if not replaced.isdisjoint(_CALIBRATION):
            return True
        if here != latest or day or row.values.get("last_certificate") == entry.last_certificate:
            return False
        # Against the lab's own certificate, only a later due date shows a later calibration. A failed or
        # withdrawn one leaves no date to compare.
        due = row.values.get("due_on")
        return not (due and entry.due_on and entry.last_calibrated_on and due > entry.due_on)

    @cached_property
    def _certified(self) -> dict[int, date]:
        """For each instrument, the day of its latest certificate from this lab."""
        rows = Instrument.objects.filter(sessions__state="approved").annotate(
            key=Coalesce("merged_into", "id")
        )
        return dict(rows.values("key").annotate(day=Max("sessions__performed_on")).values_list("key", "day"))


def _staying(*, edited: bool) -> str:
    if edited:
        return _("“%(stored)s” stays, which %(person)s set on %(day)s. The file's “%(given)s” is older.")
    return _("“%(stored)s” stays. The file's “%(given)s” is older.")


def _stored(entry: Any, name: str) -> Any:
    return entry.own.get(name.removeprefix(OWN), "") if name.startswith(OWN) else getattr(entry, name)


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return (", ".join(map(procedure_title, value)) if isinstance(value, list) else str(value or "")) or "—"


def _gist(value: Any) -> Any:
    """The same for a row's value and the trail's."""
    if isinstance(value, Customer):
        return value.pk
    return folded(str(value)) if isinstance(value, str | date) else value
