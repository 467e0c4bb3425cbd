"""A formula as the engine must be given it, to get what Excel gets.

The engine has no defined names, spills where Excel intersects, takes ROWS(F$8:F8) in F8 for a circle, and compares
and joins numbers at all seventeen figures. The functions that begin with OWN are in `mending.py`,
but for OWN.EACH in `engine.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain
from string import Formatter
from typing import NamedTuple

from standards.workbooks.addresses import Cell, column_letters
from standards.workbooks.book import Book, Formula
from standards.workbooks.mending import SPELT_OUT
from standards.workbooks.tokens import Kind, Reference, Token, Tokens, Word, qualifier

# No sheet of a book can have this name. Its first cell holds the day of measurement.
DAY = Cell("day?", 1, 1)
CLOCKS = frozenset(("TODAY", "NOW"))
RANDOM = frozenset(("RAND", "RANDBETWEEN", "RANDARRAY"))

_COMPARISONS = frozenset(("=", "<>", "<", "<=", ">", ">="))
_MOST_TOKENS = 20_000
# They tell of the computer, the file or the view, which a record does not have.
_OUTSIDE = frozenset(("CELL", "INFO", "TABLE", "WEBSERVICE", "RTD", "CALL", "DDE", "ANCHORARRAY"))
# Within these, an operator works on whole ranges even in a plain formula.
_ON_ARRAYS = frozenset((
    "SUMPRODUCT", "LOOKUP", "INDEX", "MMULT", "MINVERSE", "MDETERM", "LINEST", "LOGEST", "TREND", "GROWTH",
    "SLOPE", "INTERCEPT", "FORECAST", "FORECAST.LINEAR", "CORREL", "PEARSON", "RSQ", "STEYX", "SUMXMY2",
    "SUMX2MY2", "SUMX2PY2", "FREQUENCY", "AGGREGATE", "XLOOKUP", "FILTER", "LET",
))  # fmt: skip
_GIVE_ARRAYS = frozenset((
    "LINEST", "LOGEST", "TREND", "GROWTH", "MMULT", "MINVERSE", "TRANSPOSE", "FREQUENCY",
))  # fmt: skip
_GIVE_RANGES = frozenset(("INDEX", "OFFSET", "INDIRECT"))
_TAKE_VALUES = frozenset((
    "ABS", "SQRT", "ROUND", "ROUNDUP", "ROUNDDOWN", "TRUNC", "INT", "MOD", "POWER", "EXP", "LN", "LOG",
    "LOG10", "SIGN", "SIN", "COS", "TAN", "TEXT", "FIXED", "VALUE", "LEN", "LEFT", "RIGHT", "MID", "TRIM",
    "CONCATENATE", "NOT", "IFERROR", "ISNUMBER", "ISTEXT", "ISBLANK", "ISERROR", "TINV", "DATE", "YEAR",
    "MONTH", "DAY", "ISERR", "ISNA", "ISLOGICAL", "ISNONTEXT", "ISEVEN", "ISODD", "EVEN", "ODD", "RADIANS",
    "DEGREES", "ASIN", "ACOS", "ATAN", "CEILING", "FLOOR", "MROUND", "UPPER", "LOWER", "SUBSTITUTE", "FIND",
    "SEARCH", "EXACT", "T.INV", "T.INV.2T",
))  # fmt: skip
_TAKE_A_VALUE_FIRST = frozenset(("IF", "CHOOSE", "VLOOKUP", "HLOOKUP", "MATCH"))
_PASS_ON = frozenset(("IF", "CHOOSE", "IFERROR"))
# The places of the arguments where a number is taken as its words. None stands for all.
_TAKE_WORDS = {
    **dict.fromkeys(("CONCATENATE", "CONCAT", "TEXTJOIN", "EXACT"), None),
    **dict.fromkeys(("LEN", "LEFT", "RIGHT", "MID", "TRIM", "REPLACE", "SUBSTITUTE"), (0,)),
    **dict.fromkeys(("FIND", "SEARCH"), (1,)),
}
# The place of the argument that asks for an intercept. Left empty it is TRUE, and the engine takes it for FALSE.
_INTERCEPT = {"LINEST": 2, "LOGEST": 2, "TREND": 3, "GROWTH": 3}
_MEASURES = frozenset(("ROWS", "COLUMNS", "ROW", "COLUMN"))


class Cause(StrEnum):
    FUNCTION = "function"
    NAME = "name"
    OTHER_FILE = "other_file"
    SYNTAX = "syntax"
    CIRCLE = "circle"
    PRECISION = "precision"


class Obstacle(NamedTuple):
    """Why a formula cannot be computed, and the word of it that is at fault."""

    cause: Cause
    word: str = ""


class Unsupported(Exception):
    def __init__(self, cause: Cause, word: str = "") -> None:
        self.obstacle = Obstacle(cause, word[:60])


class _Intersection(NamedTuple):
    """The one cell of a range that lies in the formula's own row or column."""

    reference: Reference

    def written(self, at: Cell) -> str:
        area = self.reference.seen_from(at)
        row = area.top if area.top == area.bottom else at.row
        cell = Cell(area.sheet, row, area.left if area.left == area.right else at.column)
        return qualifier(cell.sheet) + cell.local if area.holds(cell) else "#VALUE!"


