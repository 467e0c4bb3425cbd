"""The shape of a layout: plain data, with no template code. Lengths are millimetres, and sizes are points."""

from collections.abc import Iterator
from typing import Literal, NotRequired, TypedDict

PAGE_WIDTH, PAGE_HEIGHT = 210, 297
# No text is set smaller.
SMALLEST_TYPE = 6
# The field in which the statements and results begin, if they begin on the first page.
BODY = "body"

Font = Literal["serif", "sans"]


class PrintedPicture(TypedDict):
    id: int
    sha256: str


class Wording(TypedDict):
    """The lab's own words. Where one language is blank, the other prints."""

    zh: str
    en: str
    accredited_only: bool


class Box(TypedDict):
    """From the top left corner of the first page."""

    x: int
    y: int
    width: int
    height: int
    size: int
    font: Font
    align: Literal["left", "center", "right"]
    # Only for the lab's own text, and only for an accreditation mark.
    wording: NotRequired[Wording]
    picture: NotRequired[PrintedPicture]


class Margins(TypedDict):
    top: int
    right: int
    bottom: int
    left: int


class Design(TypedDict):
    cover: PrintedPicture | None
    continuation: PrintedPicture | None
    # By the keys of `certificates.layouts.fields.FIELDS`.
    fields: dict[str, Box]
    font: Font
    size: int
    colour: str
    # Sections follow on without a new page, and lines are set close.
    tight: bool
    margins: Margins
    header: Wording | None
    footer: Wording | None
    # They follow the usual statements, and replace none.
    statements: list[Wording]
    # By the keys of `certificates.usual_statements.STATEMENTS`.
    reworded: NotRequired[dict[str, Wording]]


class PrintedLayout(TypedDict):
    id: int
    name: str
    version: int
    design: Design


def pictures_of(design: Design) -> Iterator[PrintedPicture]:
    marks = (box.get("picture") for box in design["fields"].values())
    return filter(None, (design["cover"], design["continuation"], *marks))


def header_height(design: Design) -> int:
    """What a continuation page prints in its top margin: the lab's header, and the document's number."""
    return 16 if design["header"] else 9


def footer_height(design: Design) -> int:
    """What it prints in its bottom margin: the page's number, and the lab's footer."""
    return 14 if design["footer"] else 7
