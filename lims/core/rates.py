"""A count of requests for each minute, kept by each web process."""

import time

from django.core.cache import cache


def seconds_to_wait(caller: str, per_minute: int) -> int:
    """Counts one request, and returns 0 while the caller is within the limit."""
    minute, second = divmod(int(time.time()), 60)
    key = f"rate:{caller}:{minute}"
    cache.add(key, 0, timeout=120)
    return 60 - second if cache.incr(key) > per_minute else 0
