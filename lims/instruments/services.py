"""Writing the registers."""

from collections.abc import Mapping
from copy import copy
from datetime import date, timedelta
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.attachments.services import store_scan
from lims.audit import services as audit
from lims.core.errors import Invalid, OutOfOrder, require_reason
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.instruments.due_dates import moved_due_date
from lims.instruments.models import (
    Customer,
    Instrument,
    Move,
    Outage,
    OwnField,
    Reference,
    ReferenceCertificate,
    Registered,
    Sample,
)
from lims.instruments.models.base import Mergeable, RegisterQuerySet
from lims.instruments.models.customers import lab_numbers
from lims.instruments.models.own_fields import with_own
from lims.instruments.models.procedures import instrument_procedure_choices

R = TypeVar("R", bound=Registered)
# How far another computer's clock may be ahead.
CLOCK_SLACK = timedelta(minutes=10)


def visible_instruments(actor: User) -> RegisterQuerySet:
    rows: RegisterQuerySet = Instrument.objects.select_related("customer")
    if not actor.customer_id:
        return rows
    return rows.filter(customer__in=Customer.family_of(actor.customer_id), merged_into=None)


def references() -> QuerySet[Reference]:
    """With all that is needed to judge their fitness."""
    rows: QuerySet[Reference] = Reference.objects.prefetch_related("certificates", "outages", "moves")
    return rows


def save(actor: User, entry: R, values: Mapping[str, Any], reason: str = "") -> R:
    """Add an entry or change one. A `customer` given by name is found, or added with `customer_address`."""
    require(actor, entry.right)
    values = dict(values)
    with writing():
        address = values.pop("customer_address", "")
        if isinstance(entry, Instrument | Sample) and isinstance(values.get("customer"), str):
            values["customer"] = customer_named(actor, values["customer"], address)
        if values.get("customer"):
            values["customer"] = audit.current(values["customer"]).kept
        entry = audit.current(entry)
        require_unmerged(entry)
        if "own" in values:
            values["own"] = with_own(entry, values["own"])
        if isinstance(entry, Instrument):
            values |= _following(entry, values)
        free_identity(entry, values)
        saved = audit.save(actor, entry, values, reason=reason)
        if isinstance(saved, Sample):
            for name in ("sampled_at", "received_at"):
                if name in values and getattr(saved, name) > timezone.now() + CLOCK_SLACK:
                    raise Invalid.field(name, "future", _("This time has not come yet."))
        return saved


def require_unmerged(entry: Registered) -> None:
    if entry.kept != entry:
        message = _("%(entry)s was merged into %(kept)s. Use that one.")
        raise OutOfOrder(message % {"entry": entry, "kept": entry.kept}, code="merged")


def changed_copy(entry: R, values: Mapping[str, Any]) -> R:
    after = copy(entry)
    for name, value in values.items():
        setattr(after, name, value)
    after.derive()
    return after


def free_identity(entry: Registered, values: Mapping[str, Any]) -> None:
    """An entry may take the name or number of a twin that was merged into it."""
    if isinstance(entry, Mergeable) and entry.pk:
        register: Any = type(entry)
        for twin in register.objects.filter(merged_into=entry, identity=changed_copy(entry, values).identity):
            twin.give_up_identity()


