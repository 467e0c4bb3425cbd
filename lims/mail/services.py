"""Who gets which mail, and putting one into the outbox."""

from collections.abc import Callable, Mapping
from email.utils import make_msgid, parseaddr
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import OutOfOrder
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.instruments.models import Customer
from lims.instruments.services import require_unmerged
from lims.jobs import services as jobs
from lims.lab.models import Laboratory
from lims.mail import pauses
from lims.mail.models import Agreement, Kind, Mail, Mailroom, Reader, Subscription
from lims.mail.selectors import agreement_of, subscription_of

# Gives the subject and the paragraphs, in the language that is active.
Words = Callable[[], tuple[str, list[str]]]


def subscribe(actor: User, person: User, values: Mapping[str, Any], reason: str = "") -> Subscription:
    require(actor, Right.VIEW if actor.pk == person.pk else Right.MANAGE_PEOPLE)
    with writing():
        return audit.save(actor, subscription_of(person), values, reason=reason)


def agree(actor: User, customer: Customer, values: Mapping[str, Any], reason: str = "") -> Agreement:
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        require_unmerged(customer := audit.current(customer))
        return audit.save(actor, agreement_of(customer), values, reason=reason)


def write(reader: Reader, kind: Kind, occasion: str, words: Words) -> Mail | None:
    """None where the reader wants no such mail, or has had this one."""
    key = f"{kind}:{occasion}:{reader.pk}"
    if not reader.wants(kind) or Mail.objects.filter(key=key).exists():
        return None
    lab = Laboratory.load()
    name = lab.name_en if reader.language == "en" and lab.name_en else lab.name
    with translation.override(reader.language):
        subject, paragraphs = words()
        mark = f"[{_('Demo')}] " if lab.is_demo else ""
        ending = "\n".join(filter(None, ("-- ", name, lab.contact, _how_to_stop(reader))))
    return Mail.objects.create(
        key=key,
        kind=kind,
        subscription=reader if isinstance(reader, Subscription) else None,
        agreement=reader if isinstance(reader, Agreement) else None,
        sender=settings.LIMS_MAIL_FROM,
        address=reader.address,
        language=reader.language,
        subject=" ".join(f"{mark}{subject} · {name}".split())[:300],
        body="\n\n".join([*paragraphs, ending]) + "\n",
        message_id=make_msgid(domain=parseaddr(settings.LIMS_MAIL_FROM)[1].rpartition("@")[2]),
    )


def _how_to_stop(reader: Reader) -> str:
    if isinstance(reader, Agreement):  # few customers can open the lab's pages
        return _("You get this mail because you agreed to it. Tell us if you want no more.")
    page = settings.LIMS_URL + reverse("person-mail", args=[reader.user_id])
    return _("Choose which mail you get: %(page)s") % {"page": page}


def send_trial(actor: User) -> Mail:
    require(actor, Right.SET_UP_LAB)
    _require_server()
    mail = write(
        subscription_of(actor),
        Kind.TRIAL,
        uuid4().hex,
        lambda: (str(Kind.TRIAL.label), [_("The lab can send mail.")]),
    )
    if mail is None:
        raise OutOfOrder(_("Enter your own e-mail address first."), code="no_address")
    pauses.end()
    return mail


def retry(actor: User, mail: Mail) -> Mail:
    require(actor, Right.SET_UP_LAB)
    _require_server()
    with writing():
        mail = Mail.objects.get(pk=mail.pk)
        if mail.state != Mail.State.FAILED:
            raise OutOfOrder(_("Only a mail that has failed can be tried again."))
        # It has reached nobody, so it can follow a corrected address.
        mail.address = (mail.reader and mail.reader.address) or mail.address
        mail.sender = settings.LIMS_MAIL_FROM
        jobs.enqueue(mail)
        pauses.end()
    return mail


def _require_server() -> None:
    if not settings.LIMS_SMTP:
        raise OutOfOrder(_("Mail is off, as LIMS_SMTP_URL is not set."), code="mail_off")


def mailroom() -> Mailroom:
    """Made when mail is first switched on, which is where its reading of the trail begins."""
    if (room := Mailroom.objects.first()) is None:
        with writing():
            room, _made = Mailroom.objects.get_or_create(pk=1, defaults={"position": audit.head()[0]})
    return room


def hold() -> None:
    """For a restored lab, which may be a copy beside the one that people hear from."""
    if Subscription.objects.exists() or Agreement.objects.exists():
        mailroom()
        Mailroom.objects.update(held=True)


def resume(actor: User) -> None:
    require(actor, Right.MANAGE_PEOPLE)
    with writing():
        if Mailroom.objects.filter(held=True).update(held=False):
            audit.record(actor, "sending_resumed", Laboratory.load())
