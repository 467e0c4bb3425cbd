"""Formulas checked before any reading exists: names, shapes, sizes and units."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from standards.evaluation.flaws import Flaw
from standards.formulas import hints
from standards.formulas.cases import outcomes
from standards.formulas.converting import CONVERTING
from standards.formulas.definition import Definition, FormulaDefinition, SectionDefinition
from standards.formulas.evaluator import Effort, Evaluator, Shared
from standards.formulas.functions import FUNCTIONS, Function, Shape, functions_of
from standards.formulas.lookups import FITS, hidden_row, same_text
from standards.formulas.names import Names
from standards.formulas.problems import FormulaError, Problems, formula_name, quoted
from standards.formulas.reading import Expression, nearest
from standards.formulas.syntax import COMPARISONS, Call, Chain, Constant, Name, Node
from standards.formulas.unit_check import ICE_POINT, PLAIN_FACTORS, Units
from standards.formulas.varying_units import NEEDS_FORMAT_2
from standards.metrology.units import conversion, convertible
from standards.text import Text

_SHAPES = {
    Shape.NUMBER: Text("数", "a number"),
    Shape.LIST: Text("一列数", "a list"),
    Shape.FLAG: Text("是或否", "yes or no"),
    Shape.TEXT: Text("文本", "text"),
    Shape.TEXTS: Text("一列文本", "a list of texts"),
    Shape.NUMBER_OR_LIST: Text("数或一列数", "a number or a list"),
}
_FITS = {
    Shape.NUMBER: {Shape.NUMBER, Shape.FLAG},
    Shape.NUMBER_OR_LIST: {Shape.NUMBER, Shape.FLAG, Shape.LIST},
}
_ARGUMENTS = Text(
    "参数个数不对，应写作 {signature}。", "The number of arguments is wrong. Write {signature}."
)
_CONVERT = Text(
    "请乘以换算系数（如 x * 1000 或 t + 273.15），或改正写错的单位。",
    "Convert one of them, as in x * 1000 or t + 273.15, or correct the unit that is wrong.",
)


@dataclass(frozen=True, slots=True)
class Inferred:
    """What is known of a part of a formula. Its shape is `ANY` after an error, so that one slip is told once."""

    shape: Shape = Shape.ANY
    # Empty where it is not known.
    unit: str = ""
    uncertain: bool = False
    constant: bool = False


def check_formulas(definition: Definition, names: Names, problems: Problems) -> None:
    """Also settles each formula's shape, and whether it has an uncertainty."""
    effort, units = Effort(), Units(names, problems)

    def checker(section: SectionDefinition, key: str, expression: Expression) -> _Checker:
        return _Checker(names, section, key, expression, problems, effort, units)

    for section, formula in names.order:
        if formula.is_:
            found = checker(section, formula.key, formula.is_).formula(formula)
            names[formula.key].shape, names[formula.key].uncertain = found.shape, found.uncertain
    for section, formula in names.order:
        for bound in formula.bounds:
            checker(section, formula.key, bound).number(formula.unit)
        if formula.point:
            checker(section, formula.key, formula.point).point(formula)
    for section, field in definition.fields():
        for usual in field.usual_values:
            if isinstance(usual, Expression):
                checker(section, field.key, usual).number(field.unit)
    for section in definition.sections:
        for check in section.checks:
            if check.test:
                checker(section, check.key, check.test).number()


