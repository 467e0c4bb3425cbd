"""What an editor may offer while a formula is typed."""

from dataclasses import dataclass
from typing import Any

from standards.formulas.building import Build
from standards.formulas.functions import FUNCTIONS, Shape, functions_of
from standards.text import Text


@dataclass(frozen=True)
class Completion:
    name: str
    # "field", "formula", "function", or "input" for a function that makes one.
    kind: str
    label: Text
    shape: Shape
    unit: str = ""
    signature: str = ""

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"label": self.label.as_json(), "shape": str(self.shape)}


def completions(built: Build, section_key: str) -> list[Completion]:
    """The names as that section sees them, its own first, then the functions. The build may have errors."""
    offered = []
    if names := built.names:
        for symbol in sorted(names.symbols.values(), key=lambda symbol: symbol.section.key != section_key):
            item, is_column = symbol.item, symbol.section.rows and symbol.section.key != section_key
            column = Shape.TEXTS if symbol.shape is Shape.TEXT else Shape.LIST
            if not (is_column and column is Shape.TEXTS and names.format == 1):
                kind = "formula" if names.formula(item.key) else "field"
                offered.append(
                    Completion(item.key, kind, item.name, column if is_column else symbol.shape, item.unit)
                )
    return offered + [
        Completion(
            name, "input" if item.is_input else "function", item.help, item.gives, signature=item.signature
        )
        for name, item in (functions_of(built.names.format) if built.names else FUNCTIONS).items()
    ]
