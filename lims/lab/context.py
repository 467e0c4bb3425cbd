from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from lims.lab.models import Laboratory


def laboratory(request: HttpRequest) -> dict[str, Any]:
    """`lab`, and `may.record` and so on for each of the reader's rights."""
    return {
        "lab": SimpleLazyObject(Laboratory.load),
        "may": SimpleLazyObject(lambda: dict.fromkeys(getattr(request.user, "rights", ()), True)),
    }
