"""The procedures that are installed, and after them those that the lab has released."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module

from standards.errors import FieldError, InvalidInput
from standards.evaluation.outline import Outline
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import ReferenceKind
from standards.text import Text

_BUILT_IN = ("toc", "chloride", "anemometer", "dissolved_oxygen", "sf6_density")
# No lab can have taken these. A code that a later release adds must stay off this list: a lab may have it.
_RESERVED = frozenset(
    {"toc", "chloride", "anemometer", "static_tap", "blockage"}
    | {"dissolved_oxygen", "oxygen_linearity", "sf6_density"}
)
_CODES_NAMED = 30


@dataclass(frozen=True, eq=False)
class OwnProcedures:
    """The latest version of each of the lab's own procedures at one moment. Each is built when it is asked for."""

    outlines: Mapping[str, Outline] = field(default_factory=dict)
    builders: Mapping[str, Callable[[], Procedure]] = field(default_factory=dict)

    @cached_property
    def kinds(self) -> dict[str, ReferenceKind]:
        """A procedure that names a kind without its unit does not take the unit away."""
        named = [kind for item in self.outlines.values() for kind in item.kinds]
        return {kind.code: kind for kind in named} | {kind.code: kind for kind in named if kind.unit}


EMPTY = OwnProcedures()
_keepers: list[Callable[[], OwnProcedures]] = []


def supply(keeper: Callable[[], OwnProcedures]) -> None:
    """Names where the lab's own procedures come from. Without it there are none."""
    _keepers[:] = [keeper]


def shelf() -> OwnProcedures:
    return _keepers[0]() if _keepers else EMPTY


@cache
def _shipped() -> dict[str, Procedure]:
    return {item.code: item for name in _BUILT_IN for item in import_module(f"standards.{name}").PROCEDURES}


@cache
def _installed() -> dict[str, Procedure]:
    return dict(_shipped())


def _gives_way(procedure: Procedure) -> bool:
    return procedure.code not in _RESERVED and _shipped().get(procedure.code) is procedure


def _offered(code: str) -> Procedure | None:
    """The installed procedure, unless it came with a release after the lab had given the code to its own."""
    found = _installed().get(code)
    if found and _gives_way(found) and any(own.replace("-", "_") == code for own in shelf().outlines):
        return None
    return found


_outline = cache(Outline.of)


def installed() -> list[Procedure]:
    """Those written in Python."""
    return [item for item in map(_offered, _installed()) if item]


def procedures() -> list[Procedure]:
    """All that are in force. It builds every one, so a list or a choice takes `outlines`."""
    return [get_procedure(item.code) for item in outlines()]


def outlines(*, retired: bool = False) -> list[Outline]:
    """Of the procedures in force, and with `retired` of all that records may name."""
    taken = {item.code: item for item in installed()}
    own = [item for item in shelf().outlines.values() if item.code not in taken]
    return [*map(_outline, taken.values()), *(item for item in own if retired or not item.retired)]


def outline_of(code: str) -> Outline | None:
    return _outline(found) if (found := _offered(code)) else shelf().outlines.get(code)


def file_code(code: str) -> str:
    """The code itself, or for a procedure's second activity that of its file."""
    return (found.defined_by if (found := outline_of(code)) else "") or code


def register(procedure: Procedure) -> None:
    holder = _installed().get(procedure.code, procedure)
    if holder is not procedure and not _gives_way(holder):
        raise ValueError(f"Another procedure has the code {procedure.code!r}.")
    _installed()[procedure.code] = procedure


def unregister(code: str) -> None:
    del _installed()[code]


def get_procedure(code: object) -> Procedure:
    """Of a lab's own, the latest version, even if it is retired. A record knows its own version."""
    if isinstance(code, str):
        if found := _offered(code):
            return found
        if builder := shelf().builders.get(code):
            return builder()
    codes = [item.code for item in outlines()]
    named = ", ".join(codes[:_CODES_NAMED]) + (", …" if codes[_CODES_NAMED:] else "")
    message = Text("程序应为：{codes}。", "The standard must be one of: {codes}.")
    raise InvalidInput([FieldError("standard", "unknown_standard", message.format(codes=named))])


def reference_kinds() -> dict[str, ReferenceKind]:
    """Every kind of reference that some procedure uses or examines. An installed one keeps its own words."""
    kinds = {kind.code: kind for item in installed() for kind in _outline(item).kinds}
    return kinds | {code: kind for code, kind in shelf().kinds.items() if code not in kinds}