def _following(instrument: Instrument, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that follow from those given. A due date that is given anew stands."""
    after, following = changed_copy(instrument, values), dict[str, Any]()
    if "procedures" in values:
        following["procedures"] = _procedures(instrument, values["procedures"])
    if not after.number:
        following["lab_number"] = instrument.lab_number or next(lab_numbers())
    changed = {name for name in values if getattr(after, name) != getattr(instrument, name, None)}
    if "last_calibrated_on" in changed and (after.last_calibrated_on or date.min) > timezone.localdate():
        raise Invalid.field("last_calibrated_on", "future", _("This day has not come yet."))
    if "due_on" not in changed and changed & {"interval_months", "last_calibrated_on"}:
        following["due_on"] = moved_due_date(after, instrument.interval_months)
    return following


def save_own_field(actor: User, field: OwnField, values: Mapping[str, Any], reason: str = "") -> OwnField:
    require(actor, Right.SET_UP_LAB)
    with writing():
        field = audit.current(field)
        for name in ("register", "name") if field.pk else ():
            if values.get(name, getattr(field, name)) != getattr(field, name):
                raise Invalid.field(
                    name, "fixed", _("This cannot change. Archive the field and add another.")
                )
        return audit.save(actor, field, values, reason=reason)


def _procedures(instrument: Instrument, codes: list[str]) -> list[str]:
    """One that it has already may stay, though the lab no longer offers it."""
    allowed = {*dict(instrument_procedure_choices()), *instrument.known_procedures()}
    if unknown := [code for code in codes if code not in allowed]:
        message = _("“%(code)s” is not a procedure for instruments.") % {"code": unknown[0]}
        raise Invalid.field("procedures", "invalid_choice", message)
    return list(dict.fromkeys(codes))


def customer_named(actor: User, name: str, address: str) -> Customer:
    """Found, or added if it has an address. The caller holds the right and the lock."""
    new = Customer(name=name, address=address)
    new.derive()
    known: Customer | None = Customer.objects.filter(identity=new.identity).first()
    known = known and known.kept
    if known and address and not known.address:
        return audit.save(actor, known, {"address": address})
    if known is None and not address:  # which also keeps a typing slip from becoming a customer
        raise Invalid.field(
            "customer_address",
            "required",
            _("No customer has this name. Give an address to add it as a new one."),
        )
    return known or audit.save(actor, new)


def save_certificate(
    actor: User, certificate: ReferenceCertificate, values: Mapping[str, Any], reason: str = ""
) -> ReferenceCertificate:
    """A new certificate is added beside the old ones. Correcting one takes a reason, unless it only gains its scan."""
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        certificate = audit.current(certificate)
        if certificate.pk and (certificate.scan_id or set(values) != {"scan"}):
            require_reason(reason)
        scan = {"scan": store_scan(actor, "scan", values["scan"])} if values.get("scan") else {}
        return audit.save(actor, certificate, {**values, **scan}, reason=reason)


def suspend(actor: User, reference: Reference, *, since: date, reason: str) -> Outage:
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        if Outage.objects.filter(reference=reference, back_on=None).exists():
            raise OutOfOrder(_("This reference is out of service already."))
        return audit.save(
            actor, Outage(reference=reference, since=since, cause=require_reason(reason)), reason=reason
        )


def resume(actor: User, reference: Reference, *, back_on: date, reason: str) -> Outage:
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        if (outage := Outage.objects.filter(reference=reference, back_on=None).first()) is None:
            raise OutOfOrder(_("This reference is in service."))
        return audit.save(actor, outage, {"back_on": back_on}, reason=require_reason(reason))


def correct_outage(actor: User, outage: Outage, values: Mapping[str, Any], reason: str) -> Outage:
    """One that was recorded in error gets its first day as its end, and then covers no day."""
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        outage = audit.current(outage)
        others = outage.reference.outages.filter(back_on=None).exclude(pk=outage.pk)
        if values.get("back_on", outage.back_on) is None and others.exists():
            raise Invalid.field("back_on", "required", _("This reference is out of service already."))
        return audit.save(actor, outage, values, reason=require_reason(reason))


def record_move(actor: User, reference: Reference, *, moved_on: date, reason: str) -> Move:
    require(actor, Right.EDIT_REFERENCES)
    if not reference.voided_by_move:
        raise OutOfOrder(_("No check of this kind of reference depends on where it stands."))
    with writing():
        move = Move(reference=reference, moved_on=moved_on, cause=require_reason(reason))
        return audit.save(actor, move, reason=reason)


def correct_move(actor: User, move: Move, values: Mapping[str, Any], reason: str) -> Move:
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        return audit.save(actor, audit.current(move), values, reason=require_reason(reason))
