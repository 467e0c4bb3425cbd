"""What to write instead, for those who come from a spreadsheet."""

import re
from collections.abc import Iterable
from itertools import groupby

from standards.text import Text

_NOTHING = Text("", "")
_CELL = re.compile(r"[A-Za-z]{1,2}[0-9]{1,4}")
_BY_NAME = Text(
    "公式用栏目的变量名，而不用单元格地址。一组读数是一个栏目：用 mean(readings) 代替 AVERAGE(B2:D2)。",
    " A formula names fields, not cells. A list of readings is one field: write mean(readings) for AVERAGE(B2:D2).",
)
_SIGNS = {
    ":": _BY_NAME,
    "$": _BY_NAME,
    ";": Text(
        "参数之间用逗号，小数用小数点：round(x, 2)。",
        " Put commas between arguments, and a point before decimals: round(x, 2).",
    ),
    "±": Text(
        "限值只写大小，如 0.03，它对正负两侧都适用。不确定度来源写作 rectangular(0, 0.03)。",
        " Write a limit as its size alone, such as 0.03: it holds on both sides."
        " Write a source of uncertainty as rectangular(0, 0.03).",
    ),
}
# Each gives just what the spreadsheet's function does.
_SPELT_HERE = {
    "avg": "mean(xs)",
    "pow": "x^n",
    "product": "a * b",
    "log": "log10(x) / log10(base)",
    "lg": "log10(x)",
    "t.inv.2t": "tinv(alpha, dof)",
    "t.inv": "student(2 * p - 1, dof)",
    "ceiling.math": "ceiling(x, step)",
    "floor.math": "floor(x, step)",
    "forecast": "fitted(x, ys, xs)",
    "sign": "(x > 0) - (x < 0)",
    "mod": "x - n * int(x / n)",
    "radians": "x * pi() / 180",
    "degrees": "x * 180 / pi()",
    **dict.fromkeys(("var", "var.s"), "stdev(xs)^2"),
    **dict.fromkeys(("stdevp", "stdev.p"), "stdev(xs) * sqrt(1 - 1 / count(xs))"),
}
# The inverse sine, one letter from a distribution.
_NO_SLIPS = {"arcsin"}


def for_sign(sign: str) -> Text:
    return _SIGNS.get(sign, _NOTHING)


def for_name(name: str) -> Text:
    return _BY_NAME if _CELL.fullmatch(name) and name[0].isupper() else _NOTHING


def for_function(word: str, known: Iterable[str]) -> Text:
    """Only for a slip of the finger. A name that merely looks alike computes something else: median, mean."""
    if word in _SPELT_HERE:
        return Text("请写作 {formula}。", " Write {formula}.").format(formula=_SPELT_HERE[word])
    meant = [name for name in known if word not in _NO_SLIPS and _is_slip(word, name)]
    if len(meant) != 1:
        return _NOTHING
    return Text("是否应为 {word}？", " Is {word} meant?").format(word=meant[0])


def _is_slip(word: str, name: str) -> bool:
    """Letters in another order, a letter doubled, or one left out."""
    return len(word) > 2 and (
        sorted(word) == sorted(name)
        or [letter for letter, _ in groupby(word)] == [letter for letter, _ in groupby(name)]
        or any(word == name[:n] + name[n + 1 :] for n in range(len(name)))
    )
