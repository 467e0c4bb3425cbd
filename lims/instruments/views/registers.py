"""What the four registers' pages share. An instrument's own page is mostly its certificates, and lives with them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.timeline import timeline
from lims.core.rights import Right, actor_of, require, requires
from lims.core.sorting import best_first
from lims.core.standing import is_staff, with_standing
from lims.instruments import columns, filters, forms, services
from lims.instruments.models import Customer, Instrument, Reference, Sample
from lims.instruments.twins import kin
from lims.web.forms import form_page, sent
from lims.web.listing import Column, Filters, list_page


@dataclass(frozen=True)
class Register:
    model: Any
    title: Any
    add_title: Any
    rows: Callable[[User], Any]
    form: type[forms.RegisterForm]
    filters: type[Filters]
    columns: Sequence[Column]
    view_right: Right = Right.VIEW
    importable: bool = True
    when_empty: Any = ""

    @property
    def name(self) -> str:
        return str(self.model._meta.model_name)


REGISTERS = (
    Register(
        Customer,
        _("Customers"),
        _("Add a customer"),
        lambda actor: Customer.objects.filter(merged_into=None),
        forms.CustomerForm,
        filters.CustomerFilters,
        columns.CUSTOMERS,
        when_empty=_("No customers yet. Add the first, or import the lab's spreadsheet."),
    ),
    Register(
        Instrument,
        _("Instruments"),
        _("Add an instrument"),
        lambda actor: services.visible_instruments(actor).filter(merged_into=None),
        forms.InstrumentForm,
        filters.InstrumentFilters,
        columns.INSTRUMENTS,
        Right.VIEW_ISSUED,
        when_empty=_("No instruments yet. Add the first, or import the lab's spreadsheet."),
    ),
    Register(
        Sample,
        _("Samples"),
        _("Add a sample"),
        lambda actor: Sample.objects.select_related("customer"),
        forms.SampleForm,
        filters.SampleFilters,
        columns.SAMPLES,
        importable=False,
        when_empty=_("No samples yet. Add one when it arrives."),
    ),
    Register(
        Reference,
        _("References"),
        _("Add a reference"),
        lambda actor: services.references(),
        forms.ReferenceForm,
        filters.ReferenceFilters,
        columns.REFERENCES,
        when_empty=_(
            "No references yet. Add or import them, each with its certificate: a record needs them."
        ),
    ),
)


def entries(request: HttpRequest, register: Register) -> HttpResponse:
    actor, actions = actor_of(request), []
    require(actor, register.view_right)
    if register.model.right in actor.rights:
        actions.append((register.add_title, reverse(f"{register.name}-add")))
        if register.importable:
            actions.append((_("Import"), reverse("import-start", args=[f"{register.name}s"])))
    if register.model is Reference:
        actions.append((_("Measurement standards"), reverse("measurement-standards")))
    if Right.SET_UP_LAB in actor.rights:
        actions.append((_("Own fields"), reverse("own-fields")))
    if actor.customer_id:
        shown = [column for column in register.columns if column.source not in Instrument.internal]
    else:
        shown = [*register.columns, *columns.own_columns(register.model)]
    return list_page(
        request,
        register.title,
        f"{register.name}s",
        register.rows(actor),
        shown,
        filters=register.filters,
        prepare=partial(with_standing, by="number", key="last_certificate", staff=is_staff(actor))
        if register.model is Instrument
        else list,
        when_empty=register.when_empty if register.model.right in actor.rights else "",
        actions=actions,
    )


def edit(request: HttpRequest, register: Register, pk: int | None = None) -> HttpResponse:
    actor = actor_of(request)
    require(actor, register.model.right)
    entry = get_object_or_404(register.model, pk=pk) if pk else register.model()
    form = register.form(
        *sent(request), instance=entry, initial={} if pk else {"customer": request.GET.get("customer")}
    )
    return form_page(
        request,
        form,
        entry if pk else register.add_title,
        lambda: services.save(actor, entry, form.values, form.reason).get_absolute_url(),
    )


@requires(Right.VIEW)
def customer(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Customer, pk=pk)
    return render(
        request,
        "instruments/customer.html",
        {
            "entry": found,
            "facts": columns.entry_facts(found, *forms.CustomerForm.Meta.fields[1:]),
            "instruments": found.instruments.filter(merged_into=None).order_by("-pk")[:20],
            **kin(found),
            "timeline": timeline(found),
        },
    )


@requires(Right.VIEW)
def sample(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Sample, pk=pk)
    context = {
        "entry": found,
        "facts": columns.entry_facts(found, "customer", *forms.SampleForm.Meta.fields),
        "timeline": timeline(found),
    }
    return render(request, "instruments/sample.html", context)


@requires(Right.VIEW)
def customer_names(request: HttpRequest) -> HttpResponse:
    words = request.GET.get("customer", "")[:200]
    found = best_first(Customer.objects.filter(archived=False).matching(words))[:15]
    return render(request, "instruments/customer_options.html", {"customers": found})
