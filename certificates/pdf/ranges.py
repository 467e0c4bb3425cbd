"""The pages of a workbook, set for print."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.utils.safestring import SafeString, mark_safe

from standards.workbooks.pages import PageJson, drawings_of

# The fonts have one weight, so emphasis is the sans face.
_BOLD = re.compile(r"font-family:[^;]*;(font-size:[^;]*;)font-weight:700")


@dataclass(frozen=True)
class SetPage:
    sheet: str
    tables: SafeString
    css: SafeString
    # Its first words, without their spaces.
    title: str


def set_page(page: PageJson) -> SetPage:
    """A drawing escapes its texts, and its styles hold only numbers and checked colours."""
    parts = list(drawings_of(page))
    rules = {
        name: _BOLD.sub(r"font-family:var(--range-bold);\1font-weight:var(--range-weight)", rule)
        for name, rule in page["rules"].items()
    }
    texts = (box.text for drawing, _ in parts for row in drawing.rows for box in row.boxes)
    return SetPage(
        page["sheet"],
        mark_safe("".join(drawing.html(repeated=repeated) for drawing, repeated in parts)),
        mark_safe(replace(parts[0][0], rules=rules).css() if parts else ""),
        "".join(next(filter(None, texts), "").split()),
    )


def is_titled(pages: Sequence[SetPage]) -> bool:
    """Whether the range begins with the heading that the document would give it."""
    return bool(pages and re.fullmatch(r"(..结果)?(\w*results?\w*)?", pages[0].title or "-", re.IGNORECASE))
