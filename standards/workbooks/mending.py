"""What the engine calls back for, where its own answer is not Excel's. Excel sees fifteen figures of a number."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from standards.workbooks import formats
from standards.workbooks.addresses import Cell, unquoted
from standards.workbooks.book import Book
from standards.workbooks.tokens import Kind, Reference, Word

# A sum that is this small beside its last term is the noise of binary numbers, and Excel makes it zero.
_NOISE = 2.0**-49


def _each(change: Callable[[float], Any]) -> Callable[[Any], Any]:
    def apply(value: Any) -> Any:
        if isinstance(value, list):
            return [apply(member) for member in value]
        return change(value) if isinstance(value, float) else value

    return apply


def _figures(number: float) -> float:
    return float(f"{number:.15g}")


def _words(number: float) -> str:
    plain = f"{Decimal(f'{number + 0.0:.15g}'):f}"
    return plain if len(plain.lstrip("-")) <= 20 else f"{number:.15G}"


def _sum(total: Any, term: Any) -> Any:
    is_noise = isinstance(total, float) and isinstance(term, float) and abs(total) < abs(term) * _NOISE
    return 0.0 if is_noise else total


def member_of(value: Any, row: float, column: float) -> Any:
    """Of an array formula's result. A single row or column is repeated."""
    rows = value if isinstance(value, list) else [[value]]
    try:
        line = rows[int(row) if len(rows) > 1 else 0]
        member = line[int(column) if len(line) > 1 else 0]
    except IndexError:
        return {"type": "Error", "kind": "Na"}
    return member


def _paired(own: Any, other: Any) -> Any:
    """The numbers of `own` that have a number beside them in `other`."""
    ours, theirs = (
        [member for row in side for member in row] if isinstance(side, list) else [side]
        for side in (own, other)
    )
    if error := next((member for member in ours if isinstance(member, dict)), None):
        return error
    if len(ours) != len(theirs):
        return {"type": "Error", "kind": "Na"}
    kept = [
        [a] for a, b in zip(ours, theirs, strict=True) if type(a) in (int, float) and type(b) in (int, float)
    ]
    return kept if len(kept) > 1 else {"type": "Error", "kind": "Div"}


def _filled(keys: Any) -> Any:
    """LOOKUP passes over an error, as it should over an empty cell."""
    if isinstance(keys, list):
        return [_filled(member) for member in keys]
    return {"type": "Error", "kind": "Na"} if keys is None else keys


def as_text(date1904: bool, number: float, code: Any) -> Any:
    if isinstance(code, dict):
        return code
    code = _words(code) if isinstance(code, float) else code
    return formats.shown(float(number), str(code), from_1904=date1904) if code else ""


def address_of(book: Book, text: Any, sheet: str) -> Any:
    """For INDIRECT, the range that a defined name stands for. Any other text stays."""
    if not isinstance(text, str):
        return text
    scope, _, name = text.rpartition("!")
    meaning = book.meaning(Word(Kind.NAME, name, unquoted(scope)), sheet) or ()
    return (
        meaning[0].written(Cell(sheet, 1, 1))
        if len(meaning) == 1 and isinstance(meaning[0], Reference)
        else text
    )


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "OWN.FIGURES": _each(_figures),
    "OWN.WORDS": _each(_words),
    "OWN.PAIRED": _paired,
    "OWN.FILLED": _filled,
    "OWN.SUM": _sum,
    "OWN.MEMBER": member_of,
}

# Calls that are spelt out in others, by their name and their number of arguments.
_STUDENT = "IF(({1})>1E7,NORM.S.INV(1-({0})/2),TINV({0},{1}))"
SPELT_OUT = {
    ("INT", 1): "INT(OWN.FIGURES({0}))",
    ("TEXT", 2): "IF(ISNUMBER({0}),OWN.TEXT({0},{1}),TEXT({0},{1}))",
    ("LOOKUP", 2): "LOOKUP({0},OWN.FILLED({1}))",
    ("LOOKUP", 3): "LOOKUP({0},OWN.FILLED({1}),{2})",
    ("CEILING", 2): "IF(({1})=0,0,IF(AND(({0})>0,({1})<0),#NUM!,CEILING(OWN.FIGURES(({0})/({1})),1)*({1})))",
    ("FLOOR", 2): "IF(AND(({0})>0,({1})<0),#NUM!,FLOOR(OWN.FIGURES(({0})/({1})),1)*({1}))",
    ("MROUND", 2): "IF(({1})=0,0,MROUND(OWN.FIGURES(({0})/ABS({1})),SIGN({1}))*ABS({1}))",
    **{
        (name, 2): "IF(({1})=0,0," + name + "(OWN.FIGURES(({0})/ABS({1})),1)*ABS({1}))"
        for name in ("CEILING.MATH", "FLOOR.MATH", "CEILING.PRECISE", "FLOOR.PRECISE")
    },
    **{
        (name, 2): name + "(OWN.PAIRED({0},{1}),OWN.PAIRED({1},{0}))"
        for name in ("SLOPE", "INTERCEPT", "CORREL", "PEARSON", "RSQ", "STEYX")
    },
    **{
        (name, 3): name + "({0},OWN.PAIRED({1},{2}),OWN.PAIRED({2},{1}))"
        for name in ("FORECAST", "FORECAST.LINEAR")
    },
    # The engine's T.INV.2T does not truncate the degrees of freedom, and its TINV drifts when they are very many.
    ("TINV", 2): _STUDENT,
    ("T.INV.2T", 2): _STUDENT,
    ("T.INV", 2): "IF(({1})>1E7,NORM.S.INV({0}),T.INV({0},TRUNC({1})))",
}
