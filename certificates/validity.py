"""What a certificate is worth today. Its standing speaks of the document; a reader takes "valid" to speak of the item."""

from collections.abc import Iterable
from typing import Any

from django.db import models
from django.db.models import Case, Q, Value, When
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates.models import Certificate, Kind
from certificates.standing import StandingState, standings
from lims.accounts.models import User
from lims.core.standing import is_staff
from standards.evaluation.findings import Conclusion

# Only a verdict has a period of validity, so the other kinds' snapshots stay unread.
_MAY_EXPIRE = (Kind.VERIFICATION, Kind.INTERNAL)


class Validity(models.TextChoices):
    VALID = "valid", _("Valid")
    EXPIRED = "expired", _("Expired")
    FAIL = "fail", _("Item failed")
    IN_DOUBT = "in_doubt", _("In doubt")
    DECIDED_AGAINST = "decided_against", _("Decided against")
    REPLACED = "replaced", _("Replaced")
    WITHDRAWN = "withdrawn", _("Withdrawn")


def _expired() -> Q:
    """The lower bound leaves out JSON's null, which PostgreSQL sorts before any text."""
    today = timezone.localdate().isoformat()
    return Q(kind__in=_MAY_EXPIRE, snapshot__valid_until__gt="1900-01-01", snapshot__valid_until__lt=today)


def in_force_with(certificates: Any, validity: str) -> Any:
    """Of certificates that are neither withdrawn nor replaced."""
    worth = Case(
        When(session__conclusion=Conclusion.FAIL, then=Value(Validity.FAIL.value)),
        When(_expired(), then=Value(Validity.EXPIRED.value)),
        default=Value(Validity.VALID.value),
    )
    return certificates.alias(worth=worth).filter(worth=validity)


def with_validity(certificates: Iterable[Any], viewer: User | None = None) -> list[Any]:
    """Gives each its `standing` as this person may know it, and its `validity`. Without one, as the public may."""
    rows = list(certificates)
    if all(hasattr(row, "validity") for row in rows):
        return rows
    asked = Certificate.objects.filter(_expired(), pk__in=[row.pk for row in rows])
    expired = set(asked.values_list("pk", flat=True))
    found = standings(rows, staff=is_staff(viewer))
    for row in rows:
        row.standing = found[row.pk]
        if row.standing.state != StandingState.IN_FORCE:
            row.validity = Validity(row.standing.state.value)
        elif row.session.conclusion == Conclusion.FAIL:
            row.validity = Validity.FAIL
        else:
            row.validity = Validity.EXPIRED if row.pk in expired else Validity.VALID
    return rows
