"""Widgets for choosing among procedures, of which a lab may have hundreds. A long list gets a search box."""

from functools import lru_cache
from typing import Any

from django import forms
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

# The most that are offered without a search box.
FEW = 30


@lru_cache(maxsize=32)
def _options(choices: tuple[tuple[str, str], ...]) -> SafeString:
    """A template for each would take longer than the rest of the page."""
    return format_html_join("", '<option value="{}">{}</option>', choices)


class SearchedSelect(forms.Select):
    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        choices: Any = list(self.choices)
        flat = [
            pair for key, label in choices for pair in (label if isinstance(label, list) else [(key, label)])
        ]
        if len(flat) <= FEW:
            return super().get_context(name, value, attrs)
        first = [pair for pair in flat if pair[0] in ("", value)]
        return forms.Widget.get_context(self, name, value, attrs) | {
            "first": first,
            "options": _options(tuple(pair for pair in flat if pair[0] not in ("", value))),
            "chosen": value,
        }

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        context = self.get_context(name, value, attrs)
        template = "core/searched_select.html" if "options" in context else self.template_name
        return self._render(template, context, renderer)  # type: ignore[attr-defined]


class ProcedurePicker(forms.SelectMultiple):
    """Tick boxes for the chosen procedures, and a list to add one from. `boxes` gives a box to each of a few."""

    template_name = "core/procedure_picker.html"
    use_fieldset = True

    def __init__(self, attrs: Any = None, *, boxes: bool = False) -> None:
        super().__init__(attrs)
        self.boxes = boxes

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        chosen, choices = set(value or ()), list(self.choices)
        few = len(choices) <= FEW
        boxed = {code for code, _title in choices} if self.boxes and few else chosen
        return forms.Widget.get_context(self, name, value, attrs) | {
            "boxes": [(code, title, code in chosen) for code, title in choices if code in boxed],
            "options": _options(
                tuple((str(code), str(title)) for code, title in choices if code not in boxed)
            ),
            "searchable": not few,
            "prompt": _("Add a procedure…"),
        }

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return list(
            dict.fromkeys(code for code in super().value_from_datadict(data, files, name) or () if code)
        )
