from __future__ import annotations

from datetime import date
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.attachments.models import attachment_field
from lims.audit.models import Tracked
from lims.core.language import procedure_choices
from lims.core.rights import RIGHTS, Right, Role


class UserManager(BaseUserManager["User"]):
    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> User:
        """For `createsuperuser`."""
        from lims.accounts.services import create_administrator

        return create_administrator(username, password, **fields)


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
        if not set(self.roles) <= set(Role.values):
            raise ValidationError({"roles": _("There is no such role.")})
        if self.customer_id and self.roles != [Role.READ_ONLY]:
            raise ValidationError(
                {"customer": _("Only an account whose one role is read-only can be tied to a customer.")}
            )

    @property
    def rights(self) -> set[Right]:
        if not self.is_active:
            return set()
        if self.customer_id:
            return {Right.VIEW_ISSUED}
        return {right for role in self.roles for right in RIGHTS[role]}

    @property
    def role_names(self) -> str:
        return ", ".join(str(Role(role).label) for role in self.roles)


class Duty(models.TextChoices):
    PERFORM = "perform", _("Perform")
    CHECK = "check", _("Check")
    APPROVE = "approve", _("Approve")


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
