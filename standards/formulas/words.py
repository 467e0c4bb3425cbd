"""Results that rest on a word such as OL, and so have no number."""

from standards.formulas.definition import FormulaDefinition
from standards.formulas.syntax import Name
from standards.formulas.values import BLANK, PENDING, Values
from standards.sheets.record import Row
from standards.sheets.words import Word


def word_for(formula: FormulaDefinition, row: Row, values: Values) -> Word | None:
    """What to print in place of a result that a word has left without a value."""
    found = values.of(formula.key, row) if values.record.words else None
    if found is not BLANK and found is not PENDING:
        return None
    if formula.cells:
        return values.cells.words.get((formula.key, row.index)) if values.cells else None
    names = values.names
    home = names[formula.key].section
    for key in sorted(names.behind(Name(0, formula.key))):
        if (field := names.field(key)) and field.words:
            section = names[key].section
            for other in [row] if section is home else values.rows[section.key]:
                for word in other.words(key):
                    if word.is_overload == (found is PENDING):
                        return word
    return None


def has_words(row: Row) -> bool:
    return any(row.words(field.key) for field in row.section.fields if field.words)
