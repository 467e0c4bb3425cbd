from __future__ import annotations

from datetime import date

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates.models import Certificate
from lims.accounts.models import User
from lims.attachments.models import Attachment
from lims.audit.models import Tracked
from lims.calibrations.models import Session
from lims.core.document_language import language_field
from lims.instruments.models import Customer, Instrument, Sample
from lims.instruments.models.base import external_id_field
from lims.instruments.models.procedures import ProcedureTitles, procedure_title
from standards import get_procedure
from standards.evaluation.procedure import Procedure

MOST_ITEMS = 100


class Progress(models.TextChoices):
    RECEIVED = "received", _("Received")
    IN_PROGRESS = "in_progress", _("In progress")
    READY = "ready", _("Ready to hand back")
    RETURNED = "returned", _("Handed back")
    CANCELLED = "cancelled", _("Cancelled")


class Stage(models.TextChoices):
    """Where an item is. The three in the middle are its record's states."""

    REVIEW = "review", _("Waiting for review")
    WAITING = "waiting", _("Waiting to start")
    DRAFT = "draft", _("Being measured")
    SUBMITTED = "submitted", _("Waiting for a check")
    CHECKED = "checked", _("Waiting for approval")
    READY = "ready", _("Ready to hand back")
    RETURNED = "returned", _("Handed back")
    REFUSED = "refused", _("Refused by the lab")
    TAKEN_BACK = "taken_back", _("Taken back by the customer")


UNSTARTED = (Stage.REVIEW, Stage.WAITING)
UNDER_WAY = (Stage.DRAFT, Stage.SUBMITTED, Stage.CHECKED)
UNFINISHED = (*UNSTARTED, *UNDER_WAY)
DROPPED = (Stage.REFUSED, Stage.TAKEN_BACK)
# The states of an order on which the lab still owes work.
OWED = (Progress.RECEIVED, Progress.IN_PROGRESS)
UNRETURNED = (*OWED, Progress.READY)
_PROGRESS: dict[str, Progress] = {
    **dict.fromkeys(UNSTARTED, Progress.RECEIVED),
    **dict.fromkeys(UNDER_WAY, Progress.IN_PROGRESS),
    Stage.READY: Progress.READY,
    Stage.RETURNED: Progress.RETURNED,
    **dict.fromkeys(DROPPED, Progress.CANCELLED),
}

# The classes that colour a state on pages.
_BADGES: dict[str, str] = dict(
    zip(Progress, ("received", "running", "done", "closed", "closed"), strict=True)
)


