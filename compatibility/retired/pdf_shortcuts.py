"""`certificates.pdf.shortcuts` stood in for steps of WeasyPrint. Each name is that step itself."""

from typing import Any

from weasyprint import css, draw
from weasyprint.layout import percent
from weasyprint.text.line_break import Layout

REPLACEMENTS: list[tuple[Any, str, Any, Any]] = []
resolve_percentages, draw_border = percent.resolve_percentages, draw.draw_border
_start_computed, _start_anonymous, _set_up = (
    css.ComputedStyle.__init__,
    css.AnonymousStyle.__init__,
    Layout.setup,
)


def start_computed(style: Any, *arguments: Any) -> None:
    _start_computed(style, *arguments)


def start_anonymous(style: Any, parent: Any) -> None:
    _start_anonymous(style, parent)


def set_up(layout: Any, style: Any) -> None:
    _set_up(layout, style)


def install(*, undo: bool = False) -> None:
    """There is nothing to replace."""
