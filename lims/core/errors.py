"""The ways in which a request is refused. Services raise these; pages and the API show them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from http import HTTPStatus
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import InterfaceError, OperationalError
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from standards import InvalidInput


@dataclass(frozen=True)
class Fault:
    field: str
    code: str
    message: str


class Refusal(Exception):
    status = HTTPStatus.BAD_REQUEST
    code = "refused"

    def __init__(
        self, detail: object, faults: Iterable[Fault] = (), *, code: str = "", status: int = 0
    ) -> None:
        super().__init__(str(detail))
        self.detail = str(detail)
        self.code = code or self.code
        self.status = HTTPStatus(status or self.status)
        self.faults = list(faults) or [Fault("", self.code, self.detail)]

    @property
    def messages(self) -> list[str]:
        """The detail and then the faults, each said once."""
        return list(dict.fromkeys([self.detail, *(fault.message for fault in self.faults)]))

    def as_problem(self) -> dict[str, Any]:
        """RFC 9457."""
        return {
            "type": "about:blank",
            "title": self.status.phrase,
            "status": self.status.value,
            "detail": self.detail,
            "code": self.code,
            "errors": [asdict(fault) for fault in self.faults],
        }


class Invalid(Refusal):
    code = "invalid"

    @classmethod
    def field(cls, field: str, code: str, message: object) -> Invalid:
        return cls(message, [Fault(field, code, str(message))])

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> Invalid:
        return cls(_("Some entries need correcting."), faults)


class Forbidden(Refusal):
    status, code = HTTPStatus.FORBIDDEN, "forbidden"


class OutOfOrder(Refusal):
    status, code = HTTPStatus.CONFLICT, "out_of_order"


class Stale(Refusal):
    status, code = HTTPStatus.PRECONDITION_FAILED, "stale"


class TooLarge(Refusal):
    status, code = HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too_large"


def as_refusal(error: BaseException) -> Refusal | None:
    """None for an error that is the product's own fault."""
    if isinstance(error, Refusal):
        return error
    if isinstance(error, InvalidInput):
        return Invalid.of(Fault(**item.as_json(get_language())) for item in error.errors)
    if isinstance(error, ValidationError):
        return Invalid.of(faults_of(error))
    if isinstance(error, OperationalError | InterfaceError):
        return Refusal(_database_trouble(error), code="unavailable", status=HTTPStatus.SERVICE_UNAVAILABLE)
    return None


def _database_trouble(error: BaseException) -> str:
    lock_not_available = getattr(error.__cause__, "pgcode", None) == "55P03"
    if lock_not_available or str(error).startswith("database is locked"):
        return _("Another change has kept the database busy for too long, so yours is not saved. Try again.")
    return _("The database cannot be reached or has no space left. This change is not confirmed; try again.")


def faults_of(error: ValidationError) -> list[Fault]:
    by_field = error.error_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.error_list}
    return [
        Fault("" if field == NON_FIELD_ERRORS else field, item.code or "invalid", message)
        for field, items in by_field.items()
        for item in items
        for message in item.messages
    ]


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise Invalid.field("reason", "reason_required", _("Give a reason."))
    return reason.strip()
