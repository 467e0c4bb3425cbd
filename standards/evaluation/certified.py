"""What the references' certificates state at a point, and which of several references serves there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypedDict

from standards.errors import BadValue, FieldError, InvalidInput
from standards.evaluation.certificate_lines import (
    COLUMNS,
    Amount,
    Interval,
    Line,
    LineJson,
    Size,
    folded,
    read_lines,
    texts_of,
    under,
)
from standards.metrology.rounding import brief
from standards.metrology.units import conversion
from standards.sheets.values import check_text
from standards.text import Text

# As it is shown. The calculation takes it whole.
_INTERPOLATED_FIGURES = 4
MOST_REFERENCES = 40
_NAME_CHARACTERS = 200
_UNBOUNDED = Fraction(10) ** 60


class CertifiedJson(TypedDict):
    """An entry of the option `references`."""

    kind: str
    # The lab's number.
    code: str
    lines: list[LineJson]


@dataclass(frozen=True, eq=False)
class Certified:
    kind: str
    code: str
    lines: Sequence[Line]
    given: CertifiedJson

    def lines_of(self, query: "Query") -> Sequence[Line]:
        return self._by_name.get((folded(query.quantity), folded(query.channel)), ())

    @cached_property
    def _by_name(self) -> dict[tuple[str, str], list[Line]]:
        found: dict[tuple[str, str], list[Line]] = {}
        for line in self.lines:
            found.setdefault((line.quantity, line.channel), []).append(line)
        return found


def read_references(given: object) -> tuple[Certified, ...]:
    """Raises `InvalidInput`, with fields under `options.references`."""
    if given is None:
        return ()
    if not isinstance(given, list | tuple) or len(given) > MOST_REFERENCES:
        message = Text("应为列表，最多 {n} 件标准器。", "A list of at most {n} references is expected.")
        raise InvalidInput([FieldError("options.references", "invalid", message.format(n=MOST_REFERENCES))])
    return tuple(_reference(item, f"options.references.{n}") for n, item in enumerate(given))


def _reference(item: object, path: str) -> Certified:
    if not (
        isinstance(item, Mapping)
        and item.keys() == {"kind", "code", "lines"}
        and all(isinstance(item[key], str) and item[key] for key in ("kind", "code"))
    ):
        message = Text("应有 kind、code 和 lines。", "A reference has a kind, a code and lines.")
        raise InvalidInput([FieldError(path, "invalid", message)])
    try:
        check_text(item["kind"] + item["code"], _NAME_CHARACTERS)
        lines = read_lines(item["lines"])
    except BadValue as problem:
        raise InvalidInput([problem.at(path)]) from None
    except InvalidInput as invalid:
        raise InvalidInput(under(f"{path}.lines", invalid)) from None
    given = CertifiedJson(kind=item["kind"], code=item["code"], lines=list(map(texts_of, item["lines"])))
    return Certified(item["kind"], item["code"], lines, given)


@dataclass(frozen=True)
class Query:
    quantity: str
    # The first of these that the certificate has counts.
    columns: tuple[str, ...]
    at: Amount | None = None
    frequency: Amount | None = None
    channel: str = ""
    # The lab's number of the reference, where the record names it.
    code: str = ""
    # Whether a point between two calibrated ones is covered.
    interpolate: bool = False

    @property
    def words(self) -> Text:
        places = [str(item) for item in (self.channel, self.at, self.frequency) if item]
        label = COLUMNS[self.columns[0]]
        return Text(f"{self.quantity} {label.zh}".strip(), f"{self.quantity} {label.en}".strip()) + (
            f" ({', '.join(places)})" if places else ""
        )


class Cover(NamedTuple):
    """The line that holds at a point, or the two that it lies between, each with its weight."""

    reference: Certified
    lines: tuple[tuple[Line, Fraction], ...]
    at: Amount | None
    # Of the range that covers the point. The narrowest serves.
    width: Fraction

    @property
    def nearest(self) -> Line:
        return max(self.lines, key=lambda pair: pair[1])[0]

    def has(self, column: str) -> bool:
        return all(getattr(line, column) is not None for line, _ in self.lines)

    def figure(self, column: str, unit: str) -> Fraction:
        """Raises `BadValue`, naming both units."""
        return sum((weight * self._of(line, column, unit) for line, weight in self.lines), Fraction(0))

    def spelt(self, column: str, unit: str, figures: int = 12) -> str:
        """With the certificate's digits, where it is the certificate's figure."""
        figure, stated = self.figure(column, unit), getattr(self.nearest, column)
        stated = stated.fixed if isinstance(stated, Size) else stated
        same = stated == Amount(figure, unit)
        if len(self.lines) > 1:
            figures = min(figures, _INTERPOLATED_FIGURES)
        return str(stated) if same else f"{brief(figure, figures)} {unit}".strip()

    def standard_uncertainty(self, unit: str) -> Fraction:
        """Neighbouring points share most of it, so it does not shrink between them."""
        parts = (weight * self._of(line, "expanded", unit) / (line.k or 1) for line, weight in self.lines)
        return sum(parts, Fraction(0))

    def _of(self, line: Line, column: str, unit: str) -> Fraction:
        stated: Amount | Size | Fraction = getattr(line, column)
        if isinstance(stated, Fraction):
            return conversion("", unit)(stated)
        if isinstance(stated, Amount):
            return stated.as_value(unit) if column == "value" else stated.as_difference(unit)
        floor = sum((item.as_difference(unit) for item in stated.floors), Fraction(0))
        return floor + stated.share * abs(self._base(line).as_difference(unit)) if stated.share else floor

    def _base(self, line: Line) -> Amount:
        """What a share is of. 0.2 % of 100 °C is 0.2 K, so it is taken in the certificate's unit."""
        if line.value:
            return line.value
        if self.at is None:
            message = Text(
                "证书给出的是相对值，而公式没有给出取值的点。",
                "The certificate states a share of the value, but the formula names no point.",
            )
            raise BadValue("reference_not_covered", message)
        unit = (line.where.unit if line.where else line.unit) or self.at.unit
        return Amount(self.at.as_value(unit), unit)


