"""The units of format 2, checked before any reading exists. Nothing is converted unasked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from standards.evaluation.flaws import Flaw
from standards.formulas.arithmetic import PI
from standards.formulas.cases import outcomes
from standards.formulas.converting import CONVERTING, Passage
from standards.formulas.definition import SectionDefinition
from standards.formulas.functions import FUNCTIONS
from standards.formulas.lookups import FITS
from standards.formulas.names import Names
from standards.formulas.problems import FormulaError, Problems
from standards.formulas.products import Product
from standards.formulas.reading import Expression
from standards.formulas.syntax import COMPARISONS, Call, Chain, Constant, Name, Node, children, names_in
from standards.formulas.varying_units import in_words, possible_units, unit_field, unit_key
from standards.metrology.units import conversion, convertible, is_temperature, same_unit
from standards.text import Text

# Halving or doubling keeps a unit. Any other factor may be a conversion.
PLAIN_FACTORS = range(1, 10)
# Adding this to a temperature converts it.
ICE_POINT = Fraction("273.15")

_DIFFER = Text("单位不同：{one} 与 {other}。", "The units differ: {one} and {other}.")
_MAY_DIFFER = Text("单位可能不同：{one} 与 {other}。", "The units can differ: {one} and {other}.")
_UNCONVERTED = Text(
    "此处 {one} 与 {other} 相遇，却看不出哪个系数在换算。请核对，或用 convert() 换算。",
    "Here {one} meets {other}, and no factor is seen to convert them. Check it, or use convert().",
)
_DEPENDS = Text(
    "此处的数值随所选单位（{key}）而变，与其余部分不一致。",
    "This changes with the unit that is chosen ({key}), in another way than the rest.",
)
_BY_ROWS = Text(
    "{name} 的各行单位可能不同（{units}）。", "The rows of {name} can have different units ({units})."
)
_USE_CONVERT = Text(
    '请用 convert(x) 或 convert(x, "单位") 换算。', ' Convert with convert(x) or convert(x, "unit").'
)
_BARE_NUMBER = Text(
    "这个数没有单位，其含义将随所选单位（{units}）而变。可写成带单位的公式，再用 convert() 换算。",
    "This number has no unit, so its meaning changes with the unit that is chosen ({units})."
    " Make it a formula with a unit, and convert() that.",
)
_NO_SOURCE = Text(
    "不知道要换算的值是什么单位。请给它的栏目或公式写明单位；乘除的结果请先写成一个带单位的公式。",
    "The unit of what is to be converted is not known. Give its field or formula a unit;"
    " make a product a formula of its own, with a unit.",
)
_NO_TARGET = Text(
    '请写明换算成什么单位，如 {function}(x, "K")。', 'Name the unit to convert to, as in {function}(x, "K").'
)
_NOT_A_UNIT = Text(
    '第二个参数应为引号中的单位，如 "mg"，或本行的单位栏目。',
    'The second argument is a unit in quotation marks, such as "mg", or this row\'s field of units.',
)
_NO_CONVERSION = Text("{one} 不能换算为 {other}。", "{one} cannot be converted to {other}.")
_NO_TEMPERATURE = Text("{unit} 不是温度的单位。", "{unit} is not a unit of temperature.")
_NEEDS_UNIT = Text(
    '此结果随所选单位而变，请写明 unit = "={key}"，或用 convert() 换算。',
    'This result changes with the unit that is chosen. Give it unit = "={key}", or use convert().',
)


@dataclass(frozen=True)
class Measure:
    """What is known of the unit of a part of a formula."""

    # Fixed, or `=KEY`. Empty where it is not known, and for most products.
    unit: str = ""
    # By what power of each chosen unit it changes, which is known of a product too. None where it is not.
    powers: dict[str, Fraction] | None = field(default_factory=dict)
    # Nothing in it has a unit, so it takes that of whatever it meets.
    bare: bool = False
    # The key of a column whose rows each choose their unit.
    by_rows: str = ""
    # What it is a product of, where it has no `unit`.
    product: Product | None = None

    @property
    def made_of(self) -> Product | None:
        return Product.of_unit(self.unit) if self.unit else self.product


_BARE, _UNKNOWN = Measure(bare=True), Measure(powers=None)


class Units:
    """Of one procedure, whose formulas are checked in their order."""

    def __init__(self, names: Names, problems: Problems) -> None:
        self.names, self.problems = names, problems
        self.undeclared: dict[str, Measure] = {}

    def check(self, section: SectionDefinition, key: str, expression: Expression, unit: str) -> None:
        """`expression` has no other errors, and is wanted in `unit`."""
        walk = _Walk(self, section, key, expression, unit)
        found = walk.single(expression.tree)
        if unit:
            walk.common([(expression.tree, self.declared(unit)), (expression.tree, found)])
        self.names.found_units[expression.path] = found.unit
        formula = self.names.formula(key)
        if formula and formula.is_ is expression and not unit:
            self.undeclared[key] = found
            if found.powers and formula.report:
                walk.error(expression.tree, _NEEDS_UNIT.format(key=min(found.powers)))

    def declared(self, unit: str) -> Measure:
        first, *others = possible_units(unit, self.names)
        if not others:
            return _UNKNOWN if unit_key(first) else Measure(first)
        # Between °C and K a difference keeps its number.
        sized = any(convertible(other, first) and conversion(other, first).factor != 1 for other in others)
        return Measure(unit, {unit_key(unit): Fraction(1)} if sized else {})


@dataclass
class _Walk:
    units: Units
    section: SectionDefinition
    key: str
    expression: Expression
    own_unit: str

    @property
    def names(self) -> Names:
        return self.units.names

    def error(self, node: Node, message: Text, *, warning: bool = False) -> Measure:
        error = FormulaError("doubtful" if warning else str(Flaw.UNITS), message, node.offset)
        self.units.problems.in_formula(self.expression.path, self.key, error, warning=warning)
        return _UNKNOWN

    def single(self, node: Node) -> Measure:
        """Where all its members must be in one unit."""
        found = self.visit(node)
        if found.by_rows:
            message = _BY_ROWS.format(name=found.by_rows, units=in_words(found.unit, self.names))
            return self.error(node, message + _USE_CONVERT)
        return found

    def visit(self, node: Node) -> Measure:
        if isinstance(node, Constant):
            return _BARE
        if isinstance(node, Name):
            return self.name(node.key)
        return self.chain(node) if isinstance(node, Chain) else self.call(node)

    def name(self, key: str) -> Measure:
        symbol = self.names[key]
        unit = symbol.item.unit
        found = self.units.declared(unit) if unit else self.units.undeclared.get(key, _BARE)
        chosen = {unit_key(found.unit), *(found.powers or ())} - {""}
        if symbol.is_column(self.section) and any(self.names[other].section.rows for other in chosen):
            return replace(found, by_rows=key)
        return found

    def common(self, parts: Sequence[tuple[Node, Measure]]) -> Measure:
        """Of parts that are added or compared."""
        stated = [(node, found) for node, found in parts if not found.bare]
        if not stated:
            return _BARE
        named = [(node, found.unit) for node, found in stated if found.unit]
        unit = named[0][1] if named else ""
        for node, other in named[1:]:
            if not same_unit(unit, other):
                message = _MAY_DIFFER if unit_key(unit) or unit_key(other) else _DIFFER
                words = {"one": in_words(unit, self.names), "other": in_words(other, self.names)}
                return self.error(node, message.format(**words) + _USE_CONVERT)
        sized = [(node, found.powers) for node, found in stated if found.powers is not None]
        powers = sized[0][1] if sized else None
        for node, others in sized[1:]:
            if others != powers:
                return self.error(node, _DEPENDS.format(key=min(others | (powers or {}))) + _USE_CONVERT)
        products = [(node, found.made_of) for node, found in stated if found.made_of]
        surest = min((made for _, made in products), key=lambda made: made.has_numbers, default=None)
        for node, made in products:
            if surest and (quotient := made.over(surest)).lacks_a_conversion:
                words = {"one": str(surest), "other": str(made)}
                if not quotient.has_numbers:
                    return self.error(node, _DIFFER.format(**words) + _USE_CONVERT)
                self.error(node, _UNCONVERTED.format(**words), warning=True)
        for node, found in parts if unit_key(unit) else ():
            if found.bare and _holds_a_size(node):
                self.error(node, _BARE_NUMBER.format(units=in_words(unit, self.names)), warning=True)
        return Measure(unit, powers, product=surest)

    def chain(self, node: Chain) -> Measure:
        parts, sign = [(part, self.single(part)) for part in children(node)], node.links[0].sign
        if sign in COMPARISONS:
            self.common(parts)
            return _BARE
        if sign in ("+", "-"):
            converts = any(isinstance(part, Constant) and part.value == ICE_POINT for part, _ in parts)
            if converts and all(is_temperature(found.unit) for _, found in parts if found.unit):
                return Measure()
            return self.common(parts)
        if sign == "^":
            return _raised(parts[0][1], _exponent(parts[1][0]))
        return self.product(node, parts)

    def product(self, node: Chain, parts: Sequence[tuple[Node, Measure]]) -> Measure:
        signs = ["*", *(link.sign for link in node.links)]
        terms = [(sign, part, found) for sign, (part, found) in zip(signs, parts, strict=True)]
        stated = [(sign, part, found) for sign, part, found in terms if not found.bare]
        if not stated:
            return _BARE
        others = [part for _, part, found in terms if found.bare]
        if len(stated) == 1 and stated[0][0] == "*" and all(map(_is_plain, others)):
            return stated[0][2]
        made = _made_of(terms) if self.quotient(stated, others) else None
        powers: dict[str, Fraction] = {}
        for sign, part, found in terms:
            # A divisor that was typed without a unit may well be in the chosen one.
            if found.powers is None or (sign == "/" and found.bare and self.is_typed(part)):
                return Measure(powers=None, product=made)
            for key, power in found.powers.items():
                powers[key] = powers.get(key, Fraction(0)) + (power if sign == "*" else -power)
        return Measure(powers={key: power for key, power in powers.items() if power}, product=made)

    def is_typed(self, node: Node) -> bool:
        return isinstance(node, Name) and self.names.field(node.key) is not None

    def quotient(self, stated: Sequence[tuple[str, Node, Measure]], others: Sequence[Node]) -> bool:
        """Whether it is sound. In `100 * a / b` nothing converts, so μm over mm would be a thousand times out."""
        per_cent = self.own_unit == "%" and [getattr(part, "value", None) for part in others] == [100]
        if per_cent and sorted(sign for sign, *_ in stated) == ["*", "/"]:
            one, other = (found.unit for *_, found in stated)
            if one and other and convertible(one, other) and conversion(one, other).factor != 1:
                self.common([(part, found) for _, part, found in stated])
                return False
        return True

    def call(self, node: Call) -> Measure:
        name, arguments = node.function, node.arguments
        if name in CONVERTING:
            return self.passage(node)
        if name in ("count", "given", "range_dof"):
            for argument in arguments:
                self.visit(argument)
            return _BARE
        parts = [(part, self.single(part)) for part in arguments]
        if name in FITS or name == "interpolate":
            for index in range(0, len(parts) - 1, 2):
                self.common(parts[index : index + 2])
            return parts[-1][1]
        if name == "sqrt":
            return _raised(parts[0][1], Fraction(1, 2))
        if name == "power":
            return _raised(parts[0][1], _exponent(arguments[1]))
        if name == "sumsq":
            return _raised(self.common(parts), Fraction(2))
        if name == "slope":
            return _coefficient(Fraction(1), parts[0][1], parts[1][1])
        if name == "coefficient":
            return _coefficient(_exponent(arguments[0]), parts[1][1], parts[2][1])
        if branches := outcomes(name, len(parts)):
            if name == "switch":
                self.common([part for n, part in enumerate(parts) if n not in branches])
            return self.common([parts[n] for n in branches])
        if (function := FUNCTIONS[name]).units:
            for (part, found), unit in zip(parts, function.units, strict=False):
                if unit:
                    self.common([(part, Measure(unit)), (part, found)])
            return Measure(function.unit) if function.unit else _BARE
        if name in _ALONG_AN_AXIS:
            self.common([parts[0], parts[_ALONG_AN_AXIS[name]]])
        if (shared := function.same_unit) is not None:
            return self.common(parts[shared])
        # One that is given a name, such as a reference's, fetches something that has a unit.
        named = any(isinstance(part, Constant) and isinstance(part.value, str) for part in arguments)
        return _BARE if all(found.bare for _, found in parts) and not named else _UNKNOWN

    def passage(self, node: Call) -> Measure:
        value, *named = node.arguments
        source = self.visit(value)
        target = self.named_unit(named[0]) if named else self.own_unit
        if not target:
            message = _NOT_A_UNIT if named else _NO_TARGET.format(function=node.function)
            return self.error(named[0] if named else node, message)
        if source.product and not source.unit and CONVERTING[node.function]:
            source = replace(source, unit=source.product.share_of)
        if not source.unit:
            return self.error(value, _NO_SOURCE)
        one, other = (possible_units(unit, self.names)[0] for unit in (source.unit, target))
        if not convertible(one, other):
            return self.error(node, _NO_CONVERSION.format(one=one, other=other))
        if not (CONVERTING[node.function] or is_temperature(one)):
            return self.error(value, _NO_TEMPERATURE.format(unit=one))
        self.names.passages[id(node)] = Passage(source.unit, target, source.by_rows)
        return self.units.declared(target)

    def named_unit(self, node: Node) -> str:
        if isinstance(node, Name):
            unit = f"={node.key}"
        elif isinstance(node, Constant) and isinstance(node.value, str):
            unit = node.value.strip()
        else:
            return ""
        if not unit.startswith("="):
            return unit
        chosen = unit_field(unit, self.names)
        return f"={chosen.key}" if chosen and not self.names[chosen.key].is_column(self.section) else ""


# The list that a function's first argument is a value of.
_ALONG_AN_AXIS = {"fitted": 2, "inverse": 1}


def _exponent(node: Node) -> Fraction | None:
    return node.value if isinstance(node, Constant) and isinstance(node.value, Fraction) else None


def _raised(base: Measure, exponent: Fraction | None) -> Measure:
    if base.bare:
        return _BARE
    made = base.made_of.raised(exponent) if base.made_of and exponent else None
    if base.powers is None or (base.powers and exponent is None):
        return Measure(powers=None, product=made)
    powers = {key: power * exponent for key, power in base.powers.items() if exponent}
    return Measure(powers=powers, product=made)


def _coefficient(power: Fraction | None, ys: Measure, xs: Measure) -> Measure:
    if power == 0 and not ys.bare:
        return ys
    if power and ys.made_of and xs.made_of:
        return Measure(powers=None, product=ys.made_of.over(xs.made_of.raised(power)))
    return _BARE if ys.bare and xs.bare else _UNKNOWN


def _made_of(terms: Sequence[tuple[str, Node, Measure]]) -> Product | None:
    whole = Product()
    for sign, node, found in terms:
        if (part := _factor(node) if found.bare else found.made_of) is None:
            return None
        whole = whole.times(part) if sign == "*" else whole.over(part)
    return whole


def _factor(node: Node) -> Product:
    """Of a part without a unit."""
    if _is_plain(node):
        return Product()
    if isinstance(node, Constant) and isinstance(node.value, Fraction):
        return Product.of_number(node.value)
    if isinstance(node, Chain) and node.links[0].sign == "^" and (power := _exponent(node.links[0].operand)):
        return _factor(node.first).raised(power)
    if isinstance(node, Call) and node.function == "pi":
        return Product.of_number(PI)
    return Product(open=True)


def _is_plain(node: Node) -> bool:
    """2, sqrt(3), or a count."""
    if isinstance(node, Call) and node.function == "sqrt":
        return isinstance(node.arguments[0], Constant) or _is_plain(node.arguments[0])
    if isinstance(node, Call):
        return node.function == "count"
    return isinstance(node, Constant) and isinstance(node.value, Fraction) and node.value in PLAIN_FACTORS


def _holds_a_size(node: Node) -> bool:
    if isinstance(node, Constant):
        return bool(node.value)
    return bool(names_in(node)) or any(map(_holds_a_size, children(node)))
