from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import DUTIES_OF_ROLES, Authorisation, User, folded
from lims.core.language import procedure_choices_for
from lims.web.forms import DateInput
from lims.web.pickers import ProcedurePicker

_ROWS = 4


class GrantForm(forms.Form):
    standards = forms.MultipleChoiceField(
        label=_("The procedures in use"), choices=procedure_choices_for, widget=ProcedurePicker(boxes=True)
    )
    colleagues = forms.ModelMultipleChoiceField(
        User.objects.none(),
        label=_("Also authorise these colleagues"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    valid_from = forms.DateField(
        label=_("Valid from"),
        initial=timezone.localdate,
        widget=DateInput(),
        help_text=_("Work measured before this day cannot be signed."),
    )
    valid_until = forms.DateField(label=_("Valid until"), required=False, widget=DateInput())
    basis = Authorisation._meta.get_field("basis").formfield()

    def __init__(self, *args: Any, actor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Authorising oneself is done on one's own page, and is marked there.
        others = User.objects.filter(is_active=True).exclude(pk=actor.pk)
        if signers := [person.pk for person in others if person.duties]:
            field: Any = self.fields["colleagues"]
            field.queryset = others.filter(pk__in=signers).order_by("pk")
            field.label_from_instance = lambda person: f"{person} ({person.role_names})"
        else:
            del self.fields["colleagues"]


class NewcomerForm(forms.Form):
    full_name = User._meta.get_field("full_name").formfield()
    username = User._meta.get_field("username").formfield(
        validators=User._meta.get_field("username").validators
    )
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=[(role.value, role.label) for role in DUTIES_OF_ROLES],
        widget=forms.CheckboxSelectMultiple,
    )

    def has_changed(self) -> bool:
        """A row without a name is unused, whatever is ticked in it."""
        return not {"full_name", "username"}.isdisjoint(self.changed_data)

    def clean_username(self) -> str:
        if User.objects.named_like(self.cleaned_data["username"]):
            raise forms.ValidationError(_("This user name is taken. Upper and lower case count as the same."))
        return str(self.cleaned_data["username"])


def newcomer_forms(data: Any) -> list[NewcomerForm]:
    """The first rows offer the roles that the lab lacks."""
    held = {
        role
        for roles in User.objects.filter(is_active=True).values_list("roles", flat=True)
        for role in roles
    }
    offered = [[role.value] for role in DUTIES_OF_ROLES if role not in held]
    return [
        NewcomerForm(
            data,
            prefix=f"person-{row}",
            initial={"roles": offered[row] if row < len(offered) else []},
            empty_permitted=True,
            use_required_attribute=False,
        )
        for row in range(_ROWS)
    ]


def refuse_repeats(rows: list[NewcomerForm]) -> None:
    """Two accounts of one person would be two of a record's three signatures."""
    repeated = {
        "username": _("This user name is taken. Upper and lower case count as the same."),
        "full_name": _("One person has one account. Add a namesake under People → Add a person."),
    }
    for name, message in repeated.items():
        seen = {_bare(text) for text in User.objects.filter(is_active=True).values_list(name, flat=True)}
        for row in rows:
            if row.is_valid() and row.has_changed():
                if (text := _bare(row.cleaned_data[name])) in seen:
                    row.add_error(name, message)
                seen.add(text)


def _bare(name: str) -> str:
    return "".join(folded(name).split())
