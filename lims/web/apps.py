from django import forms
from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class WebConfig(AppConfig):
    name = "lims.web"

    def ready(self) -> None:
        # Django's own words name the choice by its number in the database.
        for field in (forms.ModelChoiceField, forms.ModelMultipleChoiceField):
            field.default_error_messages["invalid_choice"] = _(
                "Something that was chosen is not on offer. Someone may have changed it since this page was opened. Choose again."
            )
