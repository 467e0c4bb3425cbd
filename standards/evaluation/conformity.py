"""Results that have limits, and the statement of conformity that a decision rule makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NotRequired, TypedDict

from standards.evaluation.uncertainty import Uncertainty
from standards.metrology.decision import Outcome, Rule, decide, worst
from standards.metrology.rounding import brief, places_of, plain, round_places, within
from standards.text import Text, TextJson

METHOD = Text("所依据的技术文件", "The method cited")
CUSTOMER = Text("客户规定", "The customer")
_LIMIT_FIGURES = 6
_MOST_EXTRA_DIGITS = 40


class CharacteristicJson(TypedDict):
    label: TextJson
    value: str
    unit: str
    expanded: str | None
    low: str | None
    high: str | None
    point: str | None
    # Only where it differs from `unit`.
    point_unit: NotRequired[str]
    # Only where something besides the point tells it apart.
    case: NotRequired[str]
    # Version 1.0.0 stored none of these.
    k: NotRequired[str | None]
    key: NotRequired[str]
    field: NotRequired[str]
    source: NotRequired[TextJson]
    within: NotRequired[bool]


class JudgedJson(CharacteristicJson):
    rule: str
    outcome: str


class ConformityJson(TypedDict):
    rule: str
    outcome: str
    items: list[JudgedJson]


def method_clause(clause: str, *, for_reference: bool = False) -> Text:
    """A limit's source. The text is not named, since a lab may cite it in its own way."""
    source = METHOD + Text(f" §{clause}", f", §{clause}") if clause else METHOD
    return source + Text("（供参考）", " (for reference)") if for_reference else source


@dataclass(frozen=True, slots=True)
class Characteristic:
    label: Text
    value: Fraction
    unit: str
    low: Fraction | None
    high: Fraction | None
    uncertainty: Uncertainty | None = None
    # For a value without an uncertainty.
    places: int = 1
    # For an error of indication, the check point. The instrument's page follows each over the years.
    point: Fraction | None = None
    # What a customer's limit calls it.
    key: str = ""
    # The row or section that it comes from.
    field: str = ""
    source: Text = METHOD
    # The value without a bias that is known, and that the method leaves in.
    unbiased: Fraction | None = None
    # Where the check point is in another unit than the value.
    point_unit: str = ""
    # Where the digits are fixed elsewhere, as by the format of a workbook's cell.
    shown: Decimal | None = None
    # What tells it from another result at the same point, such as the frequency or the direction.
    case: str = ""

    @property
    def one_sided(self) -> bool:
        return self.low is None or self.high is None

    @property
    def limited(self) -> bool:
        return self.low is not None or self.high is not None

    @property
    def stated_expanded(self) -> Fraction:
        """The U that the document states is the one that decides."""
        return Fraction(self.uncertainty.rounded if self.uncertainty else 0)

    @property
    def swamped(self) -> bool:
        """Whether U is above the limit. A single limit far from the result is no measure for U."""
        if self.low is not None and self.high is not None:
            return self.stated_expanded > (self.high - self.low) / 2
        end = self.high if self.low is None else self.low
        return end is not None and self.stated_expanded > max(abs(end), abs(self.value - end))

    def applied(self, rule: Rule) -> Rule:
        """A result without an uncertainty, such as repeatability, is judged by simple acceptance."""
        return rule if self.uncertainty else Rule.SIMPLE

    def outcome(self, rule: Rule) -> Outcome:
        return decide(self.applied(rule), self.value, self.stated_expanded, self.low, self.high)

    def decided_by_bias(self, rule: Rule) -> bool:
        return self.unbiased is not None and self.outcome(rule) != decide(
            self.applied(rule), self.unbiased, self.stated_expanded, self.low, self.high
        )

    def as_json(self, rule: Rule = Rule.SIMPLE) -> CharacteristicJson:
        value, low, high = self._deciding_digits(rule)
        stated: CharacteristicJson = {
            "label": self.label.as_json(),
            "value": value,
            "unit": self.unit,
            "expanded": plain(self.uncertainty.rounded) if self.uncertainty else None,
            "k": plain(self.uncertainty.k) if self.uncertainty else None,
            "low": low,
            "high": high,
            "point": None if self.point is None else brief(self.point),
            "key": self.key,
            "field": self.field,
            "source": self.source.as_json(),
            "within": within(self.value, self.low, self.high),
        }
        if self.point_unit:
            stated["point_unit"] = self.point_unit
        if self.case:
            stated["case"] = self.case
        return stated

    def _deciding_digits(self, rule: Rule) -> tuple[str, str | None, str | None]:
        """The value and its limits, with as many more digits as it takes for them to give the outcome."""
        places = self.places
        if self.uncertainty:
            own, of_u = self.uncertainty.measurand.places, places_of(self.uncertainty.rounded)
            places = of_u if own is None else max(own, of_u)
        for extra in range(_MOST_EXTRA_DIGITS):
            value = plain(round_places(self.value, places + extra))
            ends = [
                None if end is None else brief(end, _LIMIT_FIGURES + extra) for end in (self.low, self.high)
            ]
            low, high = (None if end is None else Fraction(end) for end in ends)
            if not self.limited or self.outcome(rule) == decide(
                self.applied(rule), Fraction(value), self.stated_expanded, low, high
            ):
                break
        return value if self.shown is None else plain(self.shown), ends[0], ends[1]


def state_conformity(rule: Rule, characteristics: Sequence[Characteristic]) -> ConformityJson:
    items: list[JudgedJson] = [
        {**item.as_json(rule), "rule": str(item.applied(rule)), "outcome": str(item.outcome(rule))}
        for item in characteristics
    ]
    outcome = worst(item.outcome(rule) for item in characteristics)
    return {"rule": str(rule), "outcome": str(outcome), "items": items}


def limits_text(low: str | None, high: str | None) -> str:
    if low is None or high is None:
        return f"≤ {high}" if low is None else f"≥ {low}"
    return f"±{high}" if low == f"-{high}" else f"{low} ~ {high}"


def stored_within(item: CharacteristicJson) -> bool:
    """Version 1.0.0 stored no such flag, but gave a value outside its limits the digits to show it."""
    if "within" in item:
        return item["within"]
    low, high = (None if end is None else Fraction(end) for end in (item["low"], item["high"]))
    return within(Fraction(item["value"]), low, high)
