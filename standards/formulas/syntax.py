"""The grammar of formulas, read by recursive descent so that each slip gets a message of its own.

formula    = ["="] either
either     = both {"or" both}
both       = comparison {"and" comparison}
comparison = "not" comparison | sum [("=" | "<>" | "<" | "<=" | ">" | ">=") sum]
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom ["^" signed]
atom       = number ["%"] | text | "true" | "false" | name | name "(" [either {"," either}] ")" | "(" either ")"
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from standards.formulas import hints, limits
from standards.formulas.arithmetic import bounded, negated, out_of_range
from standards.formulas.problems import FormulaError, quoted
from standards.metrology.numbers import Reading
from standards.sheets.values import storable
from standards.text import Text

WORDS = frozenset({"and", "or", "not", "true", "false"})
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")

# One character for one, so that an offset points into the text as it was typed.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN |= str.maketrans("×·÷−–—﹣。“”\u200b\u200c\u200d\u2060\ufeff", '**/----.""     ')
_SIGNS = {"≤": "<=", "≥": ">=", "≠": "<>"}
_OPERAND = Text("数字、名称或括号", "a number, a name or a bracket")
_TOKEN = re.compile(
    r"(?P<space>\s+)|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z]+(?:\.2[Tt])?)?)|(?P<text>\"[^\"]*\")"
    r"|(?P<sign><>|<=|>=|[-+*/^=<>(),%≤≥≠])|(?P<other>.)",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Constant:
    offset: int
    value: Fraction | bool | str


@dataclass(frozen=True, slots=True)
class Name:
    offset: int
    key: str


@dataclass(frozen=True, slots=True)
class Call:
    offset: int
    function: str
    arguments: tuple[Node, ...]


class Link(NamedTuple):
    offset: int
    sign: str
    operand: Node


@dataclass(frozen=True, slots=True)
class Chain:
    """Operators of one rank, applied from the left. It is flat, so a long sum is not a deep tree."""

    offset: int
    first: Node
    links: tuple[Link, ...]


Node = Constant | Name | Call | Chain


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int


@lru_cache(maxsize=8192)  # the editor builds the whole procedure again at each change
def parse(text: str) -> Node:
    """Raises `FormulaError`."""
    if len(text) > limits.FORMULA_CHARACTERS:
        message = Text("公式最多 {n} 个字符。", "A formula has at most {n} characters.")
        raise FormulaError("too_long", message.format(n=limits.FORMULA_CHARACTERS), limits.FORMULA_CHARACTERS)
    if (clean := storable(text)) != text:
        offset = next(n for n, (a, b) in enumerate(zip(text, clean, strict=True)) if a != b)
        message = Text("含有控制字符 U+{code:04X}。", "Holds the control character U+{code:04X}.")
        raise FormulaError("syntax", message.format(code=ord(text[offset])), offset)
    return _Parser(list(_tokens(text))).formula()


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Chain):
        return (node.first, *(link.operand for link in node.links))
    return node.arguments if isinstance(node, Call) else ()


def names_in(node: Node) -> list[Name]:
    return (
        [node] if isinstance(node, Name) else [name for child in children(node) for name in names_in(child)]
    )


def functions_in(node: Node) -> set[str]:
    return ({node.function} if isinstance(node, Call) else set()).union(*map(functions_in, children(node)))


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text.translate(_PLAIN)):
        kind, word, offset = str(match.lastgroup), match[0], match.start()
        if kind == "other":
            message = (
                Text("引号没有闭合。", "This quotation mark is not closed.")
                if word == '"'
                else Text("公式中不能有“{word}”。", "“{word}” cannot stand in a formula.").format(
                    word=quoted(word)
                )
                + hints.for_sign(word)
            )
            raise FormulaError("syntax", message, offset)
        if kind == "text":
            yield _Token(kind, text[offset + 1 : match.end() - 1], offset)
        elif kind == "sign" or (kind == "name" and word.lower() in WORDS):
            yield _Token(_SIGNS.get(word, word.lower()), word, offset)
        elif kind != "space":
            yield _Token(kind, word, offset)
    yield _Token("end", "", len(text))


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self.tokens, self.at, self.depth = tokens, 0, 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.at]

    def take(self, *kinds: str) -> _Token | None:
        if (token := self.tokens[self.at]).kind not in kinds:
            return None
        self.at += 1
        return token

    def within(self, part: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.DEPTH:
            message = Text("嵌套最多 {n} 层。", "A formula nests at most {n} deep.").format(n=limits.DEPTH)
            raise FormulaError("too_deep", message, self.next.offset)
        node = part()
        self.depth -= 1
        return node

    def formula(self) -> Node:
        self.take("=")  # as in a spreadsheet
        node = self.either()
        if self.next.kind != "end":
            raise self.unexpected(Text("运算符", "an operator"))
        return node

    def either(self) -> Node:
        return self.joined("or", self.both)

    def both(self) -> Node:
        return self.joined("and", self.comparison)

    def joined(self, word: str, part: Callable[[], Node]) -> Node:
        parts = [part()]
        while self.take(word):
            parts.append(part())
        return Call(parts[0].offset, word, tuple(parts)) if parts[1:] else parts[0]

    def comparison(self) -> Node:
        if self.next.kind == "not" and self.tokens[self.at + 1].kind != "(":
            offset, self.at = self.next.offset, self.at + 1
            return Call(offset, "not", (self.within(self.comparison),))
        left = self.sum()
        if not (sign := self.take(*COMPARISONS)):
            return left
        right = self.sum()
        if self.next.kind in COMPARISONS:
            message = Text(
                "比较不能连写，请写成 and(a < b, b < c)。",
                "Comparisons do not chain. Write and(a < b, b < c).",
            )
            raise FormulaError("syntax", message, self.next.offset)
        return Chain(left.offset, left, (Link(sign.offset, sign.kind, right),))

    def sum(self) -> Node:
        return self.chain(self.product, "+", "-")

    def product(self) -> Node:
        return self.chain(self.signed, "*", "/")

    def chain(self, part: Callable[[], Node], *signs: str) -> Node:
        first, links = part(), []
        while sign := self.take(*signs):
            links.append(Link(sign.offset, sign.kind, part()))
        return Chain(first.offset, first, tuple(links)) if links else first

    def signed(self, ambiguous: FormulaError | None = None) -> Node:
        """`ambiguous` is raised if a power follows, where Excel and mathematics would disagree."""
        if sign := self.take("+", "-"):
            if sign.kind == "+":
                if self.next.kind == "/":
                    raise FormulaError(
                        "syntax", self.unexpected(_OPERAND).message + hints.for_sign("±"), sign.offset
                    )
                return self.within(lambda: self.signed(ambiguous))
            refusal = ambiguous or _brackets(sign, "-(x^2)", "(-x)^2")
            operand = self.within(lambda: self.signed(refusal))
            if isinstance(operand, Constant) and isinstance(operand.value, Reading):
                return Constant(sign.offset, negated(operand.value))
            return Chain(sign.offset, Constant(sign.offset, Fraction(0)), (Link(sign.offset, "-", operand),))
        base = self.atom()
        if not (sign := self.take("^")):
            return base
        if ambiguous:
            raise ambiguous
        exponent = self.signed(_brackets(sign, "(a^b)^c", "a^(b^c)"))
        return Chain(base.offset, base, (Link(sign.offset, "^", exponent),))

    def atom(self) -> Node:
        if token := self.take("number"):
            return Constant(token.offset, _number(token, per_cent=bool(self.take("%"))))
        if token := self.take("text"):
            return Constant(token.offset, token.text)
        if token := self.take("true", "false"):
            if opening := self.take("("):  # Excel's TRUE()
                self.close(opening)
            return Constant(token.offset, token.kind == "true")
        if opening := self.take("("):
            node = self.within(self.either)
            self.close(opening)
            return node
        if self.next.kind in ("name", "and", "or", "not") and self.tokens[self.at + 1].kind == "(":
            return self.call()
        if token := self.take("name"):
            return Name(token.offset, token.text)
        raise self.unexpected(_OPERAND)

    def call(self) -> Call:
        name, opening = self.tokens[self.at : self.at + 2]
        self.at += 2
        arguments = [] if self.next.kind == ")" else [self.within(self.either)]
        while self.take(","):
            arguments.append(self.within(self.either))
        self.close(opening)
        return Call(name.offset, name.text.lower(), tuple(arguments))

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end":
            raise FormulaError(
                "syntax", Text("此括号没有闭合。", "This bracket is not closed."), opening.offset
            )
        if not self.take(")"):
            raise self.unexpected(Text("运算符或右括号", "an operator or a closing bracket"))

    def unexpected(self, wanted: Text) -> FormulaError:
        message = (
            Text("公式不完整，还缺{wanted}。", "The formula ends where {wanted} should follow.")
            if self.next.kind == "end"
            else Text("此处应为{wanted}，而不是“{word}”。", "Here {wanted} belongs, not “{word}”.")
        )
        return FormulaError(
            "syntax", message.format(wanted=wanted, word=quoted(self.next.text)), self.next.offset
        )


def _brackets(sign: _Token, one: str, other: str) -> FormulaError:
    message = Text(
        "Excel 与数学对此的理解不同，请加括号：{one} 或 {other}。",
        "Excel and mathematics read this differently. Add brackets: {one} or {other}.",
    )
    return FormulaError("ambiguous", message.format(one=one, other=other), sign.offset)


def _number(token: _Token, *, per_cent: bool) -> Fraction:
    digits, _, exponent = token.text.lower().partition("e")
    if len(digits.replace(".", "").strip("0")) > limits.DIGITS:
        message = Text("有效数字最多 {n} 位。", "A number has at most {n} significant digits.")
        raise FormulaError("too_many_digits", message.format(n=limits.DIGITS), token.offset)
    try:
        if abs(int(exponent or 0)) > limits.FORMULA_CHARACTERS:
            raise out_of_range()
        value = bounded(Fraction(written := Decimal(token.text)) / (100 if per_cent else 1))
        # A limit is printed with the decimals that it was written with.
        return value if per_cent or exponent or len(digits) > limits.PLACES else Reading(written)
    except FormulaError as error:
        error.offset = token.offset
        raise
