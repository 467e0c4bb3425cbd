"""All that a procedure written in Python is made of; see docs/adding-a-standard.md."""

from standards.evaluation.findings import Severity
from standards.evaluation.measurands import Measurand
from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import BAROMETER, HYGROMETER, THERMOMETER, Fill, Need, ReferenceKind
from standards.evaluation.registry import unregister
from standards.evaluation.report import Results
from standards.evaluation.worksheet import Worksheet
from standards.metrology.budget import Distribution, Input, repeated, stated, tolerance
from standards.metrology.rounding import round_figures, round_like, round_places
from standards.metrology.statistics import fit_line, interpolate, mean, sqrt, standard_deviation
from standards.sheets.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Breach,
    Count,
    Field,
    Kind,
    Needed,
    Output,
    Range,
    Requirement,
    Section,
    Sheet,
    When,
)
from standards.sheets.record import Record, Row
from standards.text import Text

__all__ = [
    "BAROMETER",
    "HYGROMETER",
    "NOT_NEGATIVE",
    "POSITIVE",
    "THERMOMETER",
    "Activity",
    "Breach",
    "Count",
    "Distribution",
    "Field",
    "Fill",
    "Input",
    "Kind",
    "Measurand",
    "Need",
    "Needed",
    "Output",
    "Procedure",
    "Range",
    "Record",
    "ReferenceKind",
    "Requirement",
    "Results",
    "Row",
    "Section",
    "Severity",
    "Sheet",
    "Source",
    "Subject",
    "Text",
    "When",
    "Worksheet",
    "fit_line",
    "interpolate",
    "mean",
    "repeated",
    "round_figures",
    "round_like",
    "round_places",
    "sqrt",
    "standard_deviation",
    "stated",
    "tolerance",
    "unregister",
]
