import logging
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from django.db import Error as DatabaseError
from django.utils import timezone
from django.utils.translation import gettext as _

from certificates.models import Certificate
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.procedures.models import ProcedureVersion
from operations.upgrade import faults
from operations.upgrade.models import OF_A_CERTIFICATE, OF_A_PROCEDURE, Affected, Survey
from standards.text import Text

logger = logging.getLogger(__name__)
T = TypeVar("T")

MOST_DECIDED_AT_ONCE = 200
_TURN_SECONDS, _BATCH = 1, 20
_UNKNOWN = faults.Reason(
    "not_checked",
    Text("未能自动复核，请人工复核。", "It could not be checked by the product; look at it yourself."),
)


def survey_some() -> bool:
    """Looks on for about a second, outside the write lock. Returns whether there is more to do."""
    began = time.monotonic()
    while survey := Survey.objects.order_by("pk").first():
        if time.monotonic() - began > _TURN_SECONDS:
            return True
        _step(survey)
    return False


def _step(survey: Survey) -> None:
    at = (list(survey.versions), survey.next_certificate)
    found: list[tuple[Affected, list[faults.Reason]]] = []
    if survey.versions:
        version = ProcedureVersion.objects.get(pk=survey.versions.pop())
        found.append((Affected(version=version), _asked(faults.of_version, version)))
    else:
        issued = Certificate.objects.filter(pk__lte=survey.next_certificate, session__in_force=True)
        batch = list(issued.select_related("session").order_by("-pk")[:_BATCH])
        found += [(Affected(certificate=item), _asked(faults.of_certificate, item)) for item in batch]
        survey.next_certificate = batch[-1].pk - 1 if batch else 0
    with writing():
        if Survey.objects.filter(pk=survey.pk).values_list("versions", "next_certificate").first() != at:
            return  # another sweep took this step
        for entry, reasons in found:
            _list(entry, reasons)
        if survey.versions or survey.next_certificate:
            survey.save()
        else:
            survey.delete()


def _list(entry: Affected, reasons: list[faults.Reason]) -> None:
    if not reasons:
        return
    values = {
        "reasons": [
            *(entry.reasons or ()),
            *({"code": item.code, **item.words.as_json()} for item in reasons),
        ],
        "may_be_false": bool(entry.may_be_false) or any(item.may_be_false for item in reasons),
    }
    audit.save(None, entry, values)
    # Some faults of a procedure show only with readings or references.
    if entry.certificate and (version := entry.certificate.session.procedure_version):
        listed = Affected.objects.filter(version=version).first() or Affected(version=version)
        new = faults.OF_THE_PROCEDURE - {item["code"] for item in listed.reasons or ()}
        where = Text("{number}：", "{number}: ").format(number=entry)
        own = [item for item in reasons if item.code in new]
        _list(listed, [replace(item, words=where + item.words) for item in own])


def _asked(question: Callable[[T], list[faults.Reason]], document: T) -> list[faults.Reason]:
    try:
        return question(document)
    except DatabaseError:
        raise
    except Exception:  # such as a Python procedure that is gone; it must not hide the rest, or pass unseen
        logger.exception("%s could not be checked for known faults", document)
        return [_UNKNOWN]


def decide(
    actor: User, ids: Collection[int], *, outcome: str, grounds: str, customer_told: bool = False
) -> list[Affected]:
    """One decision for each of these. A later one takes its place, and the trail keeps both."""
    require(actor, Right.APPROVE)
    if not grounds.strip():
        raise Invalid.field("grounds", "required", _("This is required."))
    with writing():
        chosen = list(Affected.objects.filter(pk__in=list(ids)[:MOST_DECIDED_AT_ONCE]).order_by("pk"))
        if not chosen or len(chosen) != len(set(ids)):
            message = _("Tick between 1 and %(most)d entries of this list.") % {"most": MOST_DECIDED_AT_ONCE}
            raise Invalid.field("ids", "invalid_choice", message)
        for item in chosen:
            if outcome not in (OF_A_CERTIFICATE if item.certificate_id else OF_A_PROCEDURE):
                message = _(
                    "That decision does not fit %(document)s. Decide on certificates and procedures apart."
                )
                raise Invalid.field("outcome", "invalid_choice", message % {"document": item})
        values = {
            "outcome": outcome,
            "grounds": grounds.strip(),
            "customer_told": customer_told,
            "decided_by": actor,
            "decided_at": timezone.now(),
        }
        return [audit.save(actor, item, values) for item in chosen]
