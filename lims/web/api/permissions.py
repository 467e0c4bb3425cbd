from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from lims.core.errors import Forbidden
from lims.core.rights import actor_of, require
from lims.web.rates import seconds_to_wait, stranger_must_wait


class HasRight(BasePermission):
    """The door. The services check again, and more finely."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not request.user.is_authenticated:
            return False
        reading = request.method in SAFE_METHODS or view.action in view.computing_actions
        if not reading and not getattr(request.auth, "may_write", True):
            raise Forbidden(_("This token is read-only."))
        require(
            actor_of(request),
            *view.action_rights.get(view.action, view.read_rights if reading else view.write_rights),
        )
        return True


class RateLimit(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        if request.user.is_authenticated:
            self.seconds = seconds_to_wait(f"user:{request.user.pk}", settings.LIMS_REQUESTS_PER_MINUTE)
        else:
            self.seconds = stranger_must_wait(request)
        return not self.seconds

    def wait(self) -> float:
        return self.seconds
