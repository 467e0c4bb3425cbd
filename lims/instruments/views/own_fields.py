from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core.rights import Right, actor_of, requires
from lims.instruments import services
from lims.instruments.forms import OwnFieldForm
from lims.instruments.models import OwnField
from lims.web.forms import form_page, sent
from lims.web.listing import field_column, list_page

_COLUMNS = (
    field_column(OwnField, "name", link=True),
    field_column(OwnField, "register"),
    field_column(OwnField, "archived"),
)


@requires(Right.SET_UP_LAB)
def own_fields(request: HttpRequest) -> HttpResponse:
    actions = [(_("Add a field"), reverse("own-field-add"))]
    return list_page(
        request,
        _("Own fields"),
        "own-fields",
        OwnField.objects.all(),
        _COLUMNS,
        actions=actions,
        when_empty=_("No fields of the lab's own. Add one for what the registers have no column for."),
    )


@requires(Right.SET_UP_LAB)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    field = get_object_or_404(OwnField, pk=pk) if pk else OwnField()
    form = OwnFieldForm(*sent(request), instance=field)

    def act() -> str:
        services.save_own_field(actor_of(request), field, form.values, form.reason)
        return reverse("own-fields")

    return form_page(
        request,
        form,
        field if pk else _("Add a field"),
        act,
        intro=_(
            "It shows in the register's pages, exports and search, and on no certificate. Its name cannot change later; archiving it keeps its values."
        ),
    )
