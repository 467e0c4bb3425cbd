"""Time-based one-time codes (RFC 6238), and recovery codes for a lost phone."""

import base64
import re
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress

from axes.handlers.proxy import AxesProxyHandler
from axes.utils import reset as forget_wrong_passwords
from cryptography.fernet import InvalidToken
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.contrib.auth.signals import user_login_failed
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts import tokens
from lims.accounts.history import PASSWORD_RESET, SECOND_FACTOR_RESET
from lims.accounts.models import SecondFactor, SignInRule, User, folded
from lims.accounts.services import generate_password, lockout_message, require_other_hand
from lims.audit import services as audit
from lims.audit.models import digest
from lims.core.errors import Invalid, OutOfOrder
from lims.core.locking import writing
from lims.core.rights import Right, require

RECOVERY_CODES = 10
_STEP_SECONDS = 30
_LONGEST_ISSUER = 40


def new_secret() -> str:
    return base64.b32encode(secrets.token_bytes(20)).decode()


def _totp(secret: str) -> TOTP:
    return TOTP(base64.b32decode(secret), 6, SHA1(), _STEP_SECONDS)  # all that every app supports


def app_address(person: User, secret: str, issuer: str) -> str:
    """What the QR code holds."""
    # A colon or a slash would end the name, and a long one makes the code too fine to scan.
    name = " ".join(re.sub("[:/]", " ", issuer).split())
    if len(name) > _LONGEST_ISSUER:
        name = f"{name[: _LONGEST_ISSUER // 2]}…{name[-_LONGEST_ISSUER // 2 :]}"
    # Some apps show a space that is written as + as a plus sign.
    return _totp(secret).get_provisioning_uri(person.username, name).replace("+", "%20")


def _plain(code: str) -> bytes:
    """As an app groups it, or a Chinese keyboard types it."""
    return "".join(filter(str.isalnum, folded(code))).encode()


def _step_of(secret: str, code: str, after: int = 0) -> int | None:
    """One step either way allows for a slow hand and a phone's clock."""
    now = int(time.time()) // _STEP_SECONDS
    for step in range(max(now - 1, after + 1), now + 2):
        if secrets.compare_digest(_totp(secret).generate(step * _STEP_SECONDS), _plain(code)):
            return step
    return None


def _deal_recovery_codes(factor: SecondFactor) -> list[str]:
    codes = [generate_password() for _each in range(RECOVERY_CODES)]
    factor.recovery_hashes = [digest(_plain(code)) for code in codes]
    factor.save()
    return codes


def _factor_of(person: User) -> SecondFactor:
    if (factor := SecondFactor.objects.filter(user_id=person.pk).first()) is None:
        raise OutOfOrder(_("This account has no second factor."))
    return factor


def enrol(actor: User, secret: str, code: str) -> list[str]:
    """The code shows that the app has the secret. Returns the recovery codes, which cannot be shown again."""
    if (step := _step_of(secret, code)) is None:
        message = _("The code is wrong. Check that the phone and the server show the same time.")
        raise Invalid.field("code", "wrong_code", message)
    with writing():
        if (person := audit.current(actor)).second_factor_since:
            raise OutOfOrder(_("This account has a second factor already."))
        audit.save(actor, person, {"second_factor_since": timezone.now()}, action="second_factor_added")
        factor = SecondFactor(user=person, last_step=step)
        factor.secret = secret
        return _deal_recovery_codes(factor)


def renew_recovery_codes(actor: User) -> list[str]:
    with writing():
        audit.record(actor, "recovery_codes_renewed", audit.current(actor))
        return _deal_recovery_codes(_factor_of(actor))


def _spend(person: User, code: str) -> bool:
    with writing():
        factor = _factor_of(person)
        if (secret := factor.secret) and (step := _step_of(secret, code, factor.last_step)) is not None:
            factor.last_step = step
        elif (hashed := digest(_plain(code))) in factor.recovery_hashes:
            factor.recovery_hashes.remove(hashed)
            audit.record(person, "recovery_code_used", person)
        else:
            return False
        factor.save()
        return True


def confirm_code(request: HttpRequest, person: User, code: str) -> None:
    """Each code works once. Wrong ones count towards the same lockout as wrong passwords."""
    credentials = {"username": person.username}
    if not AxesProxyHandler.is_allowed(request, credentials):
        raise Invalid.field("code", "locked_out", lockout_message())
    if not _spend(person, code):
        user_login_failed.send(__name__, credentials=credentials, request=request)
        if _factor_of(person).secret is None:
            message = _(
                "The app's codes cannot be checked, as the server's secret key has changed. Use a recovery code, or have an administrator reset your second factor."
            )
            raise Invalid.field("code", "unreadable_secret", message)
        raise Invalid.field("code", "wrong_code", _("The code is wrong, or has been used."))


def _remove(actor: User | None, person: User, action: str, reason: str = "") -> None:
    _factor_of(person).delete()
    audit.save(actor, audit.current(person), {"second_factor_since": None}, action=action, reason=reason)


def remove(actor: User) -> None:
    """Where the lab requires one, the next page asks for a new one: that is how a phone is changed."""
    with writing():
        _remove(actor, actor, "second_factor_removed")


def reset(actor: User | None, person: User, reason: str = "") -> None:
    """Also ends the person's sign-ins and tokens. An actor of None is someone at the server's command line."""
    if actor is not None:
        require(actor, Right.MANAGE_PEOPLE)
    with writing():
        require_other_hand(actor, person, PASSWORD_RESET)
        _remove(actor, person, SECOND_FACTOR_RESET, reason)
        tokens.revoke_all(actor, person)
    forget_wrong_passwords(username=person.username)


def require_of(actor: User, roles: Iterable[str], reason: str = "") -> SignInRule:
    require(actor, Right.MANAGE_PEOPLE)
    with writing():
        return audit.save(actor, SignInRule.load(), {"roles": list(roles)}, reason=reason)


def unreadable() -> list[User]:
    """Those whose secret was stored under another secret key."""
    return [factor.user for factor in SecondFactor.objects.order_by("pk") if factor.secret is None]


def encrypt_again(old_secret_key: str) -> None:
    """After a restore under another secret key. What the old one cannot open stays as it is."""
    for factor in SecondFactor.objects.all():
        with suppress(InvalidToken):
            factor.secret = SecondFactor.cipher(old_secret_key).decrypt(factor.encrypted).decode()
            factor.save(update_fields=["encrypted"])
