"""Who may do what."""

from __future__ import annotations

from collections.abc import Callable
from enum import StrEnum, auto
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

from django.db import models
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from lims.core.errors import Forbidden

if TYPE_CHECKING:
    from lims.accounts.models import User

View = Callable[..., HttpResponseBase]


class Role(models.TextChoices):
    TECHNICIAN = "technician", _("Technician")
    CHECKER = "checker", _("Checker")
    MANAGER = "manager", _("Manager")
    READ_ONLY = "read_only", _("Read-only")
    ADMINISTRATOR = "administrator", _("Administrator")


class Right(StrEnum):
    VIEW_ISSUED = auto()  # instruments and certificates; all that a customer's account has
    VIEW = auto()
    RECORD = auto()
    CHECK = auto()
    APPROVE = auto()
    EDIT_REGISTERS = auto()
    EDIT_REFERENCES = auto()
    WRITE_PROCEDURES = auto()
    RELEASE_PROCEDURES = auto()
    AUTHORISE = auto()
    SET_UP_LAB = auto()
    MANAGE_PEOPLE = auto()


_READ = {Right.VIEW_ISSUED, Right.VIEW}
_RUN_THE_LAB = {Right.EDIT_REGISTERS, Right.EDIT_REFERENCES, Right.AUTHORISE, Right.SET_UP_LAB}
RIGHTS: dict[str, set[Right]] = {
    Role.READ_ONLY: _READ,
    Role.TECHNICIAN: _READ | {Right.RECORD, Right.WRITE_PROCEDURES, Right.EDIT_REGISTERS},
    Role.CHECKER: _READ | {Right.CHECK, Right.WRITE_PROCEDURES},
    Role.MANAGER: _READ | _RUN_THE_LAB | {Right.APPROVE, Right.WRITE_PROCEDURES, Right.RELEASE_PROCEDURES},
    Role.ADMINISTRATOR: _READ | _RUN_THE_LAB | {Right.MANAGE_PEOPLE, Right.WRITE_PROCEDURES},
}


def require(actor: User, *rights: Right) -> None:
    """Any one of the rights is enough."""
    if actor.rights.isdisjoint(rights):
        if actor.customer_id:
            raise Forbidden(_("This is for the laboratory's own staff, and not for a customer's account."))
        raise Forbidden(f"{_('Your roles do not allow this.')} {who_may(*rights)}")


def who_may(*rights: Right) -> str:
    """A sentence that names the roles with any of the rights."""
    roles = (str(role.label) for role in Role if not RIGHTS[role].isdisjoint(rights))
    return _("It takes one of these roles: %(roles)s.") % {"roles": ", ".join(roles)}


def actor_of(request: HttpRequest) -> User:
    """The signed-in person. The middleware lets no one else reach a view that asks."""
    return cast("User", request.user)


def requires(*rights: Right) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            require(actor_of(request), *rights)
            return view(request, *args, **kwargs)

        return guarded

    return decorate
