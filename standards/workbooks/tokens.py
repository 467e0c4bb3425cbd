"""A cell's formula as tokens. A reference is kept relative to its cell, so like formulas have equal tokens."""

import re
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from standards.workbooks import limits
from standards.workbooks.addresses import Cell, Range, column_letters, column_number, unquoted


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    ERROR = "error"
    # Its text is the name, in capitals and with its prefix, and the opening bracket.
    FUNCTION = "function"
    NAME = "name"
    # Into another file, or across several sheets.
    FOREIGN = "foreign"
    # Such as Points[Error].
    TABLE = "table"
    SPACE = "space"
    SIGN = "sign"


class Word(NamedTuple):
    kind: Kind
    text: str
    # Of a name such as 'Sheet 1'!Limit.
    sheet: str = ""

    @property
    def function(self) -> str:
        """STDEV.S for `_xlfn.STDEV.S(`, and empty for what is no function."""
        if self.kind is not Kind.FUNCTION:
            return ""
        return self.text[:-1].removeprefix("_XLFN.").removeprefix("_XLWS.")

    def written(self, at: Cell) -> str:
        return qualifier(self.sheet) + self.text


class Edge(NamedTuple):
    """A row or a column: its number if `fixed`, else its distance from the formula's."""

    number: int
    fixed: bool

    def seen_from(self, origin: int, most: int) -> int:
        return self.number if self.fixed else (origin + self.number - 1) % most + 1

    def as_row(self, at: Cell) -> str:
        return "$" * self.fixed + str(self.seen_from(at.row, limits.ROWS))

    def as_column(self, at: Cell) -> str:
        return "$" * self.fixed + column_letters(self.seen_from(at.column, limits.COLUMNS))


class Reference(NamedTuple):
    # Empty for the formula's own.
    sheet: str
    top: Edge
    left: Edge
    bottom: Edge
    right: Edge

    def seen_from(self, at: Cell) -> Range:
        top, bottom = self.top.seen_from(at.row, limits.ROWS), self.bottom.seen_from(at.row, limits.ROWS)
        left = self.left.seen_from(at.column, limits.COLUMNS)
        right = self.right.seen_from(at.column, limits.COLUMNS)
        if top > bottom:
            top, bottom = bottom, top
        if left > right:
            left, right = right, left
        return Range(self.sheet or at.sheet, top, left, bottom, right)

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    def written(self, at: Cell) -> str:
        if self.is_cell:
            return qualifier(self.sheet) + self.left.as_column(at) + self.top.as_row(at)
        rows = [self.top.as_row(at), self.bottom.as_row(at)]
        columns = [self.left.as_column(at), self.right.as_column(at)]
        if (self.top, self.bottom) == _ALL_ROWS:
            rows = ["", ""]
        elif (self.left, self.right) == _ALL_COLUMNS:
            columns = ["", ""]
        return f"{qualifier(self.sheet)}{columns[0]}{rows[0]}:{columns[1]}{rows[1]}"


Token = Word | Reference
Tokens = tuple[Token, ...]

_ALL_ROWS = Edge(1, True), Edge(limits.ROWS, True)
_ALL_COLUMNS = Edge(1, True), Edge(limits.COLUMNS, True)
_LETTER = r"[^\s!\"#$%&'()*+,\-/:;<=>@\[\]^{}]"
_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?[0-9]{1,7}"
_TOKEN = re.compile(
    rf"""
    (?P<sign><>|<=|>=|[-+*/^&=<>(),;%{{}}])
    | (?P<text>"(?:[^"]|"")*+")
    | (?:(?P<sheet>'(?:[^']|'')++'|\[[0-9]+\]{_LETTER}*+|{_LETTER}++|\#REF
        | (?!{_COLUMN}{_ROW}:){_LETTER}++:{_LETTER}++)!)?
      (?: (?:(?P<left>{_COLUMN})(?P<top>{_ROW})(?::(?P<right>{_COLUMN})(?P<bottom>{_ROW}))?
            | (?P<columns>{_COLUMN}:{_COLUMN}) | (?P<rows>{_ROW}:{_ROW}))(?!{_LETTER}|[(\[!])
        | (?P<error>\#(?:N/A|[A-Z/0_]++[!?]))
        | (?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[Ee][-+]?[0-9]++)?)
        | (?P<function>{_LETTER}++\()
        | (?P<table>{_LETTER}*+\[(?:'.|[^\[\]]|\[(?:'.|[^\[\]])*+\])*+\])
        | (?P<name>{_LETTER}++))
    | (?P<space>\s++)
    | (?P<other>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_BARE_SHEET = re.compile(r"(?![A-Za-z]{1,3}[0-9]+$|[RrCc][0-9Cc]*$)[^\W\d]\w*")


@lru_cache(maxsize=1024)
def qualifier(sheet: str) -> str:
    if not sheet:
        return ""
    return f"{sheet}!" if _BARE_SHEET.fullmatch(sheet) else "'" + sheet.replace("'", "''") + "'!"


def tokenise(text: str, at: Cell) -> Tokens:
    """Any text gives tokens. Whether they make a formula is the engine's to say."""
    return tuple([_token(found, at) for found in _TOKEN.finditer(text)])


def written(tokens: Tokens, at: Cell) -> str:
    return "".join([token.written(at) for token in tokens])


def _token(found: re.Match[str], at: Cell) -> Token:
    kind = found.lastgroup or ""
    if kind in ("sign", "text"):
        return _word(kind, found[0], "")
    sheet = unquoted(found["sheet"]) if found["sheet"] else ""
    if sheet == "#REF":
        return Word(Kind.ERROR, "#REF!")
    if "[" in sheet or ":" in sheet:
        return Word(Kind.FOREIGN, found[0])
    if kind in ("top", "bottom"):
        top, left = _edge(found["top"], at.row), _edge(found["left"], at.column)
        if kind == "bottom":
            return Reference(
                sheet, top, left, _edge(found["bottom"], at.row), _edge(found["right"], at.column)
            )
        if column_number(found["left"].lstrip("$")) > limits.COLUMNS:
            return Word(Kind.NAME, found["left"] + found["top"], sheet)
        return Reference(sheet, top, left, top, left)
    if kind == "columns":
        left, right = (_edge(part, at.column) for part in found[kind].split(":"))
        return Reference(sheet, _ALL_ROWS[0], left, _ALL_ROWS[1], right)
    if kind == "rows":
        top, bottom = (_edge(part, at.row) for part in found[kind].split(":"))
        return Reference(sheet, top, _ALL_COLUMNS[0], bottom, _ALL_COLUMNS[1])
    return _word(kind, found[kind], sheet)


@lru_cache(maxsize=4096)
def _word(kind: str, text: str, sheet: str) -> Word:
    if kind == "function":
        return Word(Kind.FUNCTION, text.upper())
    return Word(Kind.SIGN if kind == "other" else Kind(kind), text, sheet if kind == "name" else "")


@lru_cache(maxsize=4096)
def _edge(text: str, origin: int) -> Edge:
    bare = text.lstrip("$")
    number = int(bare) if bare.isdigit() else column_number(bare)
    return Edge(number - origin, False) if bare == text else Edge(number, True)
