"""What a save changed in a design, for the trail, which holds the design itself only as a hash."""

from collections.abc import Iterator, Mapping

from django.utils.translation import gettext_lazy as _

from certificates.layout_shape import Design, Wording
from certificates.layouts.fields import BACKGROUNDS, FIELDS, SIDES
from certificates.usual_statements import STATEMENTS
from lims.audit.services import Changes

_NAMES = {
    **BACKGROUNDS,
    "font": _("Font"),
    "size": _("Size of type (pt)"),
    "colour": _("Colour of the name and lines"),
    "tight": _("Set it close, and let the sections follow on"),
    **SIDES,
    "header": _("Page header"),
    "footer": _("Page footer"),
    "statement": _("Own statement"),
    "zh": _("In Chinese"),
    "en": _("In English"),
    "accredited_only": _("Only on accredited work"),
    "picture": _("Picture"),
    **{key: field.label for key, field in FIELDS.items()},
    **{key: statement.label for key, statement in STATEMENTS.items()},
}


def _worded(key: str, wording: Wording | None) -> Iterator[tuple[str, object]]:
    return ((f"{key}.{part}", value) for part, value in (wording or {}).items() if value)


def _settings(design: Design) -> Iterator[tuple[str, object]]:
    for key, background in (("cover", design["cover"]), ("continuation", design["continuation"])):
        yield key, background and background["sha256"][:12]
    plain: Mapping[str, object] = design
    yield from ((key, plain[key]) for key in ("font", "size", "colour", "tight"))
    yield from design["margins"].items()
    wordings = {"header": design["header"], "footer": design["footer"], **design.get("reworded", {})}
    wordings |= {f"statement.{number}": item for number, item in enumerate(design["statements"], 1)}
    for key, wording in wordings.items():
        yield from _worded(key, wording)
    for key, box in design["fields"].items():
        yield key, "{x}, {y}; {width} × {height} mm; {size} pt {font}, {align}".format_map(box)
        yield from _worded(key, box.get("wording"))
        if "picture" in box:
            yield f"{key}.picture", box["picture"]["sha256"][:12]


def between(old: Design, new: Design) -> Changes:
    was, now = dict(_settings(old)), dict(_settings(new))
    return {f"draft.{key}": [was.get(key), now.get(key)] for key in was | now if was.get(key) != now.get(key)}


def named(key: str) -> str:
    return " · ".join(str(_NAMES.get(part, part)) for part in key.split(".")[1:])
