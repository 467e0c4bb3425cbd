"""Sets a label's words and QR code on a given size. Lines are broken here, by the font's own widths, so none is cut.

Lengths are in millimetres, and sizes of type in points.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import segno

from certificates.pdf.fonts import advance
from lims.core.document_language import CHINESE

# The smallest square of a QR code that a phone reads from a 203 dpi printer, and the smallest legible type.
SMALLEST_MODULE, SMALLEST_TYPE = 0.3, 5.0
# As on a label of 63.5 × 38.1 mm. Another size has them in proportion.
_USUAL_WIDTH, _USUAL_HEIGHT, _USUAL_TYPE, _USUAL_CODE, _USUAL_EDGE = 63.5, 38.1, 7.5, 24, 3
_POINT, _LEADING, _ASIDE = 25.4 / 72, 1.35, 0.64
# Down to this, smaller type is better than a broken line.
_SMALLEST_UNBROKEN = 6.0
# With fewer ems than this beside the code, the words begin under it.
_NARROWEST = 7
_PIECE = re.compile(rf"{CHINESE.pattern}[）】，。、]* *|(?:(?!{CHINESE.pattern})\S)+ *")


@dataclass(frozen=True)
class Line:
    text: str
    # Of the label's size of type.
    scale: float = 1
    # Smaller, after the text if there is room.
    aside: str = ""
    # A name, which may well take several lines. A date or a number is never broken.
    long: bool = False


@dataclass(frozen=True)
class Label:
    # What a refusal calls it.
    name: str
    url: str
    head: Sequence[Line]
    foot: Sequence[Line]


@dataclass(frozen=True)
class SetLine:
    text: str
    size: float
    top: float
    aside: str = ""

    @property
    def height(self) -> float:
        return self.size * _POINT * _LEADING

    @property
    def aside_size(self) -> float:
        return max(self.size * _ASIDE, SMALLEST_TYPE)


@dataclass(frozen=True)
class SetLabel:
    url: str
    edge: float
    # The side of the code with its quiet zone, and its distance from the top and the right.
    code: float
    code_edge: float
    lines: Sequence[SetLine]


class _NoRoom(Exception):
    pass


def width_of(text: str, size: float) -> float:
    return sum(advance(char, "sans") for char in text.rstrip()) * size * _POINT


@lru_cache(maxsize=256)
def modules_of(url: str) -> int:
    """Along one side, with the quiet zone."""
    return int(segno.make(url, error="m", micro=False, mask=0).symbol_size()[0])


@dataclass(frozen=True)
class _Setter:
    """One attempt, at one size of type."""

    width: float
    height: float
    size: float
    wrap: bool
    bare: SetLabel

    def room_at(self, top: float) -> float:
        bare = self.bare
        beside = bare.code and top < bare.code_edge + bare.code - 0.01
        return self.width - bare.edge - (bare.code_edge + bare.code if beside else bare.edge)

    def flow(self, lines: Sequence[Line], top: float) -> list[SetLine]:
        done: list[SetLine] = []
        for line in lines:
            done += self._broken(line, _end(done, top))
        return done

    def _broken(self, line: Line, top: float) -> Iterator[SetLine]:
        one = SetLine(line.text, max(self.size * line.scale, SMALLEST_TYPE), top, line.aside)
        aside = width_of(f" {line.aside}", one.aside_size)
        if width_of(one.text, one.size) + aside <= self.room_at(top):
            yield one
            return
        if line.aside:
            yield from self.flow([replace(line, aside=""), Line(line.aside, line.scale * _ASIDE)], top)
            return
        if not (self.wrap or line.long):
            raise _NoRoom
        pieces = _PIECE.findall(line.text)
        while pieces and top < self.height:
            text, room = "", self.room_at(top)
            if line.long and width_of(pieces[0], one.size) > room:
                pieces[:1] = pieces[0]
            while pieces and width_of(text + pieces[0], one.size) <= room:
                text += pieces.pop(0)
            if not text:
                break
            yield replace(one, text=text.rstrip(), top=top)
            top += one.height
        if pieces:
            raise _NoRoom

    def set(self, label: Label) -> SetLabel:
        bare, bottom = self.bare, self.height - 0.8 * self.bare.edge
        under_code = bare.code_edge + bare.code
        head = self.flow(
            label.head, bare.edge if self.room_at(0) >= _NARROWEST * self.size * _POINT else under_code
        )
        # The foot has the whole width if it fits under the code.
        for top in (max(_end(head, 0), under_code), _end(head, 0)):
            try:
                foot = self.flow(label.foot, top)
            except _NoRoom:
                continue
            if (spare := bottom - _end(foot, top)) >= 0:
                return replace(bare, lines=[*head, *(replace(one, top=one.top + spare) for one in foot)])
        raise _NoRoom


def _end(lines: Sequence[SetLine], start: float) -> float:
    return lines[-1].top + lines[-1].height if lines else start


def _attempts(scale: float) -> Iterator[tuple[float, bool, float]]:
    """The size of type, whether any line may be broken, and the side of the code; the best first."""
    sizes = [
        halves / 2 for halves in range(int(2 * _USUAL_TYPE * max(scale, 1)), int(2 * SMALLEST_TYPE) - 1, -1)
    ]
    for wrap, size in product((False, True), sizes):
        if wrap or size >= _SMALLEST_UNBROKEN:
            yield size, wrap, _USUAL_CODE * min(size / _USUAL_TYPE, max(scale, 0.7))
    yield SMALLEST_TYPE, True, 0


def fitted(label: Label, width: float, height: float) -> SetLabel | None:
    """In the largest type that holds it all. None if even the smallest does not."""
    scale = min(width / _USUAL_WIDTH, height / _USUAL_HEIGHT, 2)
    edge = max(_USUAL_EDGE * scale, 1.5)
    code_edge = edge / 3
    least, most = (
        SMALLEST_MODULE * modules_of(label.url) if label.url else 0,
        min(width, height) - 2 * code_edge,
    )
    if least > most:
        return None
    for size, wrap, wanted in _attempts(scale):
        code = max(min(wanted, most), least) if label.url else 0
        with suppress(_NoRoom):
            return _Setter(width, height, size, wrap, SetLabel(label.url, edge, code, code_edge, ())).set(
                label
            )
    return None
