"""Input that cannot be, and where it stands."""

from collections.abc import Iterable
from dataclasses import dataclass

from standards.text import Text


@dataclass(frozen=True, slots=True)
class FieldError:
    field: str
    code: str
    message: Text
    # The ways to read an ambiguous entry, for the person to choose from.
    choices: tuple[str, ...] = ()

    def as_json(self, language: str | None = "en") -> dict[str, str]:
        return {"field": self.field, "code": self.code, "message": self.message.in_language(language)}


class BadValue(ValueError):
    """One value is wrong. Whoever knows its field turns this into a `FieldError`."""

    def __init__(self, code: str, message: Text, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message.en)
        self.code, self.message, self.choices = code, message, choices

    def at(self, field: str) -> FieldError:
        return FieldError(field, self.code, self.message, self.choices)


class InvalidInput(ValueError):
    def __init__(self, errors: Iterable[FieldError]) -> None:
        self.errors = list(errors)
        super().__init__("; ".join(f"{error.field}: {error.message.en}" for error in self.errors))
