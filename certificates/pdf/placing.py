"""Sets a snapshot's layout. A text wraps in its box, then shrinks, and at last moves on to where there is room.

So nothing is ever cut, and no text can keep an approved document from being drawn.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from certificates.layout_shape import (
    BODY,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    SMALLEST_TYPE,
    Box,
    Design,
    Margins,
    Wording,
)
from certificates.snapshot_shape import Snapshot
from certificates.usual_statements import STATEMENTS, suits
from standards.text import Text

# Fields that scale with their box, or that always fit it.
_UNMEASURED = ("logo", "seal", "qr", "mark", "line")
# Between a field's own size and the smallest.
_STEPS = 6
# The width, and the size of type, for which `blocks.py` fits a table's columns.
_TABLE_WIDTH, _TABLE_SIZE = 170, 9


@dataclass(frozen=True)
class Placed:
    key: str
    box: Box
    size: float
    # The width of a table's labels. It stays as the type shrinks, so that fields keep in line.
    label: float
    words: Text | None
    # Its box cannot hold it, so it prints ahead of the statements.
    moved: bool = False

    @property
    def kind(self) -> str:
        return self.key.rstrip("0123456789_")

    @property
    def style(self) -> str:
        box = self.box
        height = f"; height: {box['height']}mm" if self.kind in _UNMEASURED else ""
        small, subtitle = (max(round(share * self.size, 2), SMALLEST_TYPE) for share in (0.7, 0.48))
        sizes = f"font-size: {self.size}pt; --small: {small}pt; --subtitle: {subtitle}pt"
        return f"{sizes}; --label: {self.label}mm; width: {box['width']}mm{height}"

    @property
    def id(self) -> str:
        return f"{self.key}-{round(self.size * 100)}"


@dataclass(frozen=True)
class Setting:
    """What the templates are given of a layout."""

    design: Design
    fields: list[Placed]
    header: Text | None
    footer: Text | None
    statements: list[Text]
    # Where one is lacking, the usual words print.
    reworded: dict[str, Text]

    @property
    def own_words(self) -> list[Text]:
        texts = (self.header, self.footer, *self.statements, *self.reworded.values())
        return list(filter(None, (*texts, *(field.words for field in self.fields))))

    @property
    def body(self) -> Box | None:
        return self.design["fields"].get(BODY)

    @property
    def first_margins(self) -> Margins:
        if (body := self.body) is None:
            return self.design["margins"]
        right, bottom = PAGE_WIDTH - body["x"] - body["width"], PAGE_HEIGHT - body["y"] - body["height"]
        return {"top": body["y"], "right": right, "bottom": bottom, "left": body["x"]}

    @property
    def table_size(self) -> float:
        """A table's numbers do not wrap, so its type follows the narrowest page."""
        sides = max(
            margins["left"] + margins["right"] for margins in (self.design["margins"], self.first_margins)
        )
        return round(min(0.9 * self.design["size"], _TABLE_SIZE * (PAGE_WIDTH - sides) / _TABLE_WIDTH), 2)

    @property
    def small_size(self) -> float:
        """Of the English beside Chinese in tables and remarks."""
        return max(round(0.78 * self.table_size, 2), SMALLEST_TYPE)

    @property
    def moved(self) -> list[Placed]:
        return [field for field in self.fields if field.moved]


def _words(wording: Wording | None, accredited: bool) -> Text | None:
    if not wording or not (wording["zh"] or wording["en"]) or (wording["accredited_only"] and not accredited):
        return None
    return Text(wording["zh"] or wording["en"], wording["en"] or wording["zh"])


def _label_width(key: str, box: Box, design: Design) -> float:
    """Set close, a label has its English beside it."""
    ems = (10 if key in ("customer", "item") else 8.5) if design["tight"] else 7.5
    return round(min(ems * box["size"] * 25.4 / 72, 0.45 * box["width"]), 1)


def _reworded(design: Design, accredited: bool, verb: str) -> dict[str, Text]:
    found = {
        key: Text(wording["zh"] or STATEMENTS[key].usual.zh, wording["en"] or STATEMENTS[key].usual.en)
        for key, wording in design.get("reworded", {}).items()
        if _words(wording, accredited)
    }
    return {key: words for key, words in found.items() if suits(words, verb)}


def setting_of(snapshot: Snapshot) -> Setting:
    """Marks, and words on accreditation, print only where the accreditation number does."""
    design, accredited = snapshot["layout"]["design"], bool(snapshot["lab"]["accreditation"])
    fields = [
        Placed(key, box, box["size"], _label_width(key, box, design), _words(box.get("wording"), accredited))
        # From the top of the page, as it is read, whatever order the database keeps.
        for key, box in sorted(design["fields"].items(), key=lambda item: (item[1]["y"], item[1]["x"]))
        if key != BODY and (accredited or "picture" not in box)
    ]
    header, footer = _words(design["header"], accredited), _words(design["footer"], accredited)
    statements = [words for wording in design["statements"] if (words := _words(wording, accredited))]
    return Setting(
        design, fields, header, footer, statements, _reworded(design, accredited, snapshot["verb"]["en"])
    )


def fitted(setting: Setting, measure: Callable[[list[Placed]], Mapping[str, float]]) -> Setting:
    """`measure` gives each field's height, by its id, as the renderer would set it."""

    def fitting(tried: Iterable[Placed]) -> dict[str, Placed]:
        """The last of each key that fits."""
        fields = list(tried)
        heights = measure(fields) if fields else {}
        return {field.key: field for field in fields if heights[field.id] <= field.box["height"]}

    texts = [field for field in setting.fields if field.kind not in _UNMEASURED]
    found = fitting(texts)
    too_tall = [field for field in texts if field.key not in found]
    found |= fitting(smaller for field in too_tall for smaller in _smaller(field))
    for field in too_tall:
        found.setdefault(field.key, replace(field, size=SMALLEST_TYPE, moved=True))
    return replace(setting, fields=[found.get(field.key, field) for field in setting.fields])


def _smaller(field: Placed) -> list[Placed]:
    """From the smallest up, in steps of one proportion."""
    ratio = field.size / SMALLEST_TYPE
    sizes = {round(SMALLEST_TYPE * ratio ** (step / _STEPS), 2) for step in range(_STEPS)}
    return [replace(field, size=size) for size in sorted(sizes)]
