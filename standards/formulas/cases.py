"""Functions that choose among cases. Only the chosen one is computed."""

from collections.abc import Sequence
from typing import Any

from standards.formulas.arithmetic import undefined
from standards.formulas.lookups import same_text
from standards.formulas.problems import FormulaError
from standards.formulas.signatures import Scope
from standards.formulas.syntax import Node
from standards.text import Text


def outcomes(function: str, count: int) -> list[int]:
    """The places of the arguments that may become the result; none if the function chooses nothing."""
    if function == "switch":
        return [*range(2, count, 2), *[count - 1] * (count % 2 == 0 and count > 2)]
    places = {"if": slice(1, 3), "ifs": slice(1, None, 2), "choose": slice(1, None), "iferror": slice(2)}
    return list(range(count)[places.get(function, slice(0))])


def _no_case() -> FormulaError:
    return FormulaError("no_case", Text("所列情形均不适用。", "None of the cases applies."))


def ifs(scope: Scope, arguments: Sequence[Node]) -> Any:
    for test, outcome in zip(arguments[::2], arguments[1::2], strict=True):
        if scope.holds(test):
            return scope.value(outcome)
    raise _no_case()


def switch(scope: Scope, arguments: Sequence[Node]) -> Any:
    def plain(node: Node) -> object:
        value = scope.value(node)
        return getattr(value, "value", value)

    chosen = plain(arguments[0])
    for case, outcome in zip(arguments[1::2], arguments[2::2], strict=False):
        if (found := plain(case)) == chosen or same_text(found, chosen):
            return scope.value(outcome)
    if len(arguments) % 2:
        raise _no_case()
    return scope.value(arguments[-1])


def choose(scope: Scope, arguments: Sequence[Node]) -> Any:
    place = scope.number(arguments[0]).value
    if place.denominator != 1 or not 1 <= place < len(arguments):
        raise undefined(
            "序号应为 1 至 {n} 的整数。",
            "The position is a whole number from 1 to {n}.",
            n=len(arguments) - 1,
        )
    return scope.value(arguments[int(place)])


def iferror(scope: Scope, arguments: Sequence[Node]) -> Any:
    """A cell that is still empty or wrong is no error of the formula, and is waited for."""
    before = scope.basis
    try:
        return scope.value(arguments[0])
    except FormulaError as error:
        if error.code == "too_much":
            raise
    scope.basis = before  # the stand-in does not rest on the readings that failed
    return scope.value(arguments[1])
