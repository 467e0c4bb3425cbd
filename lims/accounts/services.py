"""People, their passwords and their authorisations."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from axes.utils import reset as forget_wrong_passwords
from django.contrib.auth import authenticate, password_validation
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.translation import gettext as _

from lims.accounts import sign_ins, tokens
from lims.accounts.history import PASSWORD_RESET, SECOND_FACTOR_RESET
from lims.accounts.models import Authorisation, Duty, Means, Proof, User
from lims.accounts.selectors import authorisation_of, has_unused_reset
from lims.attachments.services import store_picture
from lims.audit import services as audit
from lims.core import limits
from lims.core.errors import Forbidden, Invalid
from lims.core.language import say
from lims.core.locking import writing
from lims.core.printing import require_printable_text
from lims.core.rights import Right, actor_of, require
from standards import get_procedure


def generate_password() -> str:
    """Without the characters that look alike, since someone will read it off a screen."""
    return "-".join(get_random_string(5, "abcdefghjkmnpqrstuvwxyz23456789") for _part in range(3))


def create_administrator(username: str, password: str | None, full_name: str = "管理员") -> User:
    """The way in for whoever runs the server; no one in the lab has the right to it."""
    return User.objects.create_superuser(username, password, full_name)


def add_person(
    actor: User, values: Mapping[str, Any], password: str, *, must_change_password: bool = True
) -> User:
    require(actor, Right.MANAGE_PEOPLE)
    _require_printable_names(values)
    user = User(password=make_password(password), must_change_password=must_change_password)
    with writing():
        return audit.save(actor, user, _with_stored_signature(actor, values))


def change_person(actor: User, person: User, values: Mapping[str, Any], reason: str = "") -> User:
    require(actor, Right.MANAGE_PEOPLE)
    _require_printable_names(values)
    with writing():
        person = audit.current(person)
        was_active = person.is_active
        audit.save(actor, person, _with_stored_signature(actor, values), reason=reason)
        if (
            person.is_active != was_active
        ):  # on activation too, for those whom an earlier version left signed in
            sign_ins.end_all(person)
        if not any(Right.MANAGE_PEOPLE in user.rights for user in User.objects.filter(is_active=True)):
            raise Invalid.field(
                "roles", "last_administrator", _("The lab must keep one active administrator.")
            )
        if not person.is_active:
            tokens.revoke_all(actor, person)
        return person


def _require_printable_names(values: Mapping[str, Any]) -> None:
    """A signature copies them."""
    for name in ("full_name", "title", "full_name_en", "title_en"):
        require_printable_text(name, values.get(name) or "")


def _with_stored_signature(actor: User, values: Mapping[str, Any]) -> dict[str, Any]:
    upload = values.get("signature")
    return (
        {**values, "signature": store_picture(actor, "signature", upload)}
        if isinstance(upload, UploadedFile)
        else dict(values)
    )


def change_password(actor: User, password: str) -> User:
    if actor.must_change_password and actor.check_password(password):
        message = _("Someone else has seen this password. Choose another.")
        raise Invalid.field("new_password", "password_known", message)
    try:
        password_validation.validate_password(password, actor)
    except ValidationError as error:
        raise ValidationError({"new_password": error}) from None
    return _set_password(actor, actor, password, "password_changed")


def reset_password(actor: User | None, person: User) -> str:
    """Ends the person's sign-ins and tokens, and returns a password for one sign-in.

    An actor of None is someone at the server's command line.
    """
    if actor is not None:
        require(actor, Right.MANAGE_PEOPLE)
    password = generate_password()
    with writing():
        require_other_hand(actor, person, SECOND_FACTOR_RESET)
        _set_password(actor, person, password, PASSWORD_RESET)
        tokens.revoke_all(actor, person)
    forget_wrong_passwords(username=person.username)
    return password


def require_other_hand(actor: User | None, person: User, earlier_reset: str) -> None:
    """Whoever reset both of a person's factors could sign in as them."""
    if actor is not None and has_unused_reset(person, earlier_reset, by=actor):
        raise Forbidden(
            _(
                "One person may not reset both the password and the second factor. Ask another administrator, or whoever runs the server."
            ),
            code="not_independent",
        )


def _set_password(actor: User | None, person: User, password: str, action: str) -> User:
    values = {"password": make_password(password), "must_change_password": action == PASSWORD_RESET}
    with writing():
        return audit.save(actor, audit.current(person), values, action=action)


def lockout_message() -> str:
    return _(
        "Too many wrong passwords or one-time codes. Wait %(minutes)d minutes, or ask an administrator to reset your account."
    ) % {"minutes": limits.LOCKOUT.seconds // 60}


def confirm_password(request: HttpRequest, password: str) -> None:
    """Lets this request's actor sign. Wrong answers count towards the same lockout as wrong sign-ins."""
    username = actor_of(request).username
    if authenticate(request, username=username, password=password) is None:
        locked = getattr(request, "axes_locked_out", False)
        raise Invalid.field(
            "password", "wrong_password", lockout_message() if locked else _("The password is wrong.")
        )
    forget_wrong_passwords(username=username)
    actor_of(request).proof = Proof(Means.PASSWORD)


def require_proof(actor: User) -> Proof:
    """What a signature by this actor rests on. Being signed in is not enough."""
    if actor.proof is None:
        raise Forbidden(_("Enter your password to sign."))
    return actor.proof


def authorise(
    actor: User,
    person: User,
    *,
    standards: Iterable[str],
    duties: Iterable[str],
    valid_from: date,
    valid_until: date | None = None,
    basis: str = "",
) -> None:
    require(actor, Right.AUTHORISE)
    with writing():
        for standard in standards:
            for duty in duties:
                audit.save(
                    actor,
                    Authorisation(
                        user=person,
                        standard=standard,
                        duty=duty,
                        valid_from=valid_from,
                        valid_until=valid_until,
                        basis=basis,
                    ),
                )


def change_authorisation(
    actor: User, authorisation: Authorisation, values: Mapping[str, Any], reason: str = ""
) -> Authorisation:
    require(actor, Right.AUTHORISE)
    with writing():
        return audit.save(actor, audit.current(authorisation), values, reason=reason)


def require_authorisation(person: User, standard: str, duty: Duty, day: date | None = None) -> Authorisation:
    day = day or timezone.localdate()
    if (authorisation := authorisation_of(person, standard, duty, day)) is None:
        names = {
            "person": person,
            "duty": duty.label,
            "procedure": say(get_procedure(standard).title),
            "day": day.isoformat(),
        }
        message = _(
            "%(person)s has no authorisation (%(duty)s) for “%(procedure)s” on %(day)s. A manager can grant it under People."
        )
        raise Forbidden(message % names, code="not_authorised")
    return authorisation
