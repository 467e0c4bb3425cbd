"""What some words find in the registers: each word in an entry, or in its customer, or in a twin merged into either."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from django.db.models import F, Q, TextField, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce, Concat, StrIndex
from django.db.models.lookups import LessThan
from django.http import HttpRequest

from lims.core.sorting import ranked
from lims.instruments import search_index
from lims.instruments.search_text import INTERNAL, whole
from standards.sheets.values import fold, storable

_FEW = 500
_MOST_WORDS = 8
# What any certificate says of its instrument, whoever owns that now.
_ON_A_COVER = ("name", "model", "serial_number", "manufacturer")


def few_keys(query: Any) -> Any:
    """For an `__in` lookup. Few keys are written out, so that indexes serve the query that uses them."""
    few = list(query[: _FEW + 1])
    return query if len(few) > _FEW else few


def among(name: str, keys: Any) -> Q:
    """Empty where there are no keys, so that it drops out of an `|`."""
    return Q() if isinstance(keys, list) and not keys else Q(**{f"{name}__in": keys})


def _merges(model: Any) -> bool:
    return hasattr(model, "merged_into")


@dataclass
class Search:
    """Asks the index once for each word and register, however many lists use it."""

    words: str
    # The key of the customer who asks, if it is not the lab.
    customer: int | None = None
    _asked: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def by(cls, request: HttpRequest | None, words: str) -> Self:
        """A customer's account matches only what it may see."""
        return cls(words, getattr(request and request.user, "customer_id", None))

    @cached_property
    def terms(self) -> list[str]:
        return list(dict.fromkeys(filter(None, map(fold, storable(self.words).split()))))[:_MOST_WORDS]

    def keys(self, model: Any, text: str) -> Any:
        """Of the entries in use that hold the text."""
        if (model, text) not in self._asked:
            rows = model.objects.filter(pk__in=RawSQL(*search_index.holding(model._meta.db_table, text)))
            if self.customer:
                rows = rows.filter(self._open_to_customer(model, text))
            kept = Coalesce("merged_into_id", "id") if _merges(model) else F("id")
            self._asked[model, text] = few_keys(rows.annotate(key=kept).values_list("key", flat=True))
        return self._asked[model, text]

    def _open_to_customer(self, model: Any, text: str) -> Q:
        whole_text = Concat("search_text", Value(INTERNAL), output_field=TextField())
        shown = Q(LessThan(StrIndex("search_text", Value(text)), StrIndex(whole_text, Value(INTERNAL))))
        if not (_merges(model) and hasattr(model, "customer")):
            return shown
        theirs = Q(customer=self.customer) | Q(customer__merged_into=self.customer)
        for name in _ON_A_COVER:
            theirs |= Q(merged_into=None, **{f"{name}__icontains": text.strip()})
        return shown & theirs

    def exact(self, model: Any) -> list[int]:
        """Of those with a number that is one of the words, or all of them together."""
        found = [term for term in self.terms if among("pk", self.keys(model, term))]
        if len(found) == len(self.terms) > 1:
            found.append("".join(found))
        return [key for term in found for key in self.keys(model, whole(term))[:_FEW]]

    def with_merged(self, model: Any, keys: Any) -> Any:
        """Signed records and issued documents still name the twins that were merged."""
        if not isinstance(keys, list):
            return model.objects.filter(Q(pk__in=keys) | Q(merged_into__in=keys)).values("pk")
        if (asked := (model, tuple(keys))) not in self._asked:
            self._asked[asked] = [
                *keys,
                *model.objects.filter(merged_into__in=keys).values_list("pk", flat=True),
            ]
        return self._asked[asked]

    def entries(self, rows: Any, *, by_customer: bool = True) -> Any:
        """Those of a register's rows that match, with exact numbers ranked first."""
        model = rows.model
        for term in self.terms:
            found = Q(pk__in=self.keys(model, term))
            if by_customer and hasattr(model, "customer"):
                found |= among("customer", self.keys(model.customer.field.related_model, term))
            rows = rows.filter(found)
        if self.terms and _merges(model):
            rows = rows.filter(merged_into=None)
        return ranked(rows, among("pk", self.exact(model)))
