"""Recognising an uncertainty that a procedure works out or asks for by itself, outside any budget."""

import re
from fractions import Fraction

from standards.formulas.definition import Labelled
from standards.formulas.names import Names
from standards.formulas.syntax import Call, Chain, Constant, Name, Node, children

_WORDS = re.compile(r"uncert|expanded|不确定度|不確定度|\bk\s*[=＝]\s*[0-9]", re.IGNORECASE)
_SYMBOL = re.compile(r"(?:\w+_)?u(?:_?(?:c|r|rel|exp|ext|95|99|p))?|u_\w+|unc", re.IGNORECASE | re.ASCII)
# U is also a voltage, and u a speed.
_OTHER_U = re.compile(r"[kmµμun]?V|m/s")
_ROOT = re.compile(r"\^\s*(?:0?\.5(?![0-9])|\(\s*1\s*/\s*2\s*\))")
_COVERAGE_FACTORS = (Fraction("1.6"), Fraction("3.5"))


def looks_like_uncertainty(item: Labelled, names: Names) -> bool:
    """By its label, or by its form: a coverage factor times a root."""
    if any(_WORDS.search(words) for words in (item.key, item.name.zh, item.name.en)):
        return True
    formula, rooted = names.formula(item.key), _is_rooted(item.key, names)
    if _SYMBOL.fullmatch(item.key) and rooted:
        return True
    symbol = item.name.en.split("(")[0].split("/")[0].strip()
    if _SYMBOL.fullmatch(symbol) and not _OTHER_U.fullmatch(names[item.key].item.unit):
        return True
    return bool(rooted and formula and formula.is_ and _is_expanded(formula.is_.tree))


def _is_rooted(key: str, names: Names) -> bool:
    formulas = filter(None, map(names.formula, names.behind(Name(0, key))))
    return "sqrt" in names.calls_behind(key) or any(
        item.is_ and _ROOT.search(item.is_.text) for item in formulas
    )


def _is_expanded(node: Node) -> bool:
    if isinstance(node, Call) and node.function == "round":
        return _is_expanded(node.arguments[0])
    if not isinstance(node, Chain) or all(link.sign != "*" for link in node.links):
        return False
    return any(map(_is_coverage_factor, children(node)))


def _is_coverage_factor(node: Node) -> bool:
    if isinstance(node, Name):
        return node.key == "k"
    low, high = _COVERAGE_FACTORS
    return isinstance(node, Constant) and not isinstance(node.value, str) and low <= node.value <= high
