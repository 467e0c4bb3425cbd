"""A workbook's fonts, fills, borders and alignments (ECMA-376 part 1, 18.8). What cannot be read looks plain."""

import colorsys
import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

# A cell counts the theme's colours with light and dark swapped.
_THEME = ("lt1", "dk1", "lt2", "dk2", *(f"accent{n}" for n in range(1, 7)), "hlink", "folHlink")
_OFFICE = ("FFFFFF", "000000", "E7E6E6", "44546A", "4472C4", "ED7D31", "A5A5A5", "FFC000", "5B9BD5", "70AD47")
_SERIF = re.compile(
    "宋|楷|song|sun|kai|times|roman|cambria|georgia|garamond|book|(?<!sans.)serif", re.IGNORECASE
)
_COLOUR = re.compile("(?:[0-9A-Fa-f]{2})?([0-9A-Fa-f]{6})")


class Line(NamedTuple):
    # Excel's word, such as `thin` or `double`.
    kind: str
    colour: str


@dataclass(frozen=True, slots=True)
class Font:
    # In points.
    size: float = 11
    serif: bool = False
    bold: bool = False
    italic: bool = False
    underlined: bool = False
    struck: bool = False
    # `superscript`, `subscript`, or empty.
    shift: str = ""
    # As RRGGBB, like every colour here. Empty is the usual one.
    colour: str = ""


@dataclass(frozen=True, slots=True)
class Style:
    font: Font = Font()
    fill: str = ""
    top: Line | None = None
    right: Line | None = None
    bottom: Line | None = None
    left: Line | None = None
    horizontal: str = "general"
    vertical: str = "bottom"
    wraps: bool = False
    indent: int = 0
    # Degrees, or 255 for letters that stand one below the other.
    rotation: int = 0
    diagonal: bool = False


def is_set(element: Any, name: str) -> bool:
    return element is not None and element.get(name) in ("1", "true")


def number_in(element: Any, name: str, default: float, most: float) -> float:
    try:
        number = float(element.get(name))
    except (AttributeError, TypeError, ValueError):
        return default
    return min(max(number, -most), most) if math.isfinite(number) else default


def _word(element: Any, name: str = "val") -> str:
    return "" if element is None else str(element.get(name, ""))


def _switch(font: Any, name: str) -> bool:
    element = font.find(f"{{*}}{name}")
    return element is not None and _word(element) not in ("0", "false", "none")


def _rgb(text: str) -> str:
    return found[1].upper() if (found := _COLOUR.fullmatch(text)) else ""


def _member(items: Any, index: float, default: Any) -> Any:
    return items[int(index)] if 0 <= index < len(items) else default


class Styles:
    def __init__(self, styles: Any, theme: Any) -> None:
        """From the roots of those two parts. A book may lack either."""
        from openpyxl.styles.colors import COLOR_INDEX

        def listed(path: str) -> list[Any]:
            return [] if styles is None else styles.findall("/".join(f"{{*}}{step}" for step in path.split()))

        own = [_word(item, "rgb") for item in listed("colors indexedColors rgbColor")]
        self._indexed = [_rgb(code) for code in (own or COLOR_INDEX)[:64]]
        self._theme = _OFFICE if theme is None else [self._of_theme(theme, name) for name in _THEME]
        fonts = [self.font(item) for item in listed("fonts font")]
        fills = [self._fill(item) for item in listed("fills fill")]
        borders = listed("borders border")
        self._all = [self._style(item, fonts, fills, borders) for item in listed("cellXfs xf")]
        # Columns are measured in its digits.
        self.usual_font: Font = _member(fonts, 0, Font())

    def __getitem__(self, index: int) -> Style:
        style: Style = _member(self._all, index, None) or Style()
        return style

    def font(self, element: Any) -> Font:
        name = _word(element.find("{*}name")) or _word(element.find("{*}rFont"))
        shift = _word(element.find("{*}vertAlign"))
        return Font(
            max(number_in(element.find("{*}sz"), "val", 11, 409), 1),
            bool(_SERIF.search(name)),
            bold=_switch(element, "b"),
            italic=_switch(element, "i"),
            underlined=_switch(element, "u"),
            struck=_switch(element, "strike"),
            shift=shift if shift in ("superscript", "subscript") else "",
            colour=self._colour(element.find("{*}color")),
        )

    @staticmethod
    def _of_theme(theme: Any, name: str) -> str:
        element = theme.find(f".//{{*}}clrScheme/{{*}}{name}/*")
        return _rgb(_word(element, "lastClr") or _word(element))

    def _colour(self, element: Any) -> str:
        plain: str = (
            _member(self._theme, number_in(element, "theme", -1, 99), "")
            or _rgb(_word(element, "rgb"))
            or _member(self._indexed, number_in(element, "indexed", -1, 99), "")
        )
        if not (plain and (tint := number_in(element, "tint", 0, 1))):
            return plain
        hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(plain)))
        light = light * (1 + tint) if tint < 0 else light * (1 - tint) + tint
        return "".join(f"{round(part * 255):02X}" for part in colorsys.hls_to_rgb(hue, light, saturation))

    def _fill(self, element: Any) -> str:
        pattern = element.find("{*}patternFill")
        if _word(pattern, "patternType") == "solid":
            return self._colour(pattern.find("{*}fgColor"))
        return self._colour(element.find("{*}gradientFill/{*}stop/{*}color"))

    def _line(self, border: Any, *names: str) -> Line | None:
        for name in names if border is not None else ():
            side = border.find(f"{{*}}{name}")
            if _word(side, "style") not in ("", "none"):
                return Line(_word(side, "style"), self._colour(side.find("{*}color")))
        return None

    def _style(self, element: Any, fonts: list[Font], fills: list[str], borders: list[Any]) -> Style:
        def chosen(items: list[Any], name: str, default: Any) -> Any:
            return _member(items, number_in(element, name, 0, len(items)), default)

        border, alignment = chosen(borders, "borderId", None), element.find("{*}alignment")
        horizontal = _word(alignment, "horizontal") or "general"
        slanted = is_set(border, "diagonalUp") or is_set(border, "diagonalDown")
        return Style(
            chosen(fonts, "fontId", Font()),
            chosen(fills, "fillId", ""),
            top=self._line(border, "top"),
            right=self._line(border, "right", "end"),
            bottom=self._line(border, "bottom"),
            left=self._line(border, "left", "start"),
            horizontal=horizontal,
            vertical=_word(alignment, "vertical") or "bottom",
            # Text that Excel shrinks to fit is wrapped, so that none of it is lost.
            wraps=is_set(alignment, "wrapText")
            or is_set(alignment, "shrinkToFit")
            or horizontal in ("justify", "distributed"),
            indent=abs(int(number_in(alignment, "indent", 0, 250))),
            rotation=int(number_in(alignment, "textRotation", 0, 255)),
            diagonal=slanted and self._line(border, "diagonal") is not None,
        )
