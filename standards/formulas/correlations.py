"""Correlation coefficients that a procedure's author states (GUM 5.2.2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, permutations
from typing import NamedTuple

from standards.formulas import limits
from standards.formulas.cases import outcomes
from standards.formulas.definition import SectionDefinition
from standards.formulas.functions import FUNCTIONS
from standards.formulas.syntax import Call, Node
from standards.text import Text

Coefficients = Mapping[tuple[str, str], Fraction]


class Correlated(NamedTuple):
    """An input's place in its group, as `Input` takes it."""

    group: str
    scatter: tuple[float, ...]
    # For its line in a budget.
    remark: Text


def _coefficients(section: SectionDefinition) -> Coefficients:
    return {pair: Fraction(item.r) for item in section.correlations for pair in permutations(item.between, 2)}


def _groups(coefficients: Coefficients) -> list[list[str]]:
    groups: list[set[str]] = []
    for pair in (set(pair) for pair, r in coefficients.items() if r):
        joined = pair.union(*(group for group in groups if group & pair))
        groups = [*(group for group in groups if not group & pair), joined]
    return [sorted(group) for group in groups]


def _directions(keys: Sequence[str], coefficients: Coefficients) -> list[tuple[float, ...]] | None:
    """Unit vectors whose products are the coefficients (Cholesky); None if no quantities can be so related."""
    rest = [[coefficients.get((a, b), Fraction(a == b)) for b in keys] for a in keys]
    columns = []
    for n in range(len(keys)):
        pivot, column = rest[n][n], rest[n]
        if pivot < 0 or (not pivot and any(column)):
            return None
        if pivot:
            columns.append([float(entry) / math.sqrt(pivot) for entry in column])
            rest = [
                [entry - a * b / pivot for entry, b in zip(line, column, strict=True)]
                for line, a in zip(rest, column, strict=True)
            ]
    return list(zip(*columns, strict=True))


def stated(section: SectionDefinition) -> dict[str, Correlated]:
    """By the inputs' keys. The section must be free of faults."""
    coefficients, found = _coefficients(section), {}
    for keys in _groups(coefficients):
        for key, scatter in zip(keys, _directions(keys, coefficients) or (), strict=True):
            each = ", ".join(
                f"r({key}, {other}) = {float(r):g}" for other in keys if (r := coefficients.get((key, other)))
            )
            found[key] = Correlated(keys[0], scatter, Text(f"（{each}）", f" ({each})"))
    return found


def _is_input(node: Node) -> bool:
    """A reference's value is not among them, as it has a group of its own."""
    if not isinstance(node, Call) or node.function not in FUNCTIONS or node.function == "reference":
        return False
    branches = [node.arguments[n] for n in outcomes(node.function, len(node.arguments))]
    return all(map(_is_input, branches)) if branches else FUNCTIONS[node.function].is_input


def faults(section: SectionDefinition, file_format: int) -> Iterator[tuple[str, str, str]]:
    """Each a path, and what is wrong there in Chinese and English."""
    path = f"{section.path}.correlations"
    if section.correlations and file_format < 2:
        yield path, "给定相关系数须用格式 2。", "Stated correlations need format 2."
        return
    if len({key for item in section.correlations for key in item.between}) > limits.CORRELATED:
        n = limits.CORRELATED
        yield path, f"一个部分最多有 {n} 个相关的输入量。", f"A section has at most {n} correlated inputs."
        return
    own = {item.key for item in section.formulas if item.is_ is None or _is_input(item.is_.tree)}
    seen: set[frozenset[str]] = set()
    found = []
    for item in section.correlations:
        pairs = set(map(frozenset, combinations(item.between, 2)))
        if (
            not pairs
            or len(set(item.between) & own - set(section.together)) < len(item.between)
            or pairs & seen
        ):
            found.append(
                (
                    f"{item.path}.between",
                    "应为本部分中两个或更多的输入量，不在 together 之列，不取自 reference()，且每一对只给出一次。",
                    "Name two or more inputs of this section that are neither in “together” nor a reference(), and each pair only once.",
                )
            )
        if abs(Fraction(item.r)) > 1:
            found.append(
                (f"{item.path}.r", "相关系数在 −1 与 1 之间。", "A coefficient lies between −1 and 1.")
            )
        seen |= pairs
    yield from found
    coefficients = {} if found else _coefficients(section)
    for keys in _groups(coefficients):
        if _directions(keys, coefficients) is None:
            names = ", ".join(keys)
            yield (
                path,
                f"{names} 的相关系数相互矛盾（未给出的按 0 计）。",
                f"The coefficients of {names} contradict each other. A pair that is not named has 0.",
            )
