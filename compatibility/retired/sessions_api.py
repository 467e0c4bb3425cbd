from rest_framework.request import Request

from lims.web.api import etags


def seen_tag(request: Request, current: str, demand: str) -> str:
    return etags.seen_tag(request, current, demand)
