from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from lims.attachments.models import Attachment
from lims.core.rights import Right, requires
from lims.web import downloads
from lims.web.api.base import Resource

_SAFE_TO_SHOW = (downloads.PDF, "image/png", "image/jpeg")


def _serve(pk: int | str) -> HttpResponse:
    file = get_object_or_404(Attachment, pk=pk)
    return downloads.download(
        file.content, file.media_type, file.name, inline=file.media_type in _SAFE_TO_SHOW
    )


@requires(Right.VIEW)
def attachment(request: HttpRequest, pk: int) -> HttpResponse:
    return _serve(pk)


class Files(Resource):
    queryset = Attachment.objects.none()

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    def retrieve(self, request: Request, pk: str) -> HttpResponse:
        """A reference certificate's scan, or the original of an imported sheet."""
        return _serve(pk)
