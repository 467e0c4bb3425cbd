"""`Idempotency-Key`: a repeated POST gets the first one's answer and does nothing."""

import json
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.utils.translation import gettext as _
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.errors import Invalid, Refusal
from lims.core.locking import locked
from lims.core.rights import actor_of
from lims.web.repeats import keys

HEADER = keys.HEADER


def once(handler: Callable[..., Response], secret_fields: tuple[str, ...] = ()) -> Callable[..., Response]:
    def handle(request: Request, *args: Any, **kwargs: Any) -> Response:
        key, digest = request.headers[HEADER], keys.digest_of(request.get_full_path(), dict(request.data))
        if len(key) > 255 or not key.isprintable():
            raise Invalid.field(HEADER, "invalid", _("The key must be at most 255 printable characters."))
        return answer(request, key, digest, lambda: handler(request, *args, **kwargs))

    @locked
    def answer(request: Request, key: str, digest: str, act: Callable[[], Response]) -> Response:
        """It is stored in the write's own transaction: both exist, or neither."""
        row, mine = keys.claim(key, actor_of(request).pk, digest=digest)
        if mine:
            for _name, uploads in request.FILES.lists():
                for upload in uploads:
                    upload.seek(0)  # an earlier attempt may have read it
            response = act()
            headers = {name: response[name] for name in ("ETag", "Location") if name in response}
            kept = response.data
            if secret_fields:
                kept = {name: value for name, value in kept.items() if name not in secret_fields}
            keys.keep(row, response.status_code, JSONRenderer().render(kept).decode(), headers)
            return response
        if row.request_digest != digest:
            raise Refusal(
                _("This Idempotency-Key was used for a different request."),
                code="idempotency_key_reused",
                status=HTTPStatus.UNPROCESSABLE_ENTITY,
            )
        return Response(json.loads(row.body), row.status, headers=row.headers | {"Idempotent-Replay": "true"})

    return handle
