"""A version's marking, on a draft whose workbook has the same shape."""

from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.own_reasons import MARKED_LIKE
from lims.procedures import definition_cache, selectors, services
from lims.procedures.marking.services import guard_workbook
from lims.procedures.models import ProcedureVersion
from lims.workbooks import selectors as workbooks
from standards.errors import BadValue
from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.marking.documents import marking_of
from standards.workbooks.marking.reusing import misfits, other_constants, with_marking_of

_MOST_TOLD = 3
_MISSING = Text("缺少工作簿。", "Its workbook is missing.")


def with_workbooks(hashes: list[str]) -> Any:
    """The versions in sight whose definitions name one of these."""
    rows = selectors.listed_versions().exclude(state__in=selectors.OUT_OF_SIGHT).order_by("pk")
    return rows.filter(definition__regex="|".join(hashes)) if hashes else rows.none()


def alike(version: ProcedureVersion) -> Any:
    """The other procedures whose workbooks have the same shape."""
    hashes = workbooks.of_the_same_shape(str(version.document.get("workbook_sha256", "")))
    return with_workbooks(hashes).exclude(code=version.code).exclude(pk=version.pk)


def reuse(
    actor: User, source: ProcedureVersion, definition: str, draft: ProcedureVersion, seen: str
) -> list[Cell]:
    """`definition` is the source's, as the actor saw it. Gives the unmarked cells in which the two books differ.

    Raises `BadValue` where the marking does not fit. To repeat it changes nothing.
    """
    guard_workbook(actor, draft)
    document = definition_cache.document(definition)
    theirs, book = definition_cache.book_of(document), draft.book
    if theirs is None or book is None:
        raise BadValue("no_workbook", _MISSING)
    marking = marking_of(document, theirs)
    if reasons := misfits(marking, theirs, book):
        raise BadValue("misfit", sum((Text("", " ") + item for item in reasons[1:_MOST_TOLD]), reasons[0]))
    marked = with_marking_of(draft.document, document, book)
    if marked != draft.document:
        # Nobody has reviewed a draft's marks, so whoever made them may not release their copy either.
        co_authors = [] if source.released_at else source.authors.all()
        reason = _(MARKED_LIKE) % {"procedure": source}
        services.save_draft(actor, draft, marked, seen, co_authors=co_authors, reason=reason)
    return other_constants(marking, theirs, book)
