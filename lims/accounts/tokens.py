"""API tokens."""

import secrets
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import Token, User
from lims.audit import services as audit
from lims.audit.models import digest
from lims.core.errors import Forbidden, Invalid
from lims.core.locking import writing
from lims.core.rights import Right, Role, require


def may_issue(actor: User, owner: User) -> bool:
    """A token signs in its owner's name, so no one gets another's unless that account can only read."""
    return actor == owner or (Right.MANAGE_PEOPLE in actor.rights and owner.roles == [Role.READ_ONLY])


def issue(
    actor: User | None, owner: User, *, name: str, read_only: bool = False, valid_until: date | None = None
) -> str:
    """Returns the token, which cannot be shown again. One made for another person only ever reads.

    An actor of None is someone at the server's command line.
    """
    if actor is not None and not may_issue(actor, owner):
        raise Forbidden(_("People make their own tokens."))
    if valid_until and valid_until < timezone.localdate():
        raise Invalid.field("valid_until", "past", _("This day has passed."))
    secret = f"lims_{secrets.token_urlsafe(32)}"
    with writing():
        if not audit.current(owner).is_active:
            raise Forbidden(_("This person is deactivated."))
        audit.save(
            actor,
            Token(
                user=owner,
                name=name,
                secret_hash=digest(secret.encode()),
                read_only=read_only or (actor is not None and actor != owner),
                valid_until=valid_until,
            ),
        )
    return secret


def revoke(actor: User, token: Token) -> None:
    if token.user_id != actor.pk:
        require(actor, Right.MANAGE_PEOPLE)
    with writing():
        if (token := audit.current(token)).revoked_at is None:
            audit.save(actor, token, {"revoked_at": timezone.now()}, action="revoked")


def revoke_all(actor: User | None, owner: User) -> None:
    """The caller holds the right and the lock."""
    for token in owner.tokens.filter(revoked_at=None):
        audit.save(actor, token, {"revoked_at": timezone.now()}, action="revoked")
