"""A line of a reference's certificate: what it states, and where that holds.

It is kept as the texts of its cells, so that its digits and units stay the certificate's.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from standards.errors import BadValue, FieldError, InvalidInput
from standards.metrology.numbers import Reading, parse_number, unit_in
from standards.metrology.rounding import brief
from standards.metrology.units import conversion, convertible, is_ratio
from standards.sheets.values import check_text
from standards.text import Text

LineJson = dict[str, str]

MOST_LINES = 500
COLUMNS = {
    "quantity": Text("量", "Quantity"),
    "channel": Text("通道或标记", "Channel or mark"),
    "point": Text("校准点或标称值", "Point or nominal value"),
    "range": Text("范围", "Range"),
    "frequency": Text("频率", "Frequency"),
    "unit": Text("单位", "Unit"),
    "value": Text("标准值", "Value"),
    "correction": Text("修正值", "Correction"),
    "expanded": Text("U", "U"),
    "k": Text("k", "k"),
    "mpe": Text("最大允许误差", "MPE"),
}
FIGURES = ("value", "correction", "expanded", "mpe")
HERTZ = "Hz"

_CELL_CHARACTERS, _MOST_ERRORS = 100, 20
_BETWEEN_ENDS = re.compile(r"[~～〜至…]|\.{2,3}|\bto\b|(?<=[^\s~eE])\s*[-–—](?=\s*[\d.])")
_BETWEEN_TERMS = re.compile(r"(?<![\d.][eE])[+＋]")
_BRACKETS = re.compile(r"[()（）]")
_IN_BRACKETS = re.compile(r"[(（]([^()（）]*)[)）]([^()（）+＋]*)")
_SHARES = {"%": Fraction(1, 100), "‰": Fraction(1, 1000), "ppm": Fraction(1, 10**6)}
_SHARE = re.compile(
    r"(%|‰|ppm) ?(?:of |[×*·] ?)?(?:(rdg|rd|reading|value|output|读数|示值|输出)|(fs|f\.s\.?|range|量程|满量程))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Amount:
    number: Fraction
    unit: str

    def __str__(self) -> str:
        """A figure of the certificate keeps its digits."""
        digits = str(self.number) if isinstance(self.number, Reading) else brief(self.number, 12)
        return f"{digits} {self.unit}".strip()

    def as_value(self, unit: str) -> Fraction:
        """Raises `BadValue`, naming both units."""
        return conversion(self.unit, unit, difference=False)(self.number)

    def as_difference(self, unit: str) -> Fraction:
        return conversion(self.unit, unit)(self.number)


@dataclass(frozen=True)
class Interval:
    """Both ends belong to it."""

    low: Fraction
    high: Fraction
    unit: str

    def holds(self, amount: Amount) -> bool:
        return self.low <= amount.as_value(self.unit) <= self.high


@dataclass(frozen=True)
class Size:
    """a + b·|x|, as a U or a maximum permissible error is stated."""

    floors: tuple[Amount, ...]
    share: Fraction

    @property
    def fixed(self) -> Amount | None:
        """Where it is one figure."""
        return self.floors[0] if len(self.floors) == 1 and not self.share else None


@dataclass(frozen=True)
class Line:
    quantity: str
    channel: str
    # A point is an interval of no width.
    where: Interval | None
    frequency: Interval | None
    value: Amount | None
    correction: Amount | None
    expanded: Size | None
    k: Fraction | None
    mpe: Size | None
    unit: str

    @property
    def is_point(self) -> bool:
        return self.where is not None and self.where.low == self.where.high

    @property
    def columns(self) -> list[str]:
        return [column for column in (*FIGURES, "k") if getattr(self, column) is not None]


def folded(name: str) -> str:
    """Names are compared without regard to case, width or spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def read_lines(rows: object) -> list[Line]:
    """Raises `InvalidInput`, whose fields are `ROW.COLUMN`, with rows counted from 0."""
    if not isinstance(rows, list | tuple) or len(rows) > MOST_LINES:
        message = Text("应为列表，最多 {n} 行。", "A list of at most {n} lines is expected.")
        raise InvalidInput([FieldError("", "invalid", message.format(n=MOST_LINES))])
    lines, errors = [], list[FieldError]()
    stated = set[object]()
    for index, row in enumerate(rows):
        try:
            lines.append(line := read_line(row))
        except InvalidInput as invalid:
            errors += under(str(index), invalid)
            continue
        place = (line.quantity, line.channel, line.where, line.frequency)
        own = {(place, column) for column in line.columns if column != "k"}
        if own & stated:
            message = Text(
                "前面已有一行给出同一处的这一数值。请用量、通道或标记加以区分。",
                "An earlier line states this already. Tell them apart by quantity, channel or mark.",
            )
            errors.append(FieldError(str(index), "duplicate", message))
        stated |= own
    if errors:
        raise InvalidInput(errors[:_MOST_ERRORS])
    return lines


