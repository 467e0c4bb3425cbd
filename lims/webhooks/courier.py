"""Posting the messages. Each receiver has a coroutine, so one that hangs holds nothing but its socket."""

import asyncio
import logging
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from asgiref.sync import async_to_sync, sync_to_async
from django.utils.translation import gettext_noop

from lims import __version__
from lims.webhooks import destinations, progress
from lims.webhooks.messages import Message
from lims.webhooks.models import Feed
from lims.webhooks.progress import Outcome
from lims.webhooks.services import MOST_WEBHOOKS
from standards.sheets.values import storable

if TYPE_CHECKING:
    import aiohttp

logger = logging.getLogger(__name__)

# For the whole of an attempt, from looking up the name to the answer's last header.
ANSWER_SECONDS = 15.0
_LOOK_EVERY_SECONDS = 0.5
# Progress is stored this often. It is the most that a crash sends twice, and that a change waits.
_NOTE_EVERY_SECONDS = 1
_GRACE_SECONDS = 2

_NO_ANSWER = gettext_noop("The receiver did not answer in time.")
_NOT_REACHED = gettext_noop("The receiver could not be reached:")
_REDIRECT = gettext_noop("Redirects are not followed.")


def open_socket(found: tuple[Any, ...]) -> socket.socket:
    """Judges the very address that is about to be dialled, so a name cannot change its meaning in between."""
    family, kind, protocol, _name, address = found
    if destinations.is_link_local(address[0]):
        raise PermissionError(0, destinations.LINK_LOCAL)
    return socket.socket(family, kind, protocol)


def _client() -> "aiohttp.ClientSession":
    import aiohttp  # a lab without webhooks never needs it

    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(resolver=aiohttp.ThreadedResolver(), socket_factory=open_socket),
        timeout=aiohttp.ClientTimeout(total=ANSWER_SECONDS),
        headers={"User-Agent": f"calibration-lims/{__version__}"},
        cookie_jar=aiohttp.DummyCookieJar(),
        auto_decompress=False,
        trust_env=False,  # no proxy, and no ~/.netrc
    )


async def _post(client: "aiohttp.ClientSession", feed: Feed, message: Message) -> Outcome:
    """The status decides; the answer's body is never waited for."""
    import aiohttp

    headers = message.headers(feed.secret, int(time.time()), list(feed.overlapping))
    try:
        async with client.post(
            feed.webhook.url, data=message.body, headers=headers, allow_redirects=False
        ) as answer:
            asked = answer.headers.get("Retry-After", "")
            return Outcome(
                answer.status,
                _REDIRECT if 300 <= answer.status < 400 else "",
                retry_after=timedelta(seconds=int(asked[:6]) if asked.isdecimal() else 0),
            )
    except TimeoutError:
        return Outcome(error=_NO_ANSWER)
    except (aiohttp.ClientError, OSError, ValueError) as error:
        if destinations.LINK_LOCAL in str(error):
            return Outcome(error=destinations.LINK_LOCAL)
        cause = getattr(error, "os_error", error)
        return Outcome(error=_NOT_REACHED, detail=storable(f"{type(cause).__name__}: {cause}"[:300]))


async def catch_up(pk: int, stop: threading.Event) -> None:
    """One webhook's messages, each after the one before was accepted, until none is left or one fails."""
    async with _client() as client:
        while not stop.is_set() and (batch := await sync_to_async(progress.next_batch)(pk)):
            outcomes, until = [], time.monotonic() + _NOTE_EVERY_SECONDS
            for message in batch.messages:
                outcomes.append(await _post(client, batch.feed, message))
                if not outcomes[-1].accepted or stop.is_set() or time.monotonic() > until:
                    break
            await sync_to_async(progress.note)(batch, outcomes)


@async_to_sync
async def deliver_until(stop: threading.Event) -> None:
    """The database is used from the calling thread alone. An error of its own ends all this."""
    # Names are looked up in threads, made as needed: enough that no lookup waits for a stalled one.
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(4 * MOST_WEBHOOKS))
    busy: dict[int, asyncio.Task[None]] = {}
    try:
        while not stop.is_set():
            for pk in [pk for pk, task in busy.items() if task.done()]:
                if error := busy.pop(pk).exception():
                    logger.warning("Webhook %s was interrupted (%r); it will go on.", pk, error)
            for pk in await sync_to_async(progress.due)():
                if pk not in busy:
                    busy[pk] = asyncio.create_task(catch_up(pk, stop))
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
    finally:
        if busy:
            await asyncio.wait(busy.values(), timeout=_GRACE_SECONDS)
        for task in busy.values():
            task.cancel()
        await asyncio.gather(*busy.values(), return_exceptions=True)