def serving(references: Sequence[Certified], query: Query) -> list[Cover]:
    """Those that cover the point; the first serves. Raises `BadValue` where none does, or two do equally."""
    named = [item for item in references if not query.code or folded(item.code) == folded(query.code)]
    if not named:
        message = Text(
            "{code} 不是本记录所选的此类标准器。", "{code} is not among the record's references of this kind."
        )
        raise BadValue("reference_not_covered", message.format(code=query.code))
    covers = sorted(filter(None, (_cover(item, query) for item in named)), key=lambda cover: cover.width)
    if not covers:
        message = Text("{codes} 的证书没有给出 {what}。", "No certificate of {codes} states {what}.")
        codes = ", ".join(item.code for item in named)
        raise BadValue("reference_not_covered", message.format(codes=codes, what=query.words))
    if covers[1:] and covers[0].width == covers[1].width:
        message = Text(
            "{one} 和 {other} 都给出 {what}。请注明所用的是哪一件，或只选其一。",
            "Both {one} and {other} state {what}. Name the one that was used, or choose only that.",
        )
        one, other = (cover.reference.code for cover in covers[:2])
        raise BadValue("reference_ambiguous", message.format(one=one, other=other, what=query.words))
    return covers


def _cover(reference: Certified, query: Query) -> Cover | None:
    named = [line for line in reference.lines_of(query) if _at_frequency(line, query.frequency)]
    by_column = ([line for line in named if column in line.columns] for column in query.columns)
    lines = next(filter(None, by_column), [])
    # On the border of two bands, the lower holds.
    lines.sort(key=lambda line: line.frequency.high if line.frequency else 0)
    if (at := query.at) is None:
        lines = [line for line in lines if line.where is None] or lines * (len(lines) == 1)
        return Cover(reference, ((lines[0], Fraction(1)),), None, _UNBOUNDED) if lines else None
    if cover := _at_points(reference, [line for line in lines if line.is_point], at, query.interpolate):
        return cover
    holding = [line for line in lines if line.where is None or line.where.holds(at)]
    line = min(
        holding, key=lambda line: (_reach(line.where, at.unit), _width(line.where, at.unit)), default=None
    )
    return Cover(reference, ((line, Fraction(1)),), at, _width(line.where, at.unit)) if line else None


def _at_frequency(line: Line, frequency: Amount | None) -> bool:
    """What states no frequency holds for direct current only."""
    if line.frequency is None:
        return not (frequency and frequency.number)
    return line.frequency.holds(frequency) if frequency else not line.frequency.low


def _ends(where: Interval, unit: str) -> tuple[Fraction, Fraction]:
    convert = conversion(where.unit, unit, difference=False)
    return convert(where.low), convert(where.high)


def _reach(where: Interval | None, unit: str) -> Fraction:
    return max(map(abs, _ends(where, unit))) if where else _UNBOUNDED


def _width(where: Interval | None, unit: str) -> Fraction:
    low, high = _ends(where, unit) if where else (0, _UNBOUNDED)
    return high - low


def _at_points(reference: Certified, lines: Sequence[Line], at: Amount, interpolate: bool) -> Cover | None:
    points = {_ends(line.where, at.unit)[0]: line for line in reversed(lines) if line.where}
    if not points:
        return None
    # A curve reaches over all its points, and a piece of a set over none but its own.
    width = max(points) - min(points) if interpolate else Fraction(0)
    if at.number in points:
        return Cover(reference, ((points[at.number], Fraction(1)),), at, width)
    if not interpolate or not min(points) < at.number < max(points):
        return None
    low, high = max(x for x in points if x < at.number), min(x for x in points if x > at.number)
    weight = (at.number - low) / (high - low)
    return Cover(reference, ((points[low], 1 - weight), (points[high], weight)), at, width)
