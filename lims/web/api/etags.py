"""A write names the version that its caller has seen."""

from http import HTTPStatus

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from lims.core.errors import Refusal

IF_MATCH = OpenApiParameter(
    "If-Match", str, "header", required=True, description="The ETag of the version that the caller has seen."
)


def seen_tag(request: Request, present: str, demand: str = "") -> str:
    """The present tag if the caller names it, and otherwise the one that it does name."""
    header = request.headers.get("If-Match", "").strip()
    if header in ("", "*"):
        raise Refusal(
            demand or _("Send the ETag that you last had in If-Match."),
            code="precondition_required",
            status=HTTPStatus.PRECONDITION_REQUIRED,
        )
    tags = [item.strip().removeprefix("W/").strip('"') for item in header.split(",")]
    return present if present in tags else tags[0]
