from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date
from operator import attrgetter
from typing import Any, ClassVar, NotRequired, TypedDict

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Authorisation, Means, Token
from lims.attachments.models import Attachment
from lims.audit.models import Entry, Tracked
from lims.calibrations.models.cell_paths import cell_label, cell_words
from lims.core.document_language import language_field
from lims.core.language import procedure_choices, procedure_title, say
from lims.instruments.models import Customer, Instrument, Reference, Sample
from lims.instruments.models.base import external_id_field
from lims.instruments.used_references import UsedReference
from lims.procedures.catalogue import procedure_of
from lims.procedures.models import ProcedureVersion
from standards import get_procedure
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion, FindingJson
from standards.evaluation.procedure import Procedure


class State(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("Submitted")
    CHECKED = "checked", _("Checked")
    APPROVED = "approved", _("Approved")
    CANCELLED = "cancelled", _("Cancelled")


OPEN_STATES = (State.DRAFT, State.SUBMITTED, State.CHECKED)


class SignedCells(TypedDict):
    """A workbook's values by their addresses: of its printed ranges, and of the sheets of its raw record."""

    printed: dict[str, str]
    sheets: dict[str, str]


class Traceability(TypedDict):
    """The references' values and the lab's findings, copied at submission."""

    references: Sequence[UsedReference]
    checks: Sequence[FindingJson]
    workbook: NotRequired[SignedCells]


def _subject(model: Any, name: str, label: Any) -> Any:
    return models.ForeignKey(
        model, models.PROTECT, null=True, blank=True, related_name=name, verbose_name=label
    )


class Session(Tracked):
    """One performance of a procedure, from first reading to approval. Pages call it a record."""

    # These follow from the readings; from submission on, a signature's digest covers them.
    untracked = ("version", "evaluation", "evaluation_before", "conclusion", "updated_at")
    digested = ("traceability",)
    # A signature covers the customer and the instrument that it was given for.
    follows_merge = models.Q(state=State.DRAFT)

    standard = models.CharField(_("procedure"), max_length=40, choices=procedure_choices)
    # Of a lab's own procedure, the version that it began under. It stays with it.
    procedure_version = _subject(ProcedureVersion, "sessions", _("version of the procedure"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="sessions", verbose_name=_("technician")
    )
    external_id = external_id_field()

    customer = _subject(Customer, "sessions", _("customer"))
    instrument = _subject(Instrument, "sessions", _("instrument"))
    equipment = _subject(Reference, "examinations", _("equipment"))
    samples = models.ManyToManyField(Sample, related_name="sessions", blank=True, verbose_name=_("samples"))
    references = models.ManyToManyField(
        Reference, related_name="sessions", blank=True, verbose_name=_("references")
    )

    performed_on = models.DateField(_("date of measurement"), default=timezone.localdate, db_index=True)
    received_on = models.DateField(_("received on"), null=True, blank=True)
    place = models.CharField(
        _("place"), max_length=300, blank=True, help_text=_("Empty where the work is done in the lab.")
    )
    next_due_agreed = models.BooleanField(_("the customer agreed to a recommended next date"), default=False)
    takes_corrections = models.BooleanField(
        _("take the references' figures as they have been corrected since the original"), default=False
    )
    language = language_field()
    options = models.JSONField(_("options"), default=dict, blank=True)
    adjustment = models.CharField(_("adjustment or repair"), max_length=1000, blank=True)
    # Usual values are filled in while readings are typed, and never beside a program's or a file's.
    guided = models.BooleanField(_("usual values are filled in"), default=False)

    amends = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="amendments", verbose_name=_("amends")
    )
    amendment_reason = models.CharField(_("reason for the amendment"), max_length=1000, blank=True)
    submissions = models.PositiveSmallIntegerField(_("submissions"), default=0)
    traceability: models.JSONField[Traceability | None, Traceability | None] = models.JSONField(
        _("traceability"), null=True, blank=True
    )
    # Approved, and neither replaced nor withdrawn.
    in_force = models.BooleanField(_("in force"), default=False)

    version = models.PositiveIntegerField(default=1)
    evaluation: models.JSONField[EvaluationJson, EvaluationJson] = models.JSONField(default=dict, blank=True)
    evaluation_before: models.JSONField[EvaluationJson | None, EvaluationJson | None] = models.JSONField(
        null=True, blank=True
    )
    conclusion = models.CharField(_("conclusion"), max_length=10, default=Conclusion.INCOMPLETE.value)
    updated_at = models.DateTimeField(_("last change"), default=timezone.now)

    class Meta:
        verbose_name = _("record")
        indexes = [
            models.Index(fields=["state", "id"], name="session_state"),
            models.Index(fields=["standard", "id"], name="session_standard"),
            models.Index(fields=["owner", "state", "id"], name="session_owner_state"),
            models.Index(fields=["equipment", "standard", "in_force", "performed_on"], name="session_check"),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("session", args=[self.pk])

    def after_merge(self) -> None:
        self.version += 1

    def name_change(self, key: str) -> str:
        return say(cell_label(self.procedure.sheet, key))

    def word_change(self, key: str, value: Any) -> Any:
        return say(cell_words(self.procedure.sheet, key, value)) if isinstance(value, str) else value

    @property
    def number(self) -> str:
        return f"R{self.pk:06d}"

    @property
    def procedure(self) -> Procedure:
        if self.procedure_version_id:
            return procedure_of(self.procedure_version_id).serving(self.standard)
        return get_procedure(self.standard)

    def get_standard_display(self) -> str:  # type: ignore[no-redef]  # Django's own lists every choice
        return procedure_title(self.standard)

    @property
    def subject(self) -> str:
        return self._subject(str)

    @property
    def subject_en(self) -> str:
        return self._subject(attrgetter("in_english"))

    def _subject(self, name: Callable[[Any], str]) -> str:
        if single := self.instrument or self.equipment:
            return name(single)
        first, *others = [name(sample) for sample in self.samples.all()] or [""]
        return f"{first} (+{len(others)})" if others else first

    @property
    def conclusion_label(self) -> str:
        return say(CONCLUSION_LABELS[Conclusion(self.conclusion)])

    @property
    def needs_reasons(self) -> bool:
        """Once others have seen it, a correction must say why."""
        return self.submissions > 0 or self.amends_id is not None

    @property
    def original(self) -> Session:
        """The record in which the measurement was first written down."""
        return self.amends.original if self.amends else self

    @property
    def rightful_customer(self) -> Customer | None:
        """Work goes to the instrument's owner; an amendment stays with whoever got the certificate."""
        if self.amends:
            customer = self.amends.customer
        else:
            customer = self.instrument.kept.customer if self.instrument else self.customer
        return customer and customer.kept

    @property
    def instrument_was_sold(self) -> bool:
        owner = self.instrument and self.instrument.kept.customer
        return bool(owner and self.customer and owner.kept != self.customer.kept)

    @property
    def day_of_work(self) -> date:
        """The day for which whoever writes in it must be authorised."""
        return timezone.localdate() if self.amends_id else self.performed_on


class Reading(models.Model):
    """One cell's value as typed. A correction is a later row for the same path; an empty text clears it."""

    class Source(models.TextChoices):
        TYPED = "typed", _("Entered")
        IMPORTED = "imported", _("From a file")
        USUAL = "usual", _("Usual value")
        COPIED = "copied", _("Copied")
        ADJUSTED = "adjusted", _("Kept as found")
        SHARED = "shared", _("Shared in the run")

    append_only: ClassVar[bool] = True

    session = models.ForeignKey(Session, models.PROTECT, related_name="readings")
    path = models.CharField(max_length=120)
    text = models.TextField(blank=True)
    source = models.CharField(max_length=10, choices=Source)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    recorded_at = models.DateTimeField()
    reason = models.TextField(blank=True)
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.path} = {self.text}"

    @property
    def recorder_name(self) -> str:
        return self.entry.person_name


class Signature(Tracked):
    """A person's assent to exactly the content with this digest."""

    append_only = True
    shown_on = "session"

    session = models.ForeignKey(Session, models.PROTECT, related_name="signatures")
    submission = models.PositiveSmallIntegerField(_("submission"))
    step = models.CharField(_("step"), max_length=10, choices=State)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    name = models.CharField(_("name"), max_length=100)
    title = models.CharField(_("position"), max_length=100, blank=True)
    authorisation = models.ForeignKey(
        Authorisation, models.PROTECT, related_name="+", verbose_name=_("authorisation")
    )
    signed_at = models.DateTimeField(_("time"), default=timezone.now)
    digest = models.CharField(_("hash"), max_length=64)
    # Empty in the signatures of version 1.0.0, which did not record it.
    means = models.CharField(_("signed with"), max_length=10, choices=Means, blank=True)
    token = models.ForeignKey(
        Token, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("API token")
    )
    token_name = models.CharField(_("token's name"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("signature")
        constraints = [
            models.UniqueConstraint(fields=["session", "submission", "step"], name="one_signature_a_step")
        ]

    def __str__(self) -> str:
        return f"{self.session.number} {self.name}"

    @property
    def name_en(self) -> str:
        """The person's English, for as long as it translates what they signed as."""
        return str(self.user.full_name_en) if self.user.full_name == self.name else ""

    @property
    def title_en(self) -> str:
        return str(self.user.title_en) if self.user.title == self.title else ""

    @property
    def made_with(self) -> str:
        words = {
            Means.PASSWORD.value: _("Signed with the password"),
            Means.TOKEN.value: _("Signed with the API token “%(name)s” (no. %(number)s)"),
            Means.SERVER.value: _("Signed by a program on the server"),
        }.get(self.means, _("How it was signed is unknown"))
        return str(words) % {"name": self.token_name, "number": self.token_id}


class SourceFile(Tracked):
    """The original of an imported sheet."""

    append_only = True
    shown_on = "session"

    session = models.ForeignKey(Session, models.PROTECT, related_name="source_files")
    file = models.ForeignKey(Attachment, models.PROTECT, related_name="+", verbose_name=_("file"))

    class Meta:
        verbose_name = _("imported file")

    def __str__(self) -> str:
        return self.file.name
