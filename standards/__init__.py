"""The metrology: sheets and their evaluation. Nothing here imports Django."""

from standards.engine import evaluate
from standards.errors import FieldError, InvalidInput
from standards.registry import get_procedure, procedures, register

__all__ = ["FieldError", "InvalidInput", "evaluate", "get_procedure", "procedures", "register"]
