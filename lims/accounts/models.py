from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from cryptography.fernet import Fernet, InvalidToken
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import make_password
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.attachments.models import attachment_field
from lims.audit import services as audit
from lims.audit.models import Entry, Tracked
from lims.core.document_language import english_field
from lims.core.encryption import cipher
from lims.core.language import procedure_choices, procedure_title
from lims.core.locking import writing
from lims.core.rights import RIGHTS, Right, Role


def folded(name: str) -> str:
    """Without case or width. Done in Python, since SQLite folds only ASCII."""
    return unicodedata.normalize("NFKC", name).casefold()


class Means(models.TextChoices):
    PASSWORD = "password", _("Password")
    TOKEN = "token", _("API token")
    SERVER = "server", _("A program on the server")


@dataclass(frozen=True)
class Proof:
    """How an actor showed who they are."""

    means: Means
    token: Token | None = None


class UserManager(BaseUserManager["User"]):
    def named_like(self, username: str) -> dict[str, int]:
        """More than one only where they date from version 1.0.0, which told `Li` from `li`."""
        wanted = folded(username)
        return {name: pk for name, pk in self.values_list("username", "pk") if folded(name) == wanted}

    def get_by_natural_key(self, username: str | None) -> User:
        """Ignores case, unless only case tells two accounts apart."""
        alike = self.named_like(username or "")
        keys = [pk for name, pk in alike.items() if name == username or len(alike) == 1]
        return self.get(pk__in=keys)

    def create_superuser(self, username: str, password: str | None = None, full_name: str = "管理员") -> User:
        """Django's `createsuperuser` looks for it here."""
        user = self.model(
            username=username,
            full_name=full_name,
            roles=[Role.ADMINISTRATOR],
            password=make_password(password),
        )
        with writing():
            return audit.save(None, user)


class User(AbstractBaseUser, Tracked):
    """A person is deactivated and never deleted, so that their name stays on their records."""

    untracked = ("password", "last_login")
    value_labels: ClassVar[dict[str, Any]] = {"roles": dict(Role.choices)}

    username = models.CharField(
        _("user name"), max_length=60, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(_("full name"), max_length=100)
    title = models.CharField(
        _("position"), max_length=100, blank=True, help_text=_("Printed under the signature.")
    )
    full_name_en = english_field(_("full name in English"), 100)
    title_en = english_field(_("position in English"), 100)
    roles = models.JSONField(_("roles"), default=list)
    customer = models.ForeignKey(
        "instruments.Customer",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("tied to customer"),
        help_text=_(
            "A read-only account tied to a customer sees only that customer's instruments and certificates."
        ),
    )
    signature = attachment_field(_("signature image"))
    is_active = models.BooleanField(_("active"), default=True)
    must_change_password = models.BooleanField(_("must change password"), default=False)
    second_factor_since = models.DateTimeField(_("second factor since"), null=True, blank=True)

    # Not stored: whatever lets an actor in sets it, and their signatures record it.
    # In a browser it is None until the password is asked again.
    proof: Proof | None = Proof(Means.SERVER)

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["full_name"]

    class Meta:
        verbose_name = _("person")

    def __str__(self) -> str:
        return self.full_name

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.pk])

    def clean(self) -> None:
        super().clean()
        alike = User.objects.named_like(self.username)
        if alike.get(self.username, 0) != self.pk and set(alike.values()) - {self.pk}:
            message = _("This user name is taken. Upper and lower case count as the same.")
            raise ValidationError({"username": ValidationError(message, "unique")})
        if not set(self.roles) <= set(Role.values):
            raise ValidationError({"roles": _("There is no such role.")})
        if self.customer_id and self.roles != [Role.READ_ONLY]:
            raise ValidationError(
                {"customer": _("Only an account whose one role is read-only can be tied to a customer.")}
            )

    def get_session_auth_hash(self) -> str:
        """A sign-in ends when the password changes, and when a second factor is added or removed."""
        since = self.second_factor_since
        return super().get_session_auth_hash() + (f":{since.timestamp()}" if since else "")

    @property
    def rights(self) -> set[Right]:
        if not self.is_active:
            return set()
        if self.customer_id:
            return {Right.VIEW_ISSUED}
        return {right for role in self.roles for right in RIGHTS[role]}

    @property
    def duties(self) -> list[Duty]:
        """Those that this person's roles can be authorised for."""
        return [duty for role, duty in DUTIES_OF_ROLES.items() if role in self.roles]

    @property
    def role_names(self) -> str:
        return ", ".join(str(Role(role).label) for role in self.roles)