class _Measure(NamedTuple):
    function: str
    reference: Reference

    def written(self, at: Cell) -> str:
        area = self.reference.seen_from(at)
        sizes = {"ROWS": len(area.rows), "COLUMNS": len(area.columns), "ROW": area.top, "COLUMN": area.left}
        return str(sizes[self.function])


class _Positions(NamedTuple):
    """ROW or COLUMN of a range, where all of them are meant."""

    function: str
    reference: Reference

    def written(self, at: Cell) -> str:
        area = self.reference.seen_from(at)
        if self.function == "ROW":
            return f"SEQUENCE({len(area.rows)},1,{area.top})"
        return f"SEQUENCE(1,{len(area.columns)},{area.left})"


class _LookupTable(NamedTuple):
    """A VLOOKUP may stand as the last key of its own table. Excel finds its row before it gets there."""

    reference: Reference

    def written(self, at: Cell) -> str:
        area = self.reference.seen_from(at)
        if at == (area.sheet, area.bottom, area.left) and area.top < area.bottom:
            return area._replace(bottom=area.bottom - 1).local
        return self.reference.written(at)


Piece = str | Reference | _Intersection | _Measure | _Positions | _LookupTable


@dataclass
class _Group:
    """A call, a bracket or an array constant, by what opens it."""

    opening: str
    arguments: list[list["Token | _Group"]]


_Terms = list[Token | _Group]


