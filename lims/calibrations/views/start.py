"""Starting a record: procedure, then subject, then references."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import Duty
from lims.accounts.services import require_authorisation
from lims.calibrations.forms import DetailsForm
from lims.calibrations.models import Session
from lims.calibrations.selectors.items import open_records, require_usable
from lims.calibrations.selectors.records import procedure_or_404
from lims.calibrations.selectors.usual_values import blank_cells
from lims.calibrations.services import drafts
from lims.calibrations.sheet_files.writer import sheet_download
from lims.core.errors import Invalid
from lims.core.rights import Right, actor_of, requires
from lims.core.sorting import best_first
from lims.instruments import services as registers
from lims.instruments.filters import matching_with_customer
from lims.instruments.forms import InstrumentForm, SampleForm
from lims.instruments.models import Instrument, Reference, Sample
from lims.instruments.models.procedures import with_history
from lims.lab.services import cited
from lims.procedures.selectors import version_for_new_work
from lims.web.forms import errors_on, ids_in, sent, warned
from standards.evaluation.procedure import Procedure, Subject
from standards.evaluation.registry import file_code, outlines

# Of a new entry, the bench needs only what tells it from others.
_LEFT_FOR_LATER = (
    "external_id",
    "interval_months",
    "due_on",
    "procedures",
    "lab_number",
    "department",
    "location",
    "last_calibrated_on",
    "last_certificate",
    "out_of_use",
    "remarks",
)
_MODELS: dict[Subject, Any] = {
    Subject.INSTRUMENT: Instrument,
    Subject.SAMPLES: Sample,
    Subject.EQUIPMENT: Reference,
}
_CARDS, _SHOWN, _LOOKED_AT = 15, 20, 200


def warn_unless_authorised(request: HttpRequest, standard: str) -> None:
    """Only a warning, since the work may be of an earlier day on which they were."""
    if "HX-Request" not in request.headers:
        warned(request, lambda: require_authorisation(actor_of(request), standard, Duty.PERFORM))


@requires(Right.RECORD)
def choose_procedure(request: HttpRequest) -> HttpResponse:
    actor, words, today = actor_of(request), request.GET.get("search", "")[:200], timezone.localdate()
    granted = actor.authorisations.filter(duty=Duty.PERFORM, valid_from__lte=today)
    allowed = set(granted.exclude(valid_until__lt=today).values_list("standard", flat=True))
    instrument = Instrument.objects.filter(pk__in=ids_in(request.GET.getlist("instrument"))).first()
    known = instrument.known_procedures() if instrument else []
    offered = [
        item
        for item in outlines()
        if (instrument is None or item.subject is Subject.INSTRUMENT)
        and (not known or (item.defined_by or item.code) in map(file_code, known))
    ]
    found = [item for item in offered if item.matches(words)] if words else offered
    if len(found) > _CARDS:  # then those that this person used lately, or at least may use
        lately = set(actor.sessions.order_by("-pk").values_list("standard", flat=True)[:_SHOWN])
        found = sorted(found, key=lambda item: (item.code not in allowed, item.code not in lately))
    context = {
        "cards": [
            {"procedure": item, "source": cited(item), "allowed": item.code in allowed}
            for item in found[:_CARDS]
        ],
        "searchable": len(offered) > _CARDS or bool(words),
        "more": len(found[_CARDS:]),
        "wanted": words,
        "instrument": instrument,
        "known": known,
    }
    return render(request, "calibrations/choose_procedure.html", context)


@requires(Right.VIEW)
def blank_sheet(request: HttpRequest, standard: str, extension: str) -> HttpResponse:
    procedure = procedure_or_404(standard)
    return sheet_download(procedure, blank_cells(procedure), extension)


@requires(Right.RECORD)
def choose_subject(request: HttpRequest, standard: str) -> HttpResponse:
    procedure = procedure_or_404(standard)
    version_for_new_work(standard)  # refuses a retired one before anything is typed
    warn_unless_authorised(request, standard)
    subject, words = procedure.subject, request.GET.get("search", "")[:200]
    chosen = ids_in(request.GET.getlist("subject"))
    form: Any = None
    if subject is Subject.EQUIPMENT:
        of_its_kind = {"kind": procedure.equipment.code} if procedure.equipment else {}
        found = Reference.objects.filter(**of_its_kind).matching(words)
    else:
        found = matching_with_customer(_MODELS[subject].objects.select_related("customer"), words)
        form = (InstrumentForm if subject is Subject.INSTRUMENT else SampleForm)(
            *sent(request), initial={"customer": request.GET.get("customer")}
        )
        for name in _LEFT_FOR_LATER:
            form.fields.pop(name, None)
        if form.is_valid():
            with errors_on(form):
                entry = registers.save(actor_of(request), form.instance, form.values)
                if not procedure.sample_cell:
                    return redirect(f"{reverse('session-open', args=[standard])}?subject={entry.pk}")
                query = {
                    "subject": [*chosen, entry.pk],
                    "search": entry.customer.name,
                    "customer": entry.customer.name,
                }
                return redirect(f"{request.path}?{urlencode(query, doseq=True)}")
    rows, others = _offered(procedure, best_first(found.filter(archived=False)))
    context = {
        "procedure": procedure,
        "source": cited(procedure),
        "rows": rows,
        # Someone who searches must learn that it is there, or they would add it again.
        "others": others if words else [],
        "chosen": chosen,
        "words": words,
        "form": form,
    }
    return render(
        request,
        "calibrations/subjects.html"
        if request.headers.get("HX-Request")
        else "calibrations/choose_subject.html",
        context,
    )


def _offered(procedure: Procedure, found: Any) -> tuple[list[Any], list[Any]]:
    """The items to choose from, and the instruments that belong to other procedures."""
    if procedure.subject is not Subject.INSTRUMENT:
        return list(found[: drafts.MOST_SAMPLES if procedure.sample_cell else _SHOWN]), []
    recent = list(with_history(found)[:_LOOKED_AT])
    fitting = [item for item in recent if item.takes(procedure.code)]
    return fitting[:_SHOWN], [item for item in recent if not item.takes(procedure.code)][:_SHOWN]


@requires(Right.RECORD)
def open_session(request: HttpRequest, standard: str) -> HttpResponse:
    procedure = procedure_or_404(standard)
    like = (
        get_object_or_404(Session, pk=ids[0], standard=standard)
        if (ids := ids_in(request.GET.getlist("like")))
        else None
    )
    subjects = list(_MODELS[procedure.subject].objects.filter(pk__in=ids_in(request.GET.getlist("subject"))))
    if not subjects:
        return redirect("session-subject", standard)
    form = DetailsForm(*sent(request), procedure=procedure, initial=drafts.details_like(like) if like else {})
    if request.headers.get("HX-Request"):
        return render(request, "calibrations/reference_choices.html", {"form": form})
    subject = {procedure.subject.value: subjects if procedure.subject is Subject.SAMPLES else subjects[0]}
    try:
        require_usable(Session(standard=standard), subject)
    except Invalid as refusal:  # before anything is typed in vain
        messages.error(request, refusal.detail)
        return redirect("session-subject", standard)
    warn_unless_authorised(request, standard)
    if form.is_valid():
        with errors_on(form):
            return redirect(
                "session-entry",
                drafts.open_session(actor_of(request), standard, form.details | subject, like=like).pk,
            )
    context = {
        "form": form,
        "procedure": procedure,
        "source": cited(procedure),
        "subjects": subjects,
        "open_records": open_records(procedure, subjects),
        "first_use": procedure.subject is Subject.INSTRUMENT and not subjects[0].known_procedures(),
        "button": _("Open the record"),
    }
    return render(request, "calibrations/details.html", context)
