"""What keeps a design from release: each way in which it could hide or falsify what a document must say.

A layout only places things. What they say, and all that follows the cover, is the snapshot's.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from django.utils.translation import gettext as _
from PIL import ImageColor

from certificates.layout_shape import (
    PAGE_HEIGHT,
    PAGE_WIDTH,
    Box,
    Design,
    Wording,
    footer_height,
    header_height,
)
from certificates.layouts.fields import FIELDS, Content
from certificates.layouts.pictures import darkest
from certificates.pdf.blocks import width_of
from certificates.usual_statements import STATEMENTS
from lims.core.errors import Fault
from lims.core.printing import unprintable
from lims.lab.models import Laboratory

# What an office printer cannot reach.
EDGE = 5
_LEAST_TEXT_AREA = (150, 170)
# The lightest ink of ordinary text, and the contrast that WCAG 2 asks of text.
_INK, _CONTRAST = "#444444", 4.5
# A header or footer has two lines of 7 pt. This many ems fit the narrowest text area with room to wrap.
_RUNNING_EMS = 105
_CLAIMS_ACCREDITATION = re.compile(r"认可|資質認定|资质认定|accredit|(?<![a-z])(cnas|ilac|cma)(?![a-z])")
# 合格评定 is conformity assessment, as in the name of the accreditation body.
_STATES_A_VERDICT = re.compile(
    r"合格(?!评定)|准予使用|超差|(符合|满足).{0,12}(技术要求|技术指标|允差|等级)|(?<![a-z])(pass|fail)(ed|e?s)?(?![a-z])"
    r"|\b(in|within|out of) (\S+ ){0,2}(tolerances?|spec(ifications?)?)\b"
    r"|\b(meets?|conforms? (to|with)|compl(y|ies) with) (\S+ ){0,3}(tolerances?|specifications?)\b"
)
# ISO/IEC 17025 7.8.4.3. A verification's validity is the record's, too.
_SPAN = r"([0-9]+|[一二两三半]|十二|one|two|three|six|twelve|\ba)[ -]?(个?月|年|years?|months?)"
_RECURRING = r"有效期|复校|复检|再校|周期|间隔|\bvalid|re-?calibrat|re-?verif|interval|\bdue\b|expire"
_STATES_AN_INTERVAL = re.compile(
    rf"({_RECURRING})[^.。]*({_SPAN}|annual|yearly)|({_SPAN}|每年|annual|yearly)[^.。]*({_RECURRING})"
)


class Area(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def of(cls, box: Box) -> "Area":
        return cls(box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"])

    @property
    def is_on_the_page(self) -> bool:
        return min(self.left, self.top, PAGE_WIDTH - self.right, PAGE_HEIGHT - self.bottom) >= EDGE

    def overlaps(self, other: "Area") -> bool:
        across = max(self.left, other.left) < min(self.right, other.right)
        return across and max(self.top, other.top) < min(self.bottom, other.bottom)


def obstacles(design: Design) -> list[Fault]:
    checks = (_missing, _placing, _overlaps, _margins, _words, _rewordings)
    return [fault for check in checks for fault in check(design)]


def warnings(design: Design) -> list[str]:
    found = []
    if has_background(design):
        found.append(
            _(
                "A mark that is drawn in the background would print on unaccredited work too. Leave it out of the background, and upload it as an accreditation mark."
            )
        )
    found += [
        _("“%(name)s” has one language only, which then prints on documents in either.") % {"name": name}
        for path, name, wording in _wordings(design)
        if bool(wording["zh"]) != bool(wording["en"]) and not path.startswith("reworded")
    ]
    return found


def has_background(design: Design) -> bool:
    return bool(design["cover"] or design["continuation"])


def _about(key: str, code: str, message: str, **values: object) -> Fault:
    return Fault(f"fields.{key}", code, message % {"name": FIELDS[key].label, **values})


def _missing(design: Design) -> Iterator[Fault]:
    for key, field in FIELDS.items():
        box = design["fields"].get(key)
        if box is None and field.clause:
            message = _("“%(name)s” cannot be left out (%(clause)s).")
            yield _about(key, "required", message, clause=field.clause)
        elif box and field.content is Content.MARK and "picture" not in box:
            yield _about(key, "no_picture", _("“%(name)s” has no picture. Upload one."))


def _luminance(*levels: int) -> float:
    shares = (level / 255 for level in levels)
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _legible(ink: str, grey: int) -> bool:
    return (_luminance(grey, grey, grey) + 0.05) / (_luminance(*ImageColor.getrgb(ink)) + 0.05) >= _CONTRAST


def _placing(design: Design) -> Iterator[Fault]:
    if not (colour_is_legible := _legible(design["colour"], 255)):
        yield Fault("colour", "too_pale", _("The colour is too pale to read. Choose a darker one."))
    for key, box in design["fields"].items():
        field, area = FIELDS[key], Area.of(box)
        if box["width"] < field.least[0] or box["height"] < field.least[1]:
            message = _("“%(name)s” must be at least %(width)d mm wide and %(height)d mm high.")
            yield _about(key, "too_small", message, width=field.least[0], height=field.least[1])
        if not area.is_on_the_page:
            message = _("“%(name)s” must lie on the page, at least %(edge)d mm from its edges.")
            yield _about(key, "off_the_page", message, edge=EDGE)
        elif key != "logo" and field.content is not Content.LINE:
            ink = design["colour"] if field.coloured and colour_is_legible else _INK
            if not _legible(ink, darkest(design["cover"], *area)):
                message = _("The background is too dark, or has print of its own, under “%(name)s”.")
                yield _about(key, "dark_background", message)


def _overlaps(design: Design) -> Iterator[Fault]:
    for (key, box), (other, other_box) in combinations(design["fields"].items(), 2):
        if Area.of(box).overlaps(Area.of(other_box)):
            yield _about(key, "covered", _("“%(name)s” and “%(other)s” overlap."), other=FIELDS[other].label)


def _margins(design: Design) -> Iterator[Fault]:
    margins = design["margins"]
    left, right = margins["left"], PAGE_WIDTH - margins["right"]
    top, bottom = margins["top"], PAGE_HEIGHT - margins["bottom"]
    if right - left < _LEAST_TEXT_AREA[0] or bottom - top < _LEAST_TEXT_AREA[1]:
        message = _("The margins must leave %(width)d × %(height)d mm for the results.")
        yield Fault(
            "margins", "too_small", message % dict(zip(("width", "height"), _LEAST_TEXT_AREA, strict=True))
        )
    above, below = header_height(design), footer_height(design)
    printed = Area(left, top - above, right, bottom + below)
    if not printed.is_on_the_page:
        message = _(
            "The header and footer need a top margin of %(top)d mm and a bottom margin of %(bottom)d mm."
        )
        yield Fault("margins", "off_the_page", message % {"top": above + EDGE, "bottom": below + EDGE})
    elif not _legible(_INK, darkest(design["continuation"], *printed)):
        message = _(
            "The continuation page's background is too dark, or has print of its own, between %(top)d and %(bottom)d mm from the top. Widen the margins."
        )
        yield Fault("margins", "dark_background", message % {"top": printed.top, "bottom": printed.bottom})


def _wordings(design: Design) -> Iterator[tuple[str, str, Wording]]:
    if header := design["header"]:
        yield "header", _("Page header"), header
    if footer := design["footer"]:
        yield "footer", _("Page footer"), footer
    for key, wording in design.get("reworded", {}).items():
        yield f"reworded.{key}", str(STATEMENTS[key].label), wording
    for index, wording in enumerate(design["statements"]):
        yield f"statements.{index}", f"{_('Own statement')} {index + 1}", wording
    for key, box in design["fields"].items():
        if "wording" in box:
            yield f"fields.{key}", str(FIELDS[key].label), box["wording"]


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def _as_read(text: str) -> str:
    """Without what a reader does not see: unprinted characters, and the spaces of 合 格."""
    seen = "".join(char for char in unicodedata.normalize("NFKC", text) if unicodedata.category(char) != "Cf")
    return re.sub(r"(?<=[\u4e00-\u9fff]) +| +(?=[\u4e00-\u9fff])", "", seen).casefold()


def _rewordings(design: Design) -> Iterator[Fault]:
    for key, wording in design.get("reworded", {}).items():
        statement = STATEMENTS[key]
        for language, text in (("zh", wording["zh"]), ("en", wording["en"])):
            if text and not statement.is_kept_by(text, language):
                message = _(
                    "“%(name)s” must still say this, in like words and with no exception: “%(usual)s” (%(clause)s)"
                )
                usual = statement.usual.in_language(language)
                about = {"name": statement.label, "usual": usual, "clause": statement.clause}
                yield Fault(f"reworded.{key}.{language}", "meaning_lost", message % about)


def _words(design: Design) -> Iterator[Fault]:
    number = _bare(Laboratory.load().accreditation_number)
    for path, name, wording in _wordings(design):
        text, about = f"{wording['zh']} {wording['en']}", {"name": name}
        folded = _as_read(text)
        if why := unprintable(text):
            yield Fault(path, "no_font", f"{name}: {why}")
        claims = _CLAIMS_ACCREDITATION.search(folded) or (number and number in _bare(text))
        if claims and not wording["accredited_only"]:
            message = _("“%(name)s” speaks of accreditation. Set it to print only on accredited work.")
            yield Fault(path, "claims_accreditation", message % about)
        if _STATES_A_VERDICT.search(folded):
            message = _("“%(name)s” speaks of passing or failing, and would print whatever the results are.")
            yield Fault(path, "states_a_verdict", message % about)
        if _STATES_AN_INTERVAL.search(folded):
            message = _(
                "“%(name)s” gives an interval or a period of validity. Only the record may (ISO/IEC 17025 7.8.4.3)."
            )
            yield Fault(path, "states_an_interval", message % about)
        if path in ("header", "footer") and width_of(text) > _RUNNING_EMS:
            yield Fault(path, "too_long", _("“%(name)s” is longer than its two lines.") % about)