class Order(Tracked):
    """One request of one customer."""

    number = models.CharField(_("order number"), max_length=20, unique=True)
    external_id = external_id_field()
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="orders", verbose_name=_("customer"))
    contact = models.CharField(_("contact person"), max_length=100, blank=True)
    phone = models.CharField(_("telephone"), max_length=60, blank=True)
    place = models.CharField(
        _("place, if on site"),
        max_length=300,
        blank=True,
        help_text=_("Empty where the work is done in the lab."),
    )
    received_on = models.DateField(_("received on"), default=timezone.localdate, db_index=True)
    promised_on = models.DateField(_("promised for"))
    notes = models.CharField(_("customer's wishes"), max_length=1000, blank=True)
    language = language_field()
    received_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("received by")
    )
    # Raised by each change to what was asked for, which must then be reviewed again.
    revision = models.PositiveIntegerField(_("revision"), default=1)
    reviewed = models.BooleanField(_("reviewed"), default=False)

    # These follow from the items. They are stored so that lists and counts need only an index.
    state = models.CharField(_("state"), max_length=12, choices=Progress, default=Progress.RECEIVED)
    returned_on = models.DateField(_("handed back on"), null=True, blank=True)
    days_taken = models.PositiveIntegerField(_("days from receipt to return"), null=True, blank=True)

    class Meta:
        verbose_name = _("order")
        indexes = [
            models.Index(fields=["state", "id"], name="order_state"),
            models.Index(fields=["state", "promised_on", "reviewed"], name="order_promise"),
            models.Index(fields=["returned_on", "days_taken"], name="order_return"),
            models.Index(fields=["promised_on"], condition=models.Q(reviewed=False), name="order_unreviewed"),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    @property
    def receipts(self) -> list[Paper]:
        return [paper for paper in self.papers.all() if paper.handover_id is None]

    @property
    def late(self) -> bool:
        return self.state in OWED and self.promised_on < timezone.localdate()

    @property
    def closed(self) -> bool:
        return self.state in (Progress.RETURNED, Progress.CANCELLED)

    @property
    def needs_review(self) -> bool:
        if self.reviewed or self.state == Progress.CANCELLED:
            return False
        return self.state in OWED or any(item.stage not in DROPPED for item in self.items.all())

    @property
    def standing(self) -> str:
        words = Stage.REVIEW.label if self.needs_review else self.get_state_display()
        return f"{words} · {_('Late')}" if self.late else str(words)

    @property
    def badge(self) -> str:
        return "overdue" if self.late else "pending" if self.needs_review else _BADGES[self.state]


class Review(Tracked):
    """ISO/IEC 17025 7.1.8: that the lab could do one revision of an order, and on what terms."""

    append_only = True
    shown_on = "order"
    digested = ("checks", "agreed")

    order = models.ForeignKey(Order, models.PROTECT, related_name="reviews")
    revision = models.PositiveIntegerField(_("revision"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    name = models.CharField(_("name"), max_length=100)
    reviewed_at = models.DateTimeField(_("time"), default=timezone.now)
    checks = models.JSONField(_("what was checked"), blank=True)
    # The terms of each item, by its position.
    agreed = models.JSONField(_("what was agreed"))
    remarks = models.CharField(_("remarks"), max_length=1000, blank=True)

    class Meta:
        verbose_name = _("review")

    def __str__(self) -> str:
        return self.order.number


class Handover(Tracked):
    """Items that left together."""

    append_only = True
    shown_on = "order"

    order = models.ForeignKey(Order, models.PROTECT, related_name="handovers")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    name = models.CharField(_("name"), max_length=100)
    handed_at = models.DateTimeField(_("time"), default=timezone.now)
    # Only where they left on another day than that of `handed_at`, when it was recorded.
    handed_on = models.DateField(_("handed back on"), null=True, blank=True)
    taken_by = models.CharField(_("taken by"), max_length=100, blank=True)
    waybill = models.CharField(_("carrier and waybill"), max_length=100, blank=True)
    # By each item's position, the number of the certificate that went with it. Later amendments do not reach it.
    certificates = models.JSONField(_("certificates"), blank=True)
    # That one then has no items. One that corrects it and has none either says that nothing left.
    corrects = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="correction", verbose_name=_("corrects")
    )
    reason = models.CharField(_("reason"), max_length=1000, blank=True, db_default="", default="")

    class Meta:
        verbose_name = _("hand-back")

    def __str__(self) -> str:
        return " · ".join(filter(None, (self.taken_by, self.waybill)))

    @property
    def day(self) -> date:
        return self.handed_on or timezone.localdate(self.handed_at)

    @property
    def when(self) -> str:
        return (
            f"{self.handed_on}" if self.handed_on else f"{timezone.localtime(self.handed_at):%Y-%m-%d %H:%M}"
        )


class Item(Tracked):
    """One instrument or sample, for one procedure."""

    shown_on = "order"
    value_labels = {"standard": ProcedureTitles()}

    order = models.ForeignKey(Order, models.PROTECT, related_name="items")
    position = models.PositiveSmallIntegerField(_("position in the order"))
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="order_items",
        verbose_name=_("instrument"),
    )
    sample = models.ForeignKey(
        Sample, models.PROTECT, null=True, blank=True, related_name="order_items", verbose_name=_("sample")
    )
    standard = models.CharField(_("procedure"), max_length=40)
    condition = models.CharField(_("condition on receipt"), max_length=300, blank=True)
    accessories = models.CharField(_("accessories"), max_length=300, blank=True)

    # The terms, which only a review sets.
    options = models.JSONField(_("decision rule and limits"), default=dict, blank=True)
    next_due_agreed = models.BooleanField(_("the customer agreed to a recommended next date"), default=False)

    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("assigned to"),
    )
    stage = models.CharField(_("stage"), max_length=10, choices=Stage, default=Stage.REVIEW)
    since = models.DateField(_("at this stage since"), default=timezone.localdate)
    # The record that counts now: the open one, or the latest that was approved.
    session = models.ForeignKey(
        Session, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("record")
    )
    # Every record started from it. They and their amendments name the order, and are held to its terms.
    records = models.ManyToManyField(
        Session, related_name="order_items", blank=True, verbose_name=_("records started")
    )
    handover = models.ForeignKey(
        Handover, models.PROTECT, null=True, blank=True, related_name="items", verbose_name=_("hand-back")
    )
    reason = models.CharField(_("reason"), max_length=1000, blank=True)
    # Refused while it was in the lab, so that its order stays open until it is handed back.
    held = models.BooleanField(_("to be handed back"), default=False, db_default=False)

    class Meta:
        verbose_name = _("ordered item")
        ordering = ("order_id", "position")
        constraints = [
            models.UniqueConstraint(fields=["order", "position"], name="one_item_a_position"),
        ]
        indexes = [models.Index(fields=["stage", "since", "assignee", "session"], name="item_stage")]

    def __str__(self) -> str:
        return f"{self.order.number}/{self.position}"

    def get_absolute_url(self) -> str:
        return reverse("order-item", args=[self.pk])

    @property
    def state(self) -> Progress:
        return _PROGRESS[self.stage]

    @property
    def badge(self) -> str:
        return "pending" if self.stage == Stage.REVIEW else _BADGES[self.state]

    @property
    def subject(self) -> Instrument | Sample:
        subject = self.instrument or self.sample
        assert subject is not None
        return subject

    @property
    def shown_photos(self) -> list[Photo]:
        return [photo for photo in self.photos.all() if not hasattr(photo, "removal")]

    @property
    def is_anothers(self) -> bool:
        """Sold, or merged into another customer's. The order's customer must then not see the register's entry."""
        return self.subject.customer_id != self.order.customer_id

    def _last_printed(self, name: str) -> str:
        papers = Paper.objects.filter(order=self.order_id).order_by("-pk").values_list("snapshot", flat=True)
        lines = (line for snapshot in papers for line in snapshot["lines"])
        return next((str(line[name]) for line in lines if line["position"] == self.position), "—")

    @property
    def subject_name(self) -> str:
        return self._last_printed("subject") if self.is_anothers else str(self.subject)

    @property
    def awaits_return(self) -> bool:
        return self.stage == Stage.READY or (self.held and not self.handover_id)

    @property
    def can_leave(self) -> bool:
        return self.stage in (Stage.READY, *DROPPED) and not self.handover_id

    @property
    def subject_number(self) -> str:
        if self.is_anothers:
            return self._last_printed("number")
        subject = self.subject
        return subject.number if isinstance(subject, Instrument) else subject.code

    @property
    def procedure(self) -> Procedure:
        return get_procedure(self.standard)

    def get_standard_display(self) -> str:
        return procedure_title(self.standard)

    @property
    def technician(self) -> User | None:
        return self.session.owner if self.session else self.assignee

    @property
    def certificate(self) -> Certificate | None:
        return getattr(self.session, "certificate", None)

    @property
    def terms(self) -> dict[str, object]:
        return {"options": self.options, "next_due_agreed": self.next_due_agreed}