class Template:
    """Serves all the like formulas of a sheet. Raises `Unsupported`."""

    def __init__(self, book: Book, formula: Formula) -> None:
        self._book, self._sheet = book, formula.cell.sheet
        self.functions: set[str] = set()
        self._tokens = 0
        try:
            terms = self._grouped(formula.tokens)
            self._pieces = self._expression(terms, single=True, arrays=bool(formula.array), last=True)
        except RecursionError:  # a name that is defined by itself
            raise Unsupported(Cause.CIRCLE) from None
        self._gives_array = bool(formula.array or self.functions & _GIVE_ARRAYS or "{" in self._pieces)

    def texts(self, formula: Formula) -> Iterator[tuple[Cell, str]]:
        """For each cell that it fills."""
        at = formula.cell
        text = "".join([piece if isinstance(piece, str) else piece.written(at) for piece in self._pieces])
        if not self._gives_array:
            yield at, f"={text}"
            return
        for cell in (formula.array or at.as_range()).cells():
            yield cell, f"=OWN.MEMBER({text},{cell.row - at.row},{cell.column - at.column})"

    def _grouped(self, tokens: Tokens) -> _Terms:
        self._tokens += len(tokens)
        if self._tokens > _MOST_TOKENS:
            raise Unsupported(Cause.SYNTAX)
        open_groups = [_Group("", [[]])]
        for token in tokens:
            group, sign = open_groups[-1], _sign(token)
            if isinstance(token, Reference):
                group.arguments[-1].append(self._reference(token))
            elif token.kind is Kind.FUNCTION or sign in ("(", "{"):
                open_groups.append(_Group(token.function or sign, [[]]))
                group.arguments[-1].append(open_groups[-1])
            elif sign in (")", "}") and group.opening:
                open_groups.pop()
            elif sign == ",":
                group.arguments.append([])
            elif token.kind is not Kind.SPACE:
                group.arguments[-1].append(self._word(token))
        if len(open_groups) > 1 or len(open_groups[0].arguments) > 1:
            raise Unsupported(Cause.SYNTAX, ",")
        return open_groups[0].arguments[0]

    def _reference(self, token: Reference) -> Token:
        if not token.sheet:
            return token
        sheet = self._book.sheet_named(token.sheet)
        return token._replace(sheet=sheet.name) if sheet else Word(Kind.ERROR, "#REF!")

    def _word(self, token: Word) -> Token | _Group:
        if token.kind is Kind.FOREIGN:
            raise Unsupported(Cause.OTHER_FILE if "[" in token.text else Cause.SYNTAX, token.text)
        if token.kind is Kind.TABLE:
            raise Unsupported(Cause.SYNTAX, token.text)
        if token.kind is not Kind.NAME or token.text.upper() in ("TRUE", "FALSE"):
            return token
        if token.text.lower().startswith("_xlpm."):  # a variable of LET
            return token
        if not (meaning := self._book.meaning(token, self._sheet)):
            raise Unsupported(Cause.NAME, token.text)
        terms = self._grouped(meaning)
        return terms[0] if len(terms) == 1 else _Group("(", [terms])

    def _expression(self, terms: _Terms, *, single: bool, arrays: bool, last: bool = False) -> list[Piece]:
        """`single`: one value is wanted. `arrays`: operators take ranges whole. `last`: it is the cell's value."""
        for signs, mending in ((_COMPARISONS, "OWN.FIGURES("), (("&",), "OWN.WORDS(")):
            if places := [n for n, term in enumerate(terms) if _sign(term) in signs]:
                operands = [
                    terms[a + 1 : b] for a, b in zip([-1, *places], [*places, len(terms)], strict=True)
                ]
                needless = signs is _COMPARISONS and any(_is(item, Kind.TEXT) for item in operands)
                pieces: list[Piece] = []
                for operand, sign in zip(operands, [*(_sign(terms[n]) for n in places), ""], strict=True):
                    inner = self._expression(operand, single=True, arrays=arrays)
                    literal = needless or _is(operand, Kind.TEXT) or _is(operand, Kind.NUMBER)
                    pieces += [*inner, sign] if literal else [mending, *inner, ")", sign]
                return pieces
        spans = any(_sign(term) == ":" for term in terms)
        single = (single or len(terms) > 1) and not spans
        written = [self._term(term, single, arrays, last and len(terms) == 1) for term in terms]
        pieces = [piece for term in written for piece in term]
        for n in range(1, len(terms)):
            if not _sign(terms[n]) and not _sign(terms[n - 1]):  # a space between ranges intersects them
                raise Unsupported(Cause.SYNTAX)
        sums = [
            n
            for n in range(1, len(terms))
            if _sign(terms[n]) in ("+", "-") and _sign(terms[n - 1]) in ("", "%")
        ]
        if last and sums and not arrays:
            return ["OWN.SUM(", *pieces, ",", *(piece for term in written[sums[-1] :] for piece in term), ")"]
        return pieces

    def _term(self, term: Token | _Group, single: bool, arrays: bool, last: bool) -> list[Piece]:
        if isinstance(term, Reference):
            return [_Intersection(term) if single and not arrays and not term.is_cell else term]
        if isinstance(term, Word):
            return [term.text]
        if term.opening == "{":
            members = ("".join(item.text for item in row if isinstance(item, Word)) for row in term.arguments)
            return ["{", ",".join(members), "}"]
        if term.opening == "(":
            if len(term.arguments) > 1:
                raise Unsupported(Cause.SYNTAX, ",")
            return ["(", *self._expression(term.arguments[0], single=single, arrays=arrays), ")"]
        return self._call(term.opening, term.arguments, single, arrays, last)

    def _call(
        self, name: str, arguments: list[_Terms], single: bool, arrays: bool, last: bool
    ) -> list[Piece]:
        if name in _OUTSIDE or name.startswith("OWN."):
            raise Unsupported(Cause.FUNCTION, name)
        if name == "SINGLE":  # Excel shows it as @
            return ["(", *self._expression(arguments[0], single=True, arrays=False), ")"]
        self.functions.add(name)
        if name in CLOCKS:
            return [qualifier(DAY.sheet) + DAY.local]
        only = arguments[0][0] if len(arguments) == len(arguments[0]) == 1 else None
        if (
            name in _MEASURES
            and isinstance(only, Reference)
            and (name.endswith("S") or only.is_cell or not arrays)
        ):
            return [_Measure(name, only)]
        if name in _MEASURES and isinstance(only, Reference):
            return [_Positions(name, only)]
        given: list[list[Piece]] = []
        for n, argument in enumerate(arguments):
            passed_on = name in _PASS_ON and (n > 0 or name == "IFERROR")
            inner = self._expression(
                argument,
                single=name in _TAKE_VALUES
                or (name in _TAKE_A_VALUE_FIRST and n == 0)
                or (passed_on and single),
                arrays=arrays or name in _ON_ARRAYS,
                last=last and passed_on,
            )
            places = _TAKE_WORDS.get(name, ())
            if (places is None or n in places) and argument and not _is(argument, Kind.TEXT):
                inner = inner if (name, n) == ("TEXTJOIN", 1) else ["OWN.WORDS(", *inner, ")"]
            given.append(["TRUE"] if not inner and _INTERCEPT.get(name) == n else inner)
        if name == "INDIRECT":
            if given[1:] not in ([], [["TRUE"]], [["TRUE(", ")"]], [["1"]]):  # R1C1
                raise Unsupported(Cause.SYNTAX)
            given = [["OWN.NAMED(", *given[0], ',"', self._sheet.replace('"', '""'), '")']]
        if name == "VLOOKUP" and given[1:] and len(given[1]) == 1 and isinstance(given[1][0], Reference):
            given[1] = [_LookupTable(given[1][0])]
        usual = f"{name}({','.join(f'{{{n}}}' for n in range(len(given)))})"
        spelling = SPELT_OUT.get((name, len(given)), usual)
        if arrays and name in _TAKE_VALUES - _PASS_ON and any(map(_is_array, chain(*given))):
            for_one = spelling.format(*(f"{column_letters(n + 1)}1" for n in range(len(given))))
            spelling = f'OWN.EACH("{for_one}",{usual.partition("(")[2]}'
        pieces: list[Piece] = ["@"] if name in _GIVE_RANGES and single and not arrays else []
        for words, place, *_ in Formatter().parse(spelling):
            pieces += [words, *(given[int(place)] if place else ())]
        if len(pieces) > _MOST_TOKENS:
            raise Unsupported(Cause.SYNTAX)
        return pieces


def _sign(term: Token | _Group) -> str:
    return term.text if isinstance(term, Word) and term.kind is Kind.SIGN else ""


def _is_array(piece: Piece) -> bool:
    if isinstance(piece, Reference):
        return not piece.is_cell
    return isinstance(piece, _Positions) or piece in ("{", ":", "OFFSET(", "INDIRECT(")


def _is(terms: _Terms, kind: Kind) -> bool:
    return len(terms) == 1 and isinstance(terms[0], Word) and terms[0].kind is kind
