"""A count of requests for each minute, kept by each web process."""

import time
from contextlib import suppress
from hashlib import sha256
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest

from lims.core import limits


def seconds_to_wait(caller: str, per_minute: int) -> int:
    """Counts one request, and returns 0 while the caller is within the limit."""
    minute, second = divmod(int(time.time()), 60)
    key = f"rate:{caller}:{minute}"
    cache.add(key, 0, timeout=120)
    return 60 - second if cache.incr(key) > per_minute else 0


def stranger_must_wait(request: HttpRequest) -> int:
    """As `seconds_to_wait`, for someone who is not signed in."""
    return seconds_to_wait(f"public:{_stranger(request)}", limits.PUBLIC_REQUESTS_PER_MINUTE)


def _stranger(request: HttpRequest) -> str:
    address = _address(request.META.get("REMOTE_ADDR", ""))
    if address and _is_proxy(address):
        # The proxy adds the last entry. Whatever stands before it, the client may have written.
        if client := _address(request.headers.get("X-Forwarded-For", "").rpartition(",")[2]):
            address = client
        elif "X-Forwarded-Proto" in request.headers:
            # A proxy that does not name its clients: one of them must not use up every page for all.
            return sha256(request.path.encode()).hexdigest()
    # One IPv6 subscriber has a whole /64 to choose from.
    return str(ip_network((address, 64), strict=False) if isinstance(address, IPv6Address) else address)


def _is_proxy(peer: IPv4Address | IPv6Address) -> bool:
    """With TLS there always is one, and a container sees it at a private address."""
    return peer.is_loopback or (peer.is_private and settings.LIMS_URL.lower().startswith("https:"))


def _address(text: str) -> IPv4Address | IPv6Address | None:
    with suppress(ValueError):
        address = ip_address(text.strip().partition("%")[0])
        return getattr(address, "ipv4_mapped", None) or address
    return None
