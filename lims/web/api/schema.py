"""What the OpenAPI document says of every route."""

from http import HTTPStatus
from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

from lims.web.api import idempotency
from lims.web.refusals import PROBLEM

_TEXT = {"type": "string"}
_FAULT = {
    "type": "object",
    "required": ["field", "code", "message"],
    "properties": {"field": _TEXT, "code": _TEXT, "message": _TEXT},
}
_PROBLEM = {
    "type": "object",
    "required": ["type", "title", "status", "detail", "errors"],
    "properties": {
        "type": _TEXT,
        "title": _TEXT,
        "status": {"type": "integer"},
        "detail": _TEXT,
        "code": _TEXT,
        "errors": {"type": "array", "items": _FAULT},
    },
}


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        view: Any = self.view
        if self.method != "POST" or view.action in view.computing_actions:
            return []
        return [
            OpenApiParameter(
                idempotency.HEADER, str, "header", description="Makes this request safe to repeat."
            )
        ]


def add_problems(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    result["components"]["schemas"]["Problem"] = _PROBLEM
    content = {PROBLEM: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for operations in result["paths"].values():
        for method, operation in operations.items():
            statuses = [400, 401, 403, 404, 409, 429, 503] + ([] if method == "get" else [413, 415, 422])
            if any(parameter["name"] == "If-Match" for parameter in operation.get("parameters", ())):
                statuses += [412, 428]
            for status in sorted(statuses):
                operation["responses"].setdefault(
                    str(status), {"description": HTTPStatus(status).phrase, "content": content}
                )
            for status in (414, 431):  # the web server's own answers, so not problems
                operation["responses"][str(status)] = {
                    "description": HTTPStatus(status).phrase,
                    "content": {"text/html": {}},
                }
    return result
