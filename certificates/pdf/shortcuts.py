"""Short ways through WeasyPrint's busiest steps, for the plain cases that make up nearly all of a document.

Each leaves any other case that a document can hold to WeasyPrint.
tests/certificates/test_shortcuts.py holds them to its results.
"""

from collections import defaultdict
from operator import attrgetter, itemgetter
from typing import Any

from weasyprint import css, draw
from weasyprint.css.computed_values import PHYSICAL_FUNCTIONS
from weasyprint.css.functions import check_math
from weasyprint.css.properties import INHERITED, INITIAL_NOT_COMPUTED, INITIAL_VALUES
from weasyprint.draw.color import get_color
from weasyprint.formatting_structure.boxes import Box, PageBox
from weasyprint.html import UA_STYLESHEET
from weasyprint.layout import block, inline, percent, table
from weasyprint.text.ffi import ffi, gobject, pango
from weasyprint.text.line_break import Layout

_start_computed, _start_anonymous = css.ComputedStyle.__init__, css.AnonymousStyle.__init__
_resolve = percent.resolve_percentages
_set_up, _draw_border = Layout.setup, draw.draw_border
_SIDES = ("top", "right", "bottom", "left")

# Properties that depend on nothing but their own declaration and the parent's value.
_SIMPLE = {
    key
    for key in INITIAL_VALUES
    if key not in ("page", "position", "float", "display") and not key.startswith("text_decoration_")
}
_INHERITED = tuple(_SIMPLE & INHERITED)
_inherited_from = itemgetter(*_INHERITED)
_INITIAL = {key: INITIAL_VALUES[key] for key in _SIMPLE - INHERITED - INITIAL_NOT_COMPUTED} | {
    f"border_{side}_width": 0 for side in _SIDES
}
_ALL_KEYS = _INITIAL | dict.fromkeys(_INHERITED)


def _affected() -> dict[str, set[str]]:
    """What else a declaration bears on: margin-inline-start on a margin, a border's style on its width."""
    affected = defaultdict(set, {f"border_{side}_style": {f"border_{side}_width"} for side in _SIDES})
    for key, logical in PHYSICAL_FUNCTIONS.items():
        for direction in ("ltr", "rtl"):
            affected[logical(block="ttb", inline=direction)] |= {key, *affected.get(key, ())}
    return affected


_AFFECTED = _affected()


def _fill(style: Any, parent: Any) -> None:
    """Siblings start from one dictionary, and copying that into an empty one is a single block move."""
    if parent is None:
        style.update(_INITIAL)
        return
    inherited, known = _inherited_from(parent), vars(parent).get("handed_down")
    if known is None or known[0] != inherited:  # layout may change a style
        known = parent.handed_down = inherited, _ALL_KEYS.copy()
        known[1].update(zip(_INHERITED, inherited, strict=True))
    style.update(known[1])


def start_computed(style: Any, *arguments: Any) -> None:
    """What no rule declares is filled in at once; WeasyPrint works out each property when it is asked for."""
    _start_computed(style, *arguments)
    _fill(style, style.parent_style)
    for declared in style.cascaded:
        for key in (declared, *_AFFECTED.get(declared, ())):
            style.pop(key, None)


def start_anonymous(style: Any, parent: Any) -> None:
    _fill(style, parent)
    _start_anonymous(style, parent)


_LENGTHS = (
    *(pattern.format(side) for pattern in ("margin_{}", "padding_{}", "border_{}_width") for side in _SIDES),
    *(prefix + axis for prefix in ("", "min_", "max_") for axis in ("width", "height")),
)
_declared_lengths, _used_lengths = itemgetter("box_sizing", *_LENGTHS), attrgetter(*_LENGTHS)
_known_lengths: dict[Any, dict[str, Any]] = {}


