"""Table references and 3-D references, spelt out as the plain ranges that they stand for."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from standards.workbooks.addresses import Cell, Range, unquoted
from standards.workbooks.tokens import Edge, Kind, Reference, Token, Tokens, Word, tokenise

# They take any number of ranges, so one for each sheet can stand where a 3-D reference did.
_OVER_SHEETS = frozenset((
    "SUM", "SUMSQ", "PRODUCT", "AVERAGE", "AVERAGEA", "MEDIAN", "COUNT", "COUNTA", "MAX", "MAXA", "MIN", "MINA",
    "DEVSQ", "AVEDEV", "STDEV", "STDEV.S", "STDEVP", "STDEV.P", "VAR", "VAR.S", "VARP", "VAR.P",
))  # fmt: skip
_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*+)\]")
_COMMA = Word(Kind.SIGN, ",")


class Table(NamedTuple):
    area: Range
    # Their headings, in capitals.
    columns: tuple[str, ...]
    header_rows: int
    total_rows: int


def spelt_out(tokens: Tokens, at: Cell, sheets: Sequence[str], tables: Mapping[str, Table]) -> Tokens:
    """What cannot be spelt out stays, and is later named as unsupported. `tables` has names in capitals."""
    found: list[Token] = []
    calls = [""]
    for token in tokens:
        if isinstance(token, Reference):
            found.append(token)
        elif token.kind in (Kind.TABLE, Kind.NAME):
            found.append(_in_table(token.text, tables) or token)
        elif token.kind is Kind.FOREIGN and calls[-1] in _OVER_SHEETS:
            found += _over_sheets(token.text, at, sheets) or [token]
        else:
            found.append(token)
            if token.kind is Kind.FUNCTION or token.text == "(":
                calls.append(token.function)
            elif token.text == ")" and len(calls) > 1:
                calls.pop()
    return tuple(found)


def _over_sheets(text: str, at: Cell, sheets: Sequence[str]) -> list[Token]:
    span, _, address = text.rpartition("!")
    ends, folded = unquoted(span).casefold().split(":"), [name.casefold() for name in sheets]
    local = tokenise(address, at)
    if len(ends) != 2 or not set(ends) <= set(folded) or not local or not isinstance(local[0], Reference):
        return []
    first, last = sorted(map(folded.index, ends))
    return [token for name in sheets[first : last + 1] for token in (_COMMA, local[0]._replace(sheet=name))][
        1:
    ]


def _in_table(text: str, tables: Mapping[str, Table]) -> Reference | None:
    name, bracket, rest = text.upper().partition("[")
    if (table := tables.get(name)) is None:
        return None
    items = [item for item in _ITEM.findall(bracket + rest) if item]
    parts = [item for item in items if item.startswith("#")] or ["#DATA"]
    headings = [re.sub("'(.)", r"\1", item) for item in items if not item.startswith("#")]
    if not set(headings) <= set(table.columns):
        return None
    area = table.area
    columns = [area.left + table.columns.index(item) for item in headings] or [area.left, area.right]
    left, right = Edge(min(columns), True), Edge(max(columns), True)
    if parts == ["#THIS ROW"]:
        return Reference(area.sheet, Edge(0, False), left, Edge(0, False), right)
    data = range(area.top + table.header_rows, area.bottom + 1 - table.total_rows)
    rows = {
        "#ALL": area.rows,
        "#DATA": data,
        "#HEADERS": range(area.top, data.start),
        "#TOTALS": range(data.stop, area.bottom + 1),
    }
    if not all(rows.get(part) for part in parts):
        return None
    top, bottom = min(rows[part][0] for part in parts), max(rows[part][-1] for part in parts)
    return Reference(area.sheet, Edge(top, True), left, Edge(bottom, True), right)