class Photo(Tracked):
    append_only = True
    shown_on = "order"

    order = models.ForeignKey(Order, models.PROTECT, related_name="+")
    item = models.ForeignKey(Item, models.PROTECT, related_name="photos", verbose_name=_("item"))
    file = models.ForeignKey(Attachment, models.PROTECT, related_name="+", verbose_name=_("file"))

    class Meta:
        verbose_name = _("photo")

    def __str__(self) -> str:
        return str(self.item)


class PhotoRemoval(Tracked):
    """That a photo is not of its item."""

    append_only = True
    shown_on = "order"

    order = models.ForeignKey(Order, models.PROTECT, related_name="+")
    photo = models.OneToOneField(Photo, models.PROTECT, related_name="removal", verbose_name=_("photo"))
    reason = models.CharField(_("reason"), max_length=1000)

    class Meta:
        verbose_name = _("removal of a photo")

    def __str__(self) -> str:
        return str(self.photo)


class Paper(Tracked):
    """A receipt or a hand-back slip, as it was made to be signed."""

    append_only = True
    shown_on = "order"
    digested = ("snapshot",)

    order = models.ForeignKey(Order, models.PROTECT, related_name="papers")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    # A receipt has none.
    handover = models.OneToOneField(
        Handover, models.PROTECT, null=True, blank=True, related_name="slip", verbose_name=_("hand-back")
    )
    edition = models.PositiveIntegerField(_("edition"), default=1)
    made_at = models.DateTimeField(_("time"), default=timezone.now)
    # Drawn from later data, since the trail could not tell what was signed.
    reprint = models.BooleanField(_("reprint"), default=False)
    snapshot = models.JSONField(_("what it shows"))

    class Meta:
        verbose_name = _("receipt or slip")
        constraints = [
            models.UniqueConstraint(
                fields=["order", "edition"], condition=models.Q(handover=None), name="one_receipt_an_edition"
            )
        ]

    def __str__(self) -> str:
        return self.order.number