def resolve_percentages(box: Any, containing_block: Any) -> None:
    """Boxes that declare the same lengths, in containers of one size, get the same lengths."""
    if isinstance(box, PageBox) or box.style["border_collapse"] == "collapse":
        _resolve(box, containing_block)
        return
    declared = _declared_lengths(box.style)
    key = (
        declared,
        (containing_block.width, containing_block.height)
        if isinstance(containing_block, Box)
        else tuple(containing_block),
    )
    if known := _known_lengths.get(key):
        vars(box).update(known)
        return
    _resolve(box, containing_block)
    if len(_known_lengths) > 4096:
        _known_lengths.clear()
    if not check_math(declared):  # calc() may depend on the font
        _known_lengths[key] = dict(zip(_LENGTHS, _used_lengths(box), strict=True))


ffi.cdef("PangoLayout * pango_layout_copy (PangoLayout *source);", override=True)
# All that `Layout.setup` reads of a style.
_face_of = itemgetter(
    *(key for key in INITIAL_VALUES if key.startswith("font_")), "direction", "lang", "text_decoration_line"
)


def set_up(layout: Any, style: Any) -> None:
    """Text in a face that has been met copies a blank layout, and so shares its Pango context."""
    blanks, face = vars(style.font_config).setdefault("blank_layouts", {}), repr(_face_of(style))
    if face not in blanks:
        blank = Layout.__new__(Layout)
        _set_up(blank, style)
        del blank.style  # which would keep its whole document
        blanks[face] = vars(blank)
    vars(layout).update(blanks[face], style=style)
    layout.layout = ffi.gc(pango.pango_layout_copy(layout.layout), gobject.g_object_unref)


def draw_border(stream: Any, box: Any) -> None:
    """Solid rules of one colour are rectangles; WeasyPrint clips a mitred shape for each side."""
    top, right, bottom, left = widths = (
        box.border_top_width,
        box.border_right_width,
        box.border_bottom_width,
        box.border_left_width,
    )
    style = box.style
    if not any(widths) and style["column_rule_style"] == "none":
        return
    sides = [side for side, width in zip(_SIDES, widths, strict=True) if width]
    colours = {get_color(style, f"border_{side}_color") for side in sides}
    if (
        len(colours) != 1
        or any(style[f"border_{side}_style"] != "solid" for side in sides)
        or style["visibility"] != "visible"
        or any(map(any, box.rounded_border_box()[4:]))
    ):
        _draw_border(stream, box)
        return
    x, y, width, height = box.border_box_x(), box.border_box_y(), box.border_width(), box.border_height()
    rules = (
        (x, y, width, top),
        (x + width - right, y, right, height),
        (x, y + height - bottom, width, bottom),
        (x, y, left, height),
    )
    with stream.artifact(), stream.stacked():
        stream.set_color(colours.pop())
        for rule, thickness in zip(rules, widths, strict=True):
            if thickness:
                stream.rectangle(*rule)
        stream.fill()


# WeasyPrint's own stylesheet styles six marks for every element, in case it is a list item or a footnote.
# In a document only an `li` has a mark.
_UA = UA_STYLESHEET.matcher
_FOR_ANY = [rule for rule in _UA.other_selectors if rule[3] is None]
_BY_TAG = _UA.lower_local_name_selectors | {
    "li": [
        *_UA.lower_local_name_selectors["li"],
        *(rule for rule in _UA.other_selectors if rule[3] == "marker"),
    ]
}

# Where each goes, and what it stands in for.
REPLACEMENTS: list[tuple[Any, str, Any, Any]] = [
    (_UA, "other_selectors", _FOR_ANY, _UA.other_selectors),
    (_UA, "lower_local_name_selectors", _BY_TAG, _UA.lower_local_name_selectors),
    (css.ComputedStyle, "__init__", start_computed, _start_computed),
    (css.AnonymousStyle, "__init__", start_anonymous, _start_anonymous),
    *((user, "resolve_percentages", resolve_percentages, _resolve) for user in (block, inline, table)),
    (Layout, "setup", set_up, _set_up),
    (draw, "draw_border", draw_border, _draw_border),
]


def install(*, undo: bool = False) -> None:
    for owner, name, ours, theirs in REPLACEMENTS:
        setattr(owner, name, theirs if undo else ours)
