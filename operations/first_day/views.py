from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.language import say
from lims.core.rights import Right, actor_of, requires
from lims.instruments.forms import ReferenceCertificateForm, ReferenceForm
from lims.instruments.models import Reference, ReferenceCertificate
from lims.web.forms import errors_on, sent
from operations.first_day import services
from operations.first_day.checklist import Checklist
from operations.first_day.forms import GrantForm, newcomer_forms, refuse_repeats
from standards.evaluation.registry import reference_kinds


def _next_page() -> str:
    """The next reference that is lacking, or else the checklist."""
    checklist = Checklist()
    if checklist.people_suffice and checklist.lacking:
        return reverse("first-reference", args=[checklist.lacking[0].kind.code])
    return reverse("home")


@requires(Right.AUTHORISE)
def people(request: HttpRequest) -> HttpResponse:
    actor, (data, _files) = actor_of(request), sent(request)
    form = GrantForm(data, actor=actor, initial={"standards": [item.code for item in Checklist().procedures]})
    rows = newcomer_forms(data) if Right.MANAGE_PEOPLE in actor.rights else []
    refuse_repeats(rows)
    if form.is_valid() and all(row.is_valid() for row in rows):
        with errors_on(form):
            newcomers = [row.cleaned_data for row in rows if row.has_changed()]
            if not newcomers and not form.cleaned_data.get("colleagues"):
                raise Invalid(_("Name at least one person to authorise."))
            if added := services.add_and_authorise(actor, newcomers, **form.cleaned_data):
                return render(request, "first_day/passwords.html", {"added": added, "next": _next_page()})
            messages.success(request, _("Saved."))
            return redirect(_next_page())
    return render(request, "first_day/people.html", {"form": form, "rows": rows})


@requires(Right.EDIT_REFERENCES)
def reference(request: HttpRequest, reference_kind: str) -> HttpResponse:
    if (kind := reference_kind) not in reference_kinds():
        raise Http404
    label = say(reference_kinds()[kind].label)
    form = ReferenceForm(*sent(request), initial={"name": label})
    for name in ("kind", "remarks", "external_id"):
        del form.fields[name]
    certificate = ReferenceCertificateForm(
        *sent(request), instance=ReferenceCertificate(reference=Reference(kind=kind))
    )
    if form.is_valid() and certificate.is_valid():
        with errors_on(form, certificate):
            added = services.add_certified_reference(
                actor_of(request), form.values | {"kind": kind}, certificate.values
            )
            if added.fitness != Reference.Fitness.FIT:
                messages.warning(request, f"{added}: {added.fitness.label}")
                return redirect(added)
            messages.success(request, _("%(reference)s is added.") % {"reference": added})
            return redirect(_next_page())
    return render(
        request, "first_day/reference.html", {"label": label, "form": form, "certificate": certificate}
    )