class Duty(models.TextChoices):
    PERFORM = "perform", _("Perform")
    CHECK = "check", _("Check")
    APPROVE = "approve", _("Approve")


DUTIES_OF_ROLES = {Role.TECHNICIAN: Duty.PERFORM, Role.CHECKER: Duty.CHECK, Role.MANAGER: Duty.APPROVE}


class Authorisation(Tracked):
    """ISO/IEC 17025 6.2.6: who may do which part of which procedure, and when."""

    shown_on = "user"

    user = models.ForeignKey(User, models.PROTECT, related_name="authorisations", verbose_name=_("person"))
    standard = models.CharField(_("procedure"), max_length=40, choices=procedure_choices)
    duty = models.CharField(_("duty"), max_length=10, choices=Duty)
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"), null=True, blank=True, db_index=True)
    basis = models.CharField(
        _("basis"),
        max_length=200,
        blank=True,
        help_text=_("Such as the number of the training record or the letter of authorisation."),
    )

    class Meta:
        verbose_name = _("authorisation")

    def __str__(self) -> str:
        return f"{self.user.username}: {self.get_duty_display()} · {self.get_standard_display()}"

    def get_standard_display(self) -> str:  # type: ignore[no-redef]  # Django's own lists every choice
        return procedure_title(self.standard)

    def clean(self) -> None:
        if self.valid_until and self.valid_from and self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": _("The end is before the beginning.")})

    def covers(self, day: date) -> bool:
        return self.valid_from <= day <= (self.valid_until or date.max)

    @property
    def is_current(self) -> bool:
        return self.covers(timezone.localdate())


class Token(Tracked):
    """An API token. Only its SHA-256 is stored."""

    shown_on = "user"
    digested = ("secret_hash",)

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens", verbose_name=_("person"))
    name = models.CharField(_("name"), max_length=100)
    secret_hash = models.CharField(_("hash"), max_length=64, unique=True)
    read_only = models.BooleanField(_("read-only"), default=False)
    valid_until = models.DateField(_("valid until"), null=True, blank=True)
    created_at = models.DateTimeField(_("time"), default=timezone.now)
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)

    class Meta:
        verbose_name = _("API token")

    def __str__(self) -> str:
        return self.name

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and timezone.localdate() <= (self.valid_until or date.max)

    @property
    def made_by_another(self) -> bool:
        """The trail knows. One made at the server's command line has no maker, and counts as its owner's."""
        made = Entry.objects.filter(object_type=self._meta.label_lower, object_id=self.pk).order_by("id")
        return made.values_list("actor_id", flat=True).first() not in (None, self.user_id)

    @property
    def may_write(self) -> bool:
        return not (self.read_only or self.made_by_another)


class SecondFactor(models.Model):
    """A person's TOTP secret (RFC 6238). It stays out of the trail, which has `User.second_factor_since`."""

    user = models.OneToOneField(User, models.PROTECT, related_name="second_factor")
    encrypted = models.TextField()
    # The time step of the last code accepted, so that no code works twice.
    last_step = models.BigIntegerField()
    # The SHA-256 of each recovery code that is still unused.
    recovery_hashes = models.JSONField(default=list)

    def __str__(self) -> str:
        return str(self.user)

    @staticmethod
    def cipher(secret_key: str | None = None) -> Fernet:
        return cipher("second factor", secret_key)

    @property
    def secret(self) -> str | None:
        """None if LIMS_SECRET_KEY has changed since it was stored."""
        try:
            return self.cipher().decrypt(self.encrypted).decode()
        except InvalidToken:
            return None

    @secret.setter
    def secret(self, plain: str) -> None:
        self.encrypted = self.cipher().encrypt(plain.encode()).decode()


class SignInRule(Tracked):
    """The one row that says who needs a second factor."""

    value_labels: ClassVar[dict[str, Any]] = {"roles": dict(Role.choices)}

    roles = models.JSONField(_("roles that need a second factor"), default=list, blank=True)

    class Meta:
        verbose_name = _("sign-in rule")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_sign_in_rule")]

    def __str__(self) -> str:
        return str(_("Second factor"))

    def clean(self) -> None:
        if not set(self.roles) <= set(Role.values):
            raise ValidationError({"roles": _("There is no such role.")})

    @classmethod
    def load(cls) -> SignInRule:
        return next(iter(cls.objects.all()), None) or cls(pk=1)
