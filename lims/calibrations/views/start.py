"""Starting a record: procedure, then subject, then references."""

from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.accounts.models import Duty
from lims.calibrations import services
from lims.calibrations.forms import DetailsForm
from lims.calibrations.models import Session
from lims.calibrations.selectors import procedure_or_404
from lims.calibrations.sheet_files.writer import sheet_download
from lims.calibrations.usual import blank_cells
from lims.core.forms import errors_on, sent
from lims.core.rights import Right, actor_of, requires
from lims.instruments import services as registers
from lims.instruments.filters import matching_with_customer
from lims.instruments.forms import InstrumentForm, SampleForm
from lims.instruments.models import Instrument, Reference, Sample
from lims.lab.services import cited
from standards import procedures
from standards.procedure import Subject

_MODELS: dict[Subject, Any] = {
    Subject.INSTRUMENT: Instrument,
    Subject.SAMPLES: Sample,
    Subject.EQUIPMENT: Reference,
}


def ids_in(values: list[str]) -> list[int]:
    return [int(value) for value in values if value.isdecimal() and len(value) < 19]


@requires(Right.RECORD)
def choose_procedure(request: HttpRequest) -> HttpResponse:
    allowed = {
        item.standard
        for item in actor_of(request).authorisations.filter(duty=Duty.PERFORM)
        if item.is_current
    }
    instrument = Instrument.objects.filter(pk__in=ids_in(request.GET.getlist("instrument"))).first()
    offered = [item for item in procedures() if instrument is None or item.subject is Subject.INSTRUMENT]
    cards = [{"procedure": item, "source": cited(item), "allowed": item.code in allowed} for item in offered]
    return render(request, "calibrations/choose_procedure.html", {"cards": cards, "instrument": instrument})


@requires(Right.VIEW)
def blank_sheet(request: HttpRequest, standard: str, extension: str) -> HttpResponse:
    procedure = procedure_or_404(standard)
    return sheet_download(procedure, blank_cells(procedure), extension)


@requires(Right.RECORD)
def choose_subject(request: HttpRequest, standard: str) -> HttpResponse:
    procedure = procedure_or_404(standard)
    subject, words = procedure.subject, request.GET.get("search", "")[:200]
    chosen = ids_in(request.GET.getlist("subject"))
    form: Any = None
    if subject is Subject.EQUIPMENT:
        found = Reference.objects.filter(kind=procedure.equipment and procedure.equipment.code).matching(
            words
        )
    else:
        found = matching_with_customer(_MODELS[subject].objects.select_related("customer"), words)
        form = (InstrumentForm if subject is Subject.INSTRUMENT else SampleForm)(
            *sent(request), initial={"customer": request.GET.get("customer")}
        )
        for name in ("external_id", "interval_months", "due_on"):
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
    rows = found.filter(archived=False).order_by("-pk")[
        : services.MOST_SAMPLES if procedure.sample_cell else 20
    ]
    context = {
        "procedure": procedure,
        "source": cited(procedure),
        "rows": rows,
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
    form = DetailsForm(
        *sent(request), procedure=procedure, initial=services.details_like(like) if like else {}
    )
    if request.headers.get("HX-Request"):
        return render(request, "calibrations/reference_choices.html", {"form": form})
    if form.is_valid():
        with errors_on(form):
            subject = {
                procedure.subject.value: subjects if procedure.subject is Subject.SAMPLES else subjects[0]
            }
            return redirect(
                "session-entry",
                services.open_session(actor_of(request), standard, form.details | subject, like=like).pk,
            )
    context = {
        "form": form,
        "procedure": procedure,
        "source": cited(procedure),
        "subjects": subjects,
        "button": _("Open the record"),
    }
    return render(request, "calibrations/details.html", context)
