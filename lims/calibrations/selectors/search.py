"""What some words find among records, by the entries of the registers that they name."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.db.models import OuterRef, Q, Subquery, TextField, Value
from django.db.models.functions import Coalesce, Concat

from lims.calibrations.models import Session
from lims.core.sorting import NaturalOrder, ranked
from lims.instruments.models import Customer, Instrument, Reference, Sample
from lims.instruments.search import Search, among, few_keys
from standards.sheets.values import fold, storable

_FIRST_SAMPLE = Subquery(Sample.objects.filter(sessions=OuterRef("pk")).order_by("pk").values("code")[:1])
# A record's `subject`, as it sorts.
SUBJECT_ORDER = NaturalOrder(
    Concat(
        Coalesce("instrument__name", "equipment__code", _FIRST_SAMPLE),
        Value(" "),
        "instrument__model",
        Value(" "),
        "instrument__serial_number",
        "instrument__asset_number",
        "instrument__lab_number",
        output_field=TextField(),
    )
)


def _record(text: str) -> int | None:
    match = re.fullmatch(r"r([0-9]{1,12})", text)
    return int(match[1]) if match else None


class SearchHits(Search):
    """Each register's property is the keys for an `__in` lookup."""

    @property
    def record(self) -> int | None:
        return _record(fold(self.words))

    def _matching(self, model: Any) -> Any:
        return few_keys(self.entries(model.objects.all()).values_list("pk", flat=True))

    @property
    def run(self) -> int | None:
        match = re.fullmatch(r"run([0-9]{1,12})", fold(self.words))
        return int(match[1]) if match else None

    @cached_property
    def customers(self) -> Any:
        return self._matching(Customer)

    @cached_property
    def instruments(self) -> Any:
        return self._matching(Instrument)

    @cached_property
    def references(self) -> Any:
        return self._matching(Reference)

    @cached_property
    def samples(self) -> Any:
        return self._matching(Sample)

    def sessions(self, rows: Any) -> Any:
        def numbered(text: str) -> Q:
            typed = self.words.strip() if text == fold(self.words) else text
            return Q(pk=number) if (number := _record(text)) else Q(external_id=storable(typed))

        return self.work(rows, numbered, "pk")

    def work(self, rows: Any, numbered: Callable[[str], Q], session: str) -> Any:
        """Records or documents with each word in their own number, their customer or their item.

        `numbered` is the condition for a word being a row's number, and `session` the field that holds its record.
        """
        every = Q()
        for term in self.terms:
            every &= (
                numbered(term)
                | among("customer", self.with_merged(Customer, self.keys(Customer, term)))
                | self._items(session, lambda model, term=term: self.keys(model, term))
            )
        by_number = numbered(fold(self.words))
        first = list(rows.model.objects.filter(by_number).values_list("pk", flat=True)[:50])
        # Only if it is there: SQLite reads the whole table for an OR around an AND of ORs.
        found = rows.filter(every if len(self.terms) == 1 else every | among("pk", first))
        return ranked(found, among("pk", first), self._items(session, self.exact))

    def _items(self, session: str, keys: Callable[..., Any]) -> Q:
        equipment = among("equipment", keys(Reference))
        checks = few_keys(Session.objects.filter(equipment).values_list("pk", flat=True)) if equipment else []
        return (
            among("instrument", self.with_merged(Instrument, keys(Instrument)))
            | among(session, checks)
            | among(session, _of_samples(keys(Sample)))
        )


def _of_samples(samples: Any) -> Any:
    return few_keys(
        Session.samples.through.objects.filter(sample__in=samples).values_list("session", flat=True)
    )