def under(path: str, invalid: InvalidInput) -> list[FieldError]:
    return [
        FieldError(f"{path}.{item.field}".rstrip("."), item.code, item.message) for item in invalid.errors
    ]


def read_line(row: object) -> Line:
    return _line(tuple(texts_of(row).items()))


def texts_of(row: object) -> LineJson:
    """Its filled cells, in the columns' order."""
    if not isinstance(row, Mapping) or not row.keys() <= COLUMNS.keys():
        message = Text("一行可含：{keys}。", "A line may have: {keys}.").format(keys=", ".join(COLUMNS))
        raise InvalidInput([FieldError("", "unknown_field", message)])
    texts = {key: " ".join(str(row[key]).split()) for key in COLUMNS if row.get(key) is not None}
    return {key: text for key, text in texts.items() if text}


def _bad(zh: str, en: str) -> BadValue:
    return BadValue("invalid", Text(zh, en))


@lru_cache(maxsize=8192)  # a record is evaluated again at each cell
def _line(items: tuple[tuple[str, str], ...]) -> Line:
    cells, errors = dict(items), list[FieldError]()
    unit = cells.get("unit", "")

    def read(column: str, reader: Callable[..., Any], *arguments: object) -> Any:
        try:
            check_text(cells.get(column, ""), _CELL_CHARACTERS)
            return reader(cells[column], *arguments) if column in cells else None
        except BadValue as problem:
            errors.append(problem.at(column))
            return None

    read("unit", str)
    point, span = read("point", _amount, unit), read("range", _range, unit)
    value, correction = read("value", _amount, unit), read("correction", _amount, unit)
    where = Interval(point.number, point.number, point.unit) if point else span
    own = unit or next((item.unit for item in (value, where, correction) if item), "")
    line = Line(
        read("quantity", _name) or "",
        read("channel", folded) or "",
        where,
        read("frequency", _frequency),
        value,
        correction,
        read("expanded", _size, unit, own, span),
        read("k", _coverage_factor),
        read("mpe", _size, unit, own, span),
        own,
    )
    if errors := errors or _contradictions(line, cells):
        raise InvalidInput(errors)
    return line


def _name(text: str) -> str:
    if "." in text or '"' in text:
        raise _bad("量的名称不能含句点或引号。", "A quantity's name has no full stop or quotation mark.")
    return folded(text)


def _amount(text: str, unit: str) -> Amount:
    written = unit_in(text)
    if written and not (written[0].isalpha() or written[0] in "%‰°℃℉/′″"):
        written = ""  # and so it is no number
    return Amount(parse_number(text, written), written or unit)


def _interval(text: str, unit: str) -> Interval:
    bare = _BRACKETS.sub("", text).strip()
    ends = [end.strip() for end in _BETWEEN_ENDS.split(bare.removeprefix("±"))]
    if len(ends) > (1 if bare.startswith("±") else 2):
        raise _bad("请写作 0 ~ 10 V 或 ±10 V。", "Write it as 0 ~ 10 V, or as ±10 V.")
    high = _amount(ends[-1], unit)
    low = -high.number if bare.startswith("±") else _amount(ends[0], high.unit).as_value(high.unit)
    if low > high.number:
        raise _bad("上限小于下限。", "The upper end is below the lower.")
    return Interval(low, high.number, high.unit)


