"""What a procedure's formulas tell of its references: what each measures, and what becomes of its values."""

from collections.abc import Iterator
from fractions import Fraction

from standards.evaluation.references import PresumedFields
from standards.formulas.definition import Definition, FieldDefinition
from standards.formulas.functions import functions_of
from standards.formulas.points import point_key
from standards.formulas.syntax import Call, Chain, Constant, Name, Node, children, names_in
from standards.sheets.declaration import Kind


def presumed(definition: Definition) -> PresumedFields:
    """Check points first. Failing those, readings; but not one that only gives the size of a U or of a limit."""
    points = {point_key(section, formula) for section, formula in definition.formulas() if formula.report}
    trees = [formula.is_.tree for _, formula in definition.formulas() if formula.is_]
    bounds = [bound.tree for _, formula in definition.formulas() for bound in formula.bounds]
    sizes = {name.key for tree in trees + bounds for name in names_in(tree)}
    sizes -= {key for tree in trees for key in _values_in(tree, definition.format)}
    numbers = {
        f"{section.key}.{item.key}": item
        for section, item in definition.fields()
        if item.kind is Kind.NUMBER and not item.from_
    }
    return PresumedFields(
        tuple(path for path, item in numbers.items() if item.key in points or item.role == "reference"),
        tuple(path for path, item in numbers.items() if not item.condition and item.key not in sizes),
        tuple(path for path, item in numbers.items() if item.condition),
    )


def _values_in(node: Node, file_format: int) -> Iterator[str]:
    if isinstance(node, Name):
        yield node.key
    function = functions_of(file_format).get(node.function) if isinstance(node, Call) else None
    is_input = function and function.is_input
    for child in children(node)[: 1 if is_input else None]:
        yield from _values_in(child, file_format)


def multiplied(definition: Definition, field: FieldDefinition) -> tuple[tuple[Fraction, str], ...]:
    """The constant factors that formulas in the field's own unit give it. One may be a conversion done by hand."""
    return tuple(
        (factor, formula.key)
        for _, formula in definition.formulas()
        if formula.is_ and formula.unit == field.unit and field.key in formula.is_.text
        for factor in _factors(formula.is_.tree, field.key)
    )


def _factors(node: Node, key: str) -> Iterator[Fraction]:
    if isinstance(node, Chain) and node.links[0].sign in "*/":
        terms = [("*", node.first), *((link.sign, link.operand) for link in node.links)]
        if any(sign == "*" and key in (name.key for name in names_in(term)) for sign, term in terms):
            for sign, term in terms:
                if isinstance(term, Constant) and isinstance(term.value, Fraction) and term.value:
                    yield term.value if sign == "*" else 1 / term.value
    for child in children(node):
        yield from _factors(child, key)
