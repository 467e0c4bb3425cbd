"""What is wrong with a procedure's file, and where."""

from dataclasses import dataclass
from typing import Any

from standards.errors import FieldError
from standards.evaluation.flaws import Flaw
from standards.formulas import limits
from standards.sheets.values import storable
from standards.text import Text


class FormulaError(ValueError):
    """A formula cannot be read or computed. `offset` counts characters from 0."""

    def __init__(self, code: str, message: Text, offset: int | None = None) -> None:
        super().__init__(message.en)
        self.code, self.message, self.offset = code, message, offset

    def naming(self, formula: Text | str) -> Text:
        return Text(
            "公式 {formula} 第 {place} 个字符：{message}", "Formula {formula}, character {place}: {message}"
        ).format(formula=formula, place=(self.offset or 0) + 1, message=self.message)


def formula_name(path: str, key: str) -> str:
    """`error`, or `error (limit)`."""
    part = next(step for step in reversed(path.split(".")) if not step.isdigit())
    return key if part == "is" else f"{key} ({part})"


def quoted(text: object) -> str:
    """A user's word, fit to stand in a message."""
    return storable(str(text)[: limits.KEY_CHARACTERS])


@dataclass(frozen=True, slots=True)
class Problem:
    # Into the document, such as `sections.1.formulas.4.is`.
    path: str
    code: str
    message: Text
    # For a problem within a formula: the key that it belongs to, and the place in its text.
    formula: str = ""
    offset: int | None = None
    # Where the message proposes a formula: the path that it belongs at, and its text.
    rewritten: tuple[str, str] | None = None

    def as_error(self) -> FieldError:
        return FieldError(self.path, self.code, self.message)

    def as_json(self) -> dict[str, Any]:
        return {
            "path": self.path,
            "code": self.code,
            "message": self.message.as_json(),
            "formula": self.formula,
            "offset": self.offset,
        }


@dataclass(frozen=True, slots=True)
class StatedFlaw:
    """A flaw as a record states it: without the repair, since the customer reads it."""

    flaw: Flaw
    # The formula, field or check that it concerns; empty for the whole procedure.
    key: str
    message: Text
    # It concerns an input whose value is uncertain, and holds only on records where that matters.
    unless_negligible: bool = False


class Problems:
    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.told: list[StatedFlaw] = []

    def error(self, path: str, code: str, message: Text) -> None:
        self._add(self.errors, Problem(path, code, message))

    def warn(self, path: str, code: str, message: Text) -> None:
        self._add(self.warnings, Problem(path, code, message))

    def tell(
        self,
        flaw: Flaw,
        path: str,
        key: str,
        fault: Text,
        repair: Text,
        offset: int | None = None,
        *,
        unless_negligible: bool = False,
        rewritten: tuple[str, str] | None = None,
    ) -> None:
        """A warning with the repair, and a deviation on each record that uses `key`."""
        message = fault + Text("", " ") + repair
        formula = "" if offset is None else key
        self._add(self.warnings, Problem(path, str(flaw), message, formula, offset, rewritten))
        # Each kind has a limit of its own, so that many of one cannot hide another.
        if sum(item.flaw is flaw for item in self.told) < limits.PROBLEMS:
            self.told.append(StatedFlaw(flaw, key, fault, unless_negligible))

    def in_formula(self, path: str, key: str, error: FormulaError, *, warning: bool = False) -> None:
        problem = Problem(path, error.code, error.naming(formula_name(path, key)), key, error.offset or 0)
        self._add(self.warnings if warning else self.errors, problem)

    @staticmethod
    def _add(found: list[Problem], problem: Problem) -> None:
        if len(found) < limits.PROBLEMS and problem not in found:
            found.append(problem)