def _range(text: str, unit: str) -> Interval:
    found = _interval(text, unit)
    if found.low == found.high:
        raise _bad("范围有两端：请写作 0 ~ 10 V 或 ±10 V。", "A range has two ends: 0 ~ 10 V, or ±10 V.")
    return found


def _frequency(text: str) -> Interval:
    found = _interval("0" if folded(text) in ("dc", "直流") else text, HERTZ)
    low, high = (Amount(end, found.unit).as_value(HERTZ) for end in (found.low, found.high))
    return Interval(low, high, HERTZ)


def _coverage_factor(text: str) -> Fraction:
    if (k := Fraction(parse_number(text))) < 1:
        raise _bad("包含因子至少为 1。", "A coverage factor is 1 or more.")
    return k


def _size(text: str, unit: str, own: str, span: Interval | None) -> Size:
    """`unit` is that of a bare number, and `own` that of the line's quantity."""
    floors, share = [], Fraction(0)
    bare = text.removeprefix("±").strip()
    if whole := _IN_BRACKETS.fullmatch(bare):  # "(0.1 + 0.2) mV" gives its unit once
        bare, unit = whole[1], whole[2].strip() or unit
    for term in (_amount(part.strip(), unit) for part in _BETWEEN_TERMS.split(bare)):
        if term.number < 0:
            raise _bad("不能为负。", "It cannot be negative.")
        relative = _SHARE.fullmatch(term.unit)
        above, _, below = term.unit.partition("/")
        if relative and relative[3]:
            floors.append(_of_full_scale(term.number * _SHARES[relative[1].lower()], span))
        elif relative and (relative[2] or not (is_ratio(own) or own.startswith("%"))):
            share += term.number * _SHARES[relative[1].lower()]
        elif relative and term.unit != own:
            raise _bad(
                "看不出这是绝对量还是相对量。请写出量的单位，或写作 %rdg。",
                "This may be absolute or relative. Write the quantity's own unit, or %rdg.",
            )
        elif below and convertible(above, below) and not convertible(term.unit, own):  # μV/V
            share += conversion(above, below)(term.number)
        else:
            floors.append(term)
    if not share and not any(floor.number for floor in floors):
        raise _bad("须大于零。", "It must be above zero.")
    return Size(tuple(floors), share)


def _of_full_scale(share: Fraction, span: Interval | None) -> Amount:
    if span is None or span.low:
        raise _bad(
            "满量程的百分数只用于从 0 开始的范围。请改写为带单位的数值。",
            "A share of full scale needs a range that starts at 0. Write it as a figure with its unit.",
        )
    return Amount(share * span.high, span.unit)


def _contradictions(line: Line, cells: LineJson) -> list[FieldError]:
    found = []

    def refuse(column: str, zh: str, en: str) -> None:
        found.append(_bad(zh, en).at(column))

    if not any(column in cells for column in FIGURES):
        refuse("", "请给出标准值、修正值、U 或最大允许误差。", "Give a value, a correction, a U or an MPE.")
    if "point" in cells and "range" in cells:
        refuse("range", "校准点与范围只能填一个。", "Give a point or a range, but not both.")
    if line.expanded and not line.k:
        refuse("k", "U 须有包含因子。", "A U needs its coverage factor.")
    if line.k and not line.expanded:
        refuse("k", "包含因子只用于 U。", "A coverage factor belongs to a U.")
    amounts: list[tuple[str, Amount]] = [
        (column, getattr(line, column)) for column in ("value", "correction") if column in cells
    ]
    for column, size in (("expanded", line.expanded), ("mpe", line.mpe)):
        amounts += [(column, floor) for floor in size.floors] if size else []
    # A resistance may be stated at a temperature, so the point's unit binds no figure.
    unit = cells.get("unit") or next((amount.unit for _, amount in amounts if amount.unit), "")
    for column, amount in amounts:
        if not amount.unit and (unit or line.unit):
            refuse(column, "请给出单位。", "Give its unit.")
            continue
        try:
            amount.as_difference(unit)
        except BadValue as problem:
            found.append(problem.at(column))
    return found
