"""Handing a draft to another technician."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from lims.calibrations.models import Session, State
from lims.calibrations.run_forms import ReassignForm
from lims.calibrations.selectors.etags import reread, tag
from lims.calibrations.services import workflow
from lims.core.rights import Right, actor_of, requires
from lims.web.forms import form_page, sent, turned_back


@requires(Right.RECORD, Right.APPROVE)
def reassign(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Session, pk=pk)
    if back := turned_back(request, lambda: reread(found, None, State.DRAFT), found):
        return back
    form = ReassignForm(*sent(request), session=found, initial={"seen": tag(found)})

    def act() -> str:
        given = form.cleaned_data
        workflow.reassign(actor_of(request), found, given["seen"], given["owner"], given["reason"])
        return found.get_absolute_url()

    intro = _("It is now with %(person)s. Each reading keeps the name of whoever recorded it.")
    return form_page(
        request,
        form,
        f"{found} · {found.subject}",
        act,
        button=_("Reassign"),
        about=found,
        intro=intro % {"person": found.owner},
    )
