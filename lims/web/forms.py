"""Forms translate; services decide. This is the page between them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from lims.core.document_language import Language
from lims.core.errors import Refusal, as_refusal
from lims.core.printing import validate_printable
from standards import InvalidInput

REASON_LENGTH = 1000
_SAVE = _("Save")


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DateTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%dT%H:%M")


def reason_field(label: Any = _("Reason"), *, required: bool = True) -> forms.CharField:
    return forms.CharField(
        label=label,
        max_length=REASON_LENGTH,
        required=required,
        widget=forms.Textarea({"rows": 2}),
        validators=[validate_printable],
    )


def language_choice(*, chosen: bool = False) -> forms.ChoiceField:
    """Until one is `chosen`, it may be left to the customer's entry in the register."""
    usual = [] if chosen else [("", _("As the customer usually has it"))]
    return forms.ChoiceField(
        label=_("Language of documents"), choices=[*usual, *Language.choices], required=False
    )


def upload_field(
    label: Any, help_text: Any, accept: str = ".png,.jpg,.jpeg", *, required: bool = False
) -> forms.FileField:
    return forms.FileField(
        label=label, help_text=help_text, required=required, widget=forms.FileInput({"accept": accept})
    )


class ReasonForm(forms.Form):
    reason = reason_field()


class EditForm(forms.ModelForm):
    """Collects changes for a service, which does the model's validation and the saving."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.editing = not self.instance._state.adding
        for field in self.fields.values():
            if isinstance(field, forms.DateTimeField):
                field.widget = DateTimeInput()
            elif isinstance(field, forms.DateField):
                field.widget = DateInput()
            # The page remembers what it showed, so that it sends back only what this person changed.
            field.show_hidden_initial = self.editing and not isinstance(field, forms.FileField)
        if self.is_bound and "language" not in self.data:  # a form that was written without it leaves it
            self.fields.pop("language", None)
        if self.editing:
            self.fields["reason"] = reason_field(_("Reason for the change"), required=False)

    def _post_clean(self) -> None:
        """The instance stays as stored."""

    @property
    def values(self) -> dict[str, Any]:
        names = self.changed_data if self.editing else self.cleaned_data
        no_upload = {
            name
            for name in names
            if isinstance(self.fields[name], forms.FileField) and not self.cleaned_data[name]
        }
        return {name: self.cleaned_data[name] for name in names if name != "reason" and name not in no_upload}

    @property
    def reason(self) -> str:
        return str(self.cleaned_data.get("reason", ""))


def ids_in(values: Iterable[str]) -> list[int]:
    """Those that can be a row's id. The rest, which no page of ours sends, are passed over."""
    return [int(value) for value in values if value.isdecimal() and len(value) < 19]


def sent(request: HttpRequest) -> tuple[Any, Any]:
    """A form's first two arguments: what was posted, or nothing on a GET."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


@contextmanager
def errors_on(form: forms.BaseForm, *others: forms.BaseForm) -> Iterator[None]:
    """Show a service's refusal beside what was typed, on whichever of the page's forms has the field."""
    try:
        yield
    except (Refusal, InvalidInput, ValidationError) as error:
        refusal = as_refusal(error)
        for fault in refusal.faults if refusal else ():
            name = fault.field.rpartition(".")[2]
            showing = [item for item in (form, *others) if name in item.fields and not item[name].is_hidden]
            if showing:
                showing[0].add_error(name, fault.message)
            else:
                form.add_error(None, fault.message)


def warned(request: HttpRequest, guard: Callable[[], object]) -> bool:
    """Asks a service's guard before its form is offered, and tells the person if it would refuse."""
    if request.method != "GET":  # what was typed is shown again, beside the service's own refusal
        return False
    try:
        guard()
    except Refusal as refusal:
        messages.warning(request, refusal.detail)
        return True
    return False


def turned_back(request: HttpRequest, guard: Callable[[], object], to: Any) -> HttpResponse | None:
    """As `warned`, and then a redirect to the object's page in place of the form."""
    return redirect(to) if warned(request, guard) else None


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    title: object,
    act: Callable[[], str],
    *,
    button: object = _SAVE,
    intro: object = "",
    template: str = "core/form.html",
    about: Model | None = None,
    **context: Any,
) -> HttpResponse:
    """`act` calls the service for a valid form, and returns where to go next.

    Where the title is an object, or only names the one in `about`, the heading adds what is done to it.
    """
    if form.is_valid():
        with errors_on(form):
            target = act()
            messages.success(request, _("Saved."))
            return redirect(target)
    if isinstance(title, Model):
        about = title
    if about:
        context["about"] = about
        title = f"{_('Edit') if button is _SAVE else button} · {title}"
    return render(
        request, template, {"form": form, "title": title, "button": button, "intro": intro, **context}
    )
