"""The metrology: sheets and their evaluation. Nothing here imports Django.

This module, `formulas` and `authoring` offer programs what their `__all__` names; see docs/python.md.
The rest is private.
"""

from compatibility import keep_released_names
from standards.errors import FieldError, InvalidInput
from standards.evaluation.engine import evaluate
from standards.evaluation.registry import get_procedure, procedures, register

__all__ = ["FieldError", "InvalidInput", "evaluate", "get_procedure", "procedures", "register"]

keep_released_names(__name__)