@dataclass
class _Checker:
    names: Names
    section: SectionDefinition
    key: str
    expression: Expression
    problems: Problems
    effort: Effort
    units: Units
    sound: bool = True

    def formula(self, formula: FormulaDefinition) -> Inferred:
        tree = self.expression.tree
        found = self.visit(tree, whole=True)
        if found.shape in (Shape.LIST, Shape.TEXTS):
            self.expect(tree, found, Shape.NUMBER)
            return Inferred()
        self.check_units(formula.unit)
        self.common_unit([(tree, Inferred(unit=formula.unit)), (tree, found)])
        return found

    def number(self, unit: str = "") -> None:
        tree = self.expression.tree
        found = self.visit(tree)
        self.expect(tree, found, Shape.NUMBER)
        self.common_unit([(tree, Inferred(unit=unit)), (tree, found)])
        self.check_units(unit)

    def point(self, formula: FormulaDefinition) -> None:
        self.number(formula.point_unit if self.names.format > 1 else "")

    def check_units(self, unit: str) -> None:
        """Only once nothing else is wrong with the expression."""
        if self.names.format > 1 and self.sound:
            self.units.check(self.section, self.key, self.expression, unit)

    def error(self, offset: int | None, code: str, message: Text) -> Inferred:
        self.sound = False
        self.problems.in_formula(self.expression.path, self.key, FormulaError(code, message, offset))
        return Inferred()

    def expect(self, node: Node, found: Inferred, wanted: Shape) -> bool:
        if Shape.ANY not in (wanted, found.shape) and found.shape not in _FITS.get(wanted, {wanted}):
            message = Text("此处应为{wanted}，而不是{found}。", "Here {wanted} belongs, not {found}.")
            if found.shape is Shape.LIST:
                message += Text(
                    "可用 mean() 等函数把它变成一个数。", " A function such as mean() makes a number of it."
                )
            self.error(
                node.offset, "wrong_type", message.format(wanted=_SHAPES[wanted], found=_SHAPES[found.shape])
            )
            return False
        return found.shape is not Shape.ANY

    def common_unit(self, parts: Sequence[tuple[Node, Inferred]]) -> str:
        """Format 1 only warns, and only of the plainest cases. Later formats have `Units`."""
        known = [(node, found.unit) for node, found in parts if found.unit and self.names.format == 1]
        for node, unit in known[1:]:
            if _plain_unit(unit) != _plain_unit(known[0][1]):
                message = Text("单位不同：{one} 与 {other}。", "The units differ: {one} and {other}.")
                error = FormulaError(Flaw.UNITS, message.format(one=known[0][1], other=unit), node.offset)
                path = self.expression.path
                fault = error.naming(formula_name(path, self.key))
                self.problems.tell(Flaw.UNITS, path, self.key, fault, _CONVERT, node.offset)
                return ""
        return known[0][1] if known else ""

    def visit(self, node: Node, *, whole: bool = False) -> Inferred:
        """`whole` where the node is the formula itself, or a branch of an `if` that is."""
        if isinstance(node, Constant):
            shape = {bool: Shape.FLAG, str: Shape.TEXT}.get(type(node.value), Shape.NUMBER)
            return Inferred(shape, constant=True)
        if isinstance(node, Name):
            return self.name(node)
        found = self.chain(node) if isinstance(node, Chain) else self.call(node, whole)
        if found.constant:
            try:
                Evaluator(self.names.__getitem__, self.effort, shared=Shared(self.names.format)).value(node)
            except FormulaError as error:
                # A division by zero may stand in a branch that is never chosen.
                if error.code == "out_of_range":
                    return self.error(error.offset, error.code, error.message)
                return replace(found, constant=False)
        return found

    def name(self, node: Name) -> Inferred:
        if (symbol := self.names.symbols.get(node.key)) is None:
            message = Text("没有名为 {name} 的栏目或公式。", "No field or formula is named {name}.")
            hint = self.hint(node.key, list(self.names.symbols))
            hint = hint if hint.en else hints.for_name(node.key)
            return self.error(node.offset, "unknown_name", message.format(name=quoted(node.key)) + hint)
        if symbol.shape is Shape.ANY or not symbol.is_column(self.section):
            return Inferred(symbol.shape, symbol.item.unit, symbol.uncertain)
        if symbol.shape is Shape.TEXT and self.names.format > 1:
            return Inferred(Shape.TEXTS)
        if symbol.shape is Shape.TEXT:
            message = Text("文本只能在它所在的行中使用。", "Text can be used only within its own row.")
            return self.error(node.offset, "wrong_type", message)
        return Inferred(Shape.LIST, symbol.item.unit, symbol.uncertain)

    def hint(self, word: str, known: Sequence[str]) -> Text:
        return nearest(word, known if len(self.problems.errors) < 20 else ())

    def chain(self, node: Chain) -> Inferred:
        parts = [(part, self.visit(part)) for part in (node.first, *(link.operand for link in node.links))]
        sign, constant = node.links[0].sign, all(found.constant for _, found in parts)
        if sign in ("=", "<>") and parts[0][1].shape is Shape.TEXT:
            if not self.expect(*parts[1], Shape.TEXT):
                return Inferred()
            self.choice(parts[0][0], parts[1][0])
            self.choice(parts[1][0], parts[0][0])
            return Inferred(Shape.FLAG)
        fitting = [self.expect(*part, Shape.NUMBER) for part in parts]
        if not all(fitting):
            return Inferred()
        if sign in COMPARISONS:
            self.common_unit(parts)
            return Inferred(Shape.FLAG, constant=constant)
        if sign in ("+", "-"):
            converts = any(isinstance(part, Constant) and part.value == ICE_POINT for part, _ in parts)
            unit = "" if converts else self.common_unit(parts)
        else:
            unit = parts[0][1].unit if sign != "^" and all(_is_plain(part) for part, _ in parts[1:]) else ""
            if sign == "*" and len(parts) == 2 and _is_plain(node.first):
                unit = parts[1][1].unit
            if node is self.expression.tree and self.own_unit == "%":
                self.per_cent(node, parts)
        return Inferred(Shape.NUMBER, unit, any(found.uncertain for _, found in parts), constant)

    @property
    def own_unit(self) -> str:
        return self.names[self.key].item.unit if self.key in self.names.symbols else ""

    def per_cent(self, node: Chain, parts: Sequence[tuple[Node, Inferred]]) -> None:
        """In `100 * a / b` nothing converts, so μm over mm would be a thousand times out."""
        signed = list(zip(("*", *(link.sign for link in node.links)), parts, strict=True))
        factors = [(sign, part.value) for sign, (part, _) in signed if isinstance(part, Constant)]
        terms = {sign: part for sign, part in signed if not isinstance(part[0], Constant)}
        if len(signed) == 3 and factors == [("*", 100)] and terms.keys() == {"*", "/"}:
            above, below = (terms[sign][1].unit for sign in "*/")
            if above and below and convertible(above, below) and conversion(above, below).factor != 1:
                self.common_unit(list(terms.values()))

    def choice(self, name: Node, word: Node) -> None:
        field = self.names.field(name.key) if isinstance(name, Name) else None
        keys = [choice.key for choice in field.choices] if field else []
        if keys and isinstance(word, Constant) and word.value not in keys:
            if self.names.format > 1 and any(same_text(word.value, key) for key in keys):
                return
            message = Text("“{word}”不是可选值：{keys}。", "“{word}” is not one of: {keys}.")
            self.error(
                word.offset, "invalid_choice", message.format(word=quoted(word.value), keys=", ".join(keys))
            )

    def call(self, node: Call, whole: bool) -> Inferred:
        branches, functions = outcomes(node.function, len(node.arguments)), functions_of(self.names.format)
        parts = [
            (part, self.visit(part, whole=whole and n in branches)) for n, part in enumerate(node.arguments)
        ]
        if (function := functions.get(node.function)) is None:
            if node.function in FUNCTIONS:
                name = Text(f"{node.function}()：", f"{node.function}(): ")
                return self.error(node.offset, "unknown_function", name + NEEDS_FORMAT_2)
            message = Text("没有名为 {name} 的函数。", "No function is named {name}.").format(
                name=quoted(node.function)
            )
            return self.error(
                node.offset, "unknown_function", message + hints.for_function(node.function, functions)
            )
        if function.name in FITS and self.names.format > 1:
            return self.look_up(node, function, parts)
        if function.is_input and not whole:
            message = Text(
                "{name}() 是输入量，须单独写成一个公式，再在此处引用它的键。",
                "{name}() makes an input, so it must be a formula of its own. Use that formula's key here.",
            )
            return self.error(node.offset, "nested_input", message.format(name=function.name))
        if (wanted := _argument_shapes(function, len(parts))) is None:
            return self.error(node.offset, "arguments", _ARGUMENTS.format(signature=function.signature))
        gives = function.gives
        if function.name in (*CONVERTING, "exact", "expanded") and parts[0][1].shape is Shape.LIST:
            gives = Shape.LIST
        if function.name == "expanded" and not self.has_u(*parts[0]):
            return Inferred()
        if function.name == "switch":
            self.cases(parts, branches, wanted)
        if function.points:
            parts[function.points] = [
                (part, self.as_points(part, found)) for part, found in parts[function.points]
            ]
        if branches:
            shapes = {parts[n][1].shape for n in branches}
            gives = shapes.pop() if shapes in ({Shape.FLAG}, {Shape.TEXT}, {Shape.LIST}) else Shape.NUMBER
            wanted = [gives if n in branches else shape for n, shape in enumerate(wanted)]
        fitting = [self.expect(*part, shape) for part, shape in zip(parts, wanted, strict=True)]
        if not all(fitting):
            return Inferred()
        chosen = [parts[n] for n in branches]
        unit = self.common_unit(chosen or parts[function.same_unit or slice(0)])
        carried = bool(function.points) or any(
            found.uncertain for _, found in chosen or parts[function.carries or slice(0)]
        )
        constant = not function.is_input and all(found.constant for _, found in parts)
        constant = constant and function.name not in CONVERTING
        return Inferred(gives, unit, function.is_input or carried, constant)

    def has_u(self, node: Node, found: Inferred) -> bool:
        if found.shape is not Shape.ANY and not (isinstance(node, Name) and found.uncertain):
            message = Text(
                "此处应为某个带有不确定度的公式的键。",
                "Here belongs the key of a formula that has an uncertainty.",
            )
            self.error(node.offset, "wrong_type", message)
            return False
        return True

    def cases(self, parts: Sequence[tuple[Node, Inferred]], branches: list[int], wanted: list[Shape]) -> None:
        """Those of `switch` are compared with its first argument."""
        for n in sorted(set(range(len(parts))) - set(branches)):
            wanted[n] = Shape.TEXT if parts[0][1].shape is Shape.TEXT else Shape.NUMBER
            self.choice(parts[0][0], parts[n][0])

    def as_points(self, node: Node, found: Inferred) -> Inferred:
        symbol = self.names.symbols.get(node.key) if isinstance(node, Name) else None
        return replace(found, shape=Shape.LIST) if symbol and symbol.is_own_number(self.section) else found

    def look_up(self, node: Call, function: Function, parts: Sequence[tuple[Node, Inferred]]) -> Inferred:
        if len(parts) < 3 or not len(parts) % 2:
            return self.error(node.offset, "arguments", _ARGUMENTS.format(signature=function.signature))
        *keys, (ys, found) = parts
        fitting = [found.shape is Shape.TEXTS or self.expect(ys, found, Shape.LIST)]
        for key, column in zip(keys[::2], keys[1::2], strict=True):
            if column[1].shape is Shape.TEXTS:
                fitting.append(self.expect(*key, Shape.TEXT))
            else:
                fitting.append(self.expect(*column, Shape.LIST) and self.expect(*key, Shape.NUMBER))
        if not all(fitting):
            return Inferred()
        if function.name == "band":
            self.rising(node, [column for column, _ in keys[1::2]])
        return Inferred(Shape.TEXT if found.shape is Shape.TEXTS else Shape.NUMBER, uncertain=found.uncertain)

    def rising(self, node: Call, keys: Sequence[Node]) -> None:
        columns = [self.names.columns.get(key.key, []) if isinstance(key, Name) else [] for key in keys]
        if len(set(map(len, columns))) == 1 and (rows := hidden_row(columns)):
            message = Text(
                "band() 永远取不到表的第 {row} 行，因为第 {above} 行在前且已覆盖它。请把各行从小到大排列。",
                "band() can never reach row {row} of the table, since row {above} comes first and covers it."
                " Put the rows in rising order.",
            )
            error = FormulaError("doubtful", message.format(row=rows[0], above=rows[1]), node.offset)
            self.problems.in_formula(self.expression.path, self.key, error, warning=True)


def _argument_shapes(function: Function, given: int) -> list[Shape] | None:
    takes = list(function.takes)
    if given < len(takes) - function.optional or (given > len(takes) and not function.variadic):
        return None
    if function.name == "ifs":
        return None if given % 2 else takes * (given // 2)
    if function.name == "repeated" and given == 1:
        return [Shape.LIST]
    return takes[:given] + takes[-1:] * (given - len(takes))


def _is_plain(node: Node) -> bool:
    return isinstance(node, Constant) and isinstance(node.value, Fraction) and node.value in PLAIN_FACTORS


def _plain_unit(unit: str) -> str:
    """℃ is °C, but mV is not MV."""
    return unicodedata.normalize("NFKC", unit).replace(" ", "").replace("^", "")
