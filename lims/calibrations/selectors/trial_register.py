"""The registers as a record of today would read them, for the editor's trial. This module is its `Register`."""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone

from lims.calibrations.selectors.certified_lines import references_option
from lims.calibrations.selectors.references import as_used
from lims.instruments.line_tables import lines_from_text
from lims.instruments.models import Reference, ReferenceCertificate
from lims.instruments.services import references
from lims.instruments.used_references import UsedReference
from lims.lab.services import evaluation_options
from lims.procedures.editor.lab_data import Registered
from standards.evaluation.certificate_lines import LineJson
from standards.evaluation.certified import CertifiedJson
from standards.evaluation.options import LISTS
from standards.evaluation.procedure import Procedure

_MOST_OFFERED = 200


def offered(procedure: Procedure) -> list[Registered]:
    rows = Reference.objects.filter(archived=False).order_by("code")
    if not any(need.any_kind for need in procedure.needs):
        rows = rows.filter(kind__in=[need.kind.code for need in procedure.needs])
    return [Registered(item.pk, item.kind, str(item)) for item in rows[:_MOST_OFFERED]]


def used_today(procedure: Procedure, ids: Sequence[int]) -> list[UsedReference]:
    chosen = references().filter(pk__in=ids).order_by("pk")
    return [as_used(item, procedure, timezone.localdate(), ()) for item in chosen]


def certified(procedure: Procedure, ids: Sequence[int]) -> list[CertifiedJson]:
    return references_option(procedure, used_today(procedure, ids))


def stated(kind: str) -> list[LineJson]:
    """The lines of that kind's certificates that have not expired."""
    valid = ReferenceCertificate.objects.filter(reference__kind=kind, valid_until__gte=timezone.localdate())
    return [line for lines in valid.values_list("lines", flat=True)[:_MOST_OFFERED] for line in lines]


def typed_lines(text: str) -> list[LineJson]:
    return lines_from_text(text)


def capability(procedure: Procedure) -> dict[str, Any]:
    options = evaluation_options(procedure)
    return {item.key: options[item.key] for item in LISTS if options.get(item.key)}
