"""What can be placed on a first page."""

from dataclasses import dataclass
from enum import StrEnum, auto

from django.utils.functional import Promise
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from certificates.layout_shape import BODY


class Content(StrEnum):
    FACTS = auto()
    WORDING = auto()
    PICTURE = auto()
    MARK = auto()
    LINE = auto()
    FLOW = auto()


@dataclass(frozen=True)
class Field:
    label: Promise | str
    content: Content
    # The least width and height.
    least: tuple[int, int]
    # What requires it. Without this, it may be left out.
    clause: str = ""
    # Its text takes the layout's colour.
    coloured: bool = False

    @property
    def has_text(self) -> bool:
        return self.content in (Content.FACTS, Content.WORDING)


def _facts(label: Promise | str, clause: str, *, width: int = 40, coloured: bool = False) -> Field:
    return Field(label, Content.FACTS, (width, 6), f"ISO/IEC 17025 {clause}", coloured)


def _numbered(key: str, label: Promise | str, content: Content, least: tuple[int, int]) -> dict[str, Field]:
    return {f"{key}_{n}": Field(format_lazy("{} {}", label, n), content, least) for n in (1, 2, 3)}


# A text that its box cannot hold is printed further on, so the least width is also that of a sensible line.
FIELDS: dict[str, Field] = {
    "logo": Field(_("Logo"), Content.PICTURE, (8, 8)),
    "lab_name": _facts(_("Laboratory's name"), "7.8.2.1 b", coloured=True),
    "credentials": _facts(_("Accreditation and authorisation numbers"), "7.8.1.2"),
    "title": _facts(_("Document's title"), "7.8.2.1 a"),
    "number": _facts(_("Document's number"), "7.8.2.1 d"),
    "customer": _facts(_("Customer"), "7.8.2.1 e", width=50),
    "item": _facts(_("Item and conclusion"), "7.8.2.1 g", width=50),
    "approver": _facts(_("Approver's signature"), "7.8.2.1 o", width=50),
    "checker": _facts(_("Checker's signature"), "7.8.1.2", width=50),
    "performer": _facts(_("Technician's signature"), "7.8.1.2", width=50),
    "dates": _facts(_("Dates"), "7.8.2.1 h–j", width=50),
    "seal": Field(_("Seal"), Content.PICTURE, (25, 25), "ISO/IEC 17025 7.8.1.2"),
    # The statements say that it is on the first page.
    "qr": Field(_("QR code"), Content.PICTURE, (20, 20), "ISO/IEC 17025 7.8.1.2"),
    "lab_address": _facts(_("Laboratory's address"), "7.8.2.1 b"),
    "page_number": _facts(_("Page number"), "7.8.2.1 d"),
    BODY: Field(_("Start of the statements and results"), Content.FLOW, (150, 80)),
    **_numbered("mark", _("Accreditation mark"), Content.MARK, (10, 10)),
    **_numbered("text", _("Own text"), Content.WORDING, (30, 6)),
    **_numbered("line", _("Ruled line"), Content.LINE, (10, 2)),
}
MARKS = [key for key, field in FIELDS.items() if field.content is Content.MARK]
BACKGROUNDS = {"cover": _("Blank cover"), "continuation": _("Blank continuation page")}
SIDES = {
    "top": _("Top margin (mm)"),
    "bottom": _("Bottom margin (mm)"),
    "left": _("Left margin (mm)"),
    "right": _("Right margin (mm)"),
}
