"""One file for both verification and calibration.

It gives two procedures, each with a code. So authorisations, the scope, orders and runs keep them apart.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from standards.evaluation.procedure import Activity, Procedure
from standards.formulas.definition import Definition
from standards.text import Text

_SUFFIXES = {
    Activity.VERIFICATION: Text("（检定）", " (verification)"),
    Activity.CALIBRATION: Text("（校准）", " (calibration)"),
}


def second_code(definition: Definition) -> str:
    return f"{definition.code}-{definition.also}"


def second_document(document: Mapping[str, Any], definition: Definition) -> dict[str, Any]:
    """The same file as its other activity reads it."""
    return {**document, "activity": str(definition.also), "also": str(definition.activity), "examples": []}


def paired(definition: Definition, first: Procedure, second: Procedure) -> Procedure:
    def told_apart(procedure: Procedure) -> Procedure:
        """In lists and choices. A document's own title says which it is."""
        title = procedure.title + _SUFFIXES[procedure.activity]
        return replace(procedure, title=title, retitle=lambda record: procedure.title)

    second = replace(told_apart(second), code=second_code(definition), defined_by=first.code)
    return replace(told_apart(first), also=second)
