"""A certificate's standing, for the apps below `certificates`, which works it out and provides it here."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Literal, TypeVar

from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.core.providers import Providers
from lims.core.rights import Right

T = TypeVar("T")


class StandingState(models.TextChoices):
    IN_FORCE = "in_force", _("In force")
    IN_DOUBT = "in_doubt", _("In doubt")
    # A manager has decided to amend or withdraw it, and that is not yet done.
    DECIDED_AGAINST = "decided_against", _("Decided against")
    REPLACED = "replaced", _("Replaced")
    WITHDRAWN = "withdrawn", _("Withdrawn")

    @property
    def mark(self) -> str:
        """For the end of a file's name."""
        return "" if self == StandingState.IN_FORCE else f"-{self.upper()}"


# Still valid, but it must not leave the lab.
QUESTIONED = (StandingState.IN_DOUBT, StandingState.DECIDED_AGAINST)


# How a row names its certificate: by the record's id, or by the certificate's number.
By = Literal["session_id", "number"]
# Also takes whether the reader is of the lab's staff.
Provider = Callable[[By, Collection[Any], bool], Mapping[Any, StandingState]]
standings: Providers[Provider] = Providers()


def is_staff(viewer: Any) -> bool:
    return Right.VIEW in getattr(viewer, "rights", ())


def standings_by(by: By, keys: Iterable[Any], *, staff: bool) -> Mapping[Any, StandingState]:
    """A key that names no certificate is left out."""
    wanted = {key for key in keys if key}
    return standings.only(by, wanted, staff) if wanted else {}


def with_standing(rows: Iterable[T], by: By, key: str, *, staff: bool) -> list[T]:
    """Gives each row its `certificate_standing`, which lists show. `key` is the attribute that names it."""
    listed: list[Any] = list(rows)
    found = standings_by(by, (getattr(row, key) for row in listed), staff=staff)
    for row in listed:
        row.certificate_standing = found.get(getattr(row, key))
    return listed


def questioned_among(sessions: Iterable[int | None]) -> set[int]:
    """The records whose certificates must not leave the lab."""
    return {
        pk for pk, state in standings_by("session_id", sessions, staff=True).items() if state in QUESTIONED
    }


def standing_label(row: Any) -> str:
    """For an export's column."""
    return str(row.certificate_standing.label) if row.certificate_standing else ""
