from collections.abc import Iterable, Mapping
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from lims.core.errors import Invalid
from lims.core.json_input import read_json


class ExactJSONParser(BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            body = read_json(stream.read().decode("utf-8-sig"))
        except UnicodeDecodeError:
            raise Invalid(_("The body is not UTF-8."), code="parse_error") from None
        if not isinstance(body, dict):
            raise Invalid(_("The body must be a JSON object."), code="wrong_type")
        return body


class OwnContentType(DefaultContentNegotiation):
    """A route that serves a PDF has one type, so `Accept: application/pdf` must not be refused for JSON's sake."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        offered = list(renderers)
        if len(offered) > 1:
            return super().select_renderer(request, offered, format_suffix)
        return offered[0], offered[0].media_type
