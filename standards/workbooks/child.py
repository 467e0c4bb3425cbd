"""The engine's process. It answers over the socket that is its standard input, and ends when that closes."""

import resource
import signal
from contextlib import suppress
from multiprocessing.connection import Connection

from standards.workbooks import limits
from standards.workbooks.book import Value
from standards.workbooks.engine import LoadedBook
from standards.workbooks.messages import Afresh, Compute, Load, Request

_IDLE_SECONDS = 30 * 60


def serve(connection: Connection) -> None:
    books: dict[str, LoadedBook] = {}
    while connection.poll(_IDLE_SECONDS):
        seconds, request = connection.recv()
        signal.alarm(seconds + 1)  # ends a hang even if the parent has died
        connection.send(_answer(request, books))
        signal.alarm(0)


def _answer(request: Request, books: dict[str, LoadedBook]) -> Afresh | list[Value]:
    if isinstance(request, Compute):
        books[request.sha256].put(request.given)
        return books[request.sha256].values(request.wanted)
    if isinstance(request, Load):
        for sha256 in request.forget:
            del books[sha256]
        loaded = books[request.book.sha256] = LoadedBook(request.book, as_stored=False)
        loaded.values(())
        return Afresh({}, loaded.obstacles, loaded.volatile)
    loaded = LoadedBook(request.book, as_stored=True)
    return Afresh(
        dict(zip(loaded.texts, loaded.values(loaded.texts), strict=True)), loaded.obstacles, loaded.volatile
    )


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # a lower limit holds already, or the system has none
        resource.setrlimit(resource.RLIMIT_AS, (limits.ENGINE_BYTES, limits.ENGINE_BYTES))
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        serve(Connection(0))
