"""Each result's measurement model, as it stands beside its budgets: its formula, then all that it is uncertain by."""

from dataclasses import dataclass

from standards.formulas import Build
from standards.formulas.definition import FormulaDefinition
from standards.formulas.names import Names
from standards.formulas.syntax import names_in


@dataclass(frozen=True)
class Model:
    result: FormulaDefinition
    steps: list[FormulaDefinition]


def models_of(built: Build) -> list[Model]:
    if not (built.procedure and (names := built.names)):
        return []
    results = filter(None, (names.formula(item.key) for item in built.procedure.measurands))
    return [Model(result, _steps(result, names)) for result in results]


def _steps(result: FormulaDefinition, names: Names) -> list[FormulaDefinition]:
    found = [result]
    for formula in found:
        for name in names_in(formula.is_.tree) if formula.is_ else ():
            if (used := names.formula(name.key)) and names[name.key].uncertain and used not in found:
                found.append(used)
    return found[1:]
