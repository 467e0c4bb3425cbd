"""A web process: gunicorn keeps it running, and waitress speaks HTTP in it.

gunicorn's own threads read from the network, so a few stalled uploads would take them all. Waitress
gathers each request in one loop, gives a thread only what is whole, and sends the answer likewise.
Its parser and channel are no public interface, so its major version is pinned.
"""

import logging
import os
import socket
import time
from contextlib import suppress
from copy import copy
from typing import Any

from gunicorn.workers.base import Worker
from waitress import create_server, wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser, ParsingError
from waitress.task import ErrorTask, Task, WSGITask
from waitress.utilities import Error, RequestEntityTooLarge, RequestHeaderFieldsTooLarge

from lims.core import limits


class _AddressTooLong(Error):
    code, reason = 414, "URI Too Long"


class _NoSpace(Error):
    code, reason = 503, "Service Unavailable"


def _fault_in(head: bytes) -> Any:
    line, *fields = head.lstrip().partition(b"\r\n\r\n")[0].split(b"\r\n")
    if len(line) > limits.LINE_BYTES:
        return _AddressTooLong(f"The limit is {limits.LINE_BYTES} bytes.")
    if len(fields) > limits.HEADERS or any(len(field) > limits.LINE_BYTES for field in fields):
        return RequestHeaderFieldsTooLarge(
            f"The limit is {limits.HEADERS} of {limits.LINE_BYTES} bytes each."
        )
    return None


class _Request(HTTPRequestParser):
    adj: Any

    def received(self, data: bytes) -> int:
        if self.body_rcv is None and (fault := _fault_in(self.header_plus + data)):
            self.parse_header(b"GET / HTTP/1.0\r\n")  # an answer needs a request that can be read
            self.error, self.completed = fault, True
        else:
            try:
                used: int = super().received(data)
            except OSError:
                self.error, self.completed = _NoSpace("The server has no space left for the upload."), True
        if self.error:
            self.expect_continue = False
            return len(data)
        return used

    def parse_header(self, header_plus: bytes) -> None:
        try:
            super().parse_header(header_plus)
        except ValueError:
            raise ParsingError("The request cannot be read.") from None
        kind = self.headers.get("CONTENT_TYPE", "").partition(";")[0].strip().lower()
        self.adj = copy(self.adj)
        self.adj.max_request_body_size = limits.body_bytes(kind, self.path) + 1


class _Answer(Task):
    """To HEAD it has the headers alone (RFC 9110, 9.3.2). Neither Django nor waitress drops the body."""

    @property
    def headers_only(self) -> bool:
        return getattr(self.request, "command", "") == "HEAD"

    def write(self, data: bytes) -> None:
        super().write(b"" if self.headers_only else data)
        if self.headers_only:
            self.chunked_response = False  # or the last, empty chunk would follow


class _Refusal(_Answer, ErrorTask):
    pass


class _Page(_Answer, WSGITask):
    def get_environment(self) -> Any:
        environ = super().get_environment()
        if self.headers_only:
            environ.pop("wsgi.file_wrapper", None)  # a wrapped file does not pass through `write`
        return environ


class _Channel(HTTPChannel):
    parser_class, task_class = _Request, _Page
    will_close: bool
    refused = draining = False

    def error_task_class(self, channel: Any, request: Any) -> Any:
        self.refused = True
        if not isinstance(request.error, RequestEntityTooLarge):
            return _Refusal(channel, request)
        # RefusalMiddleware answers from the length alone, in the reader's language.
        length = max(request.content_length, request.body_bytes_received)
        request.headers |= {"CONTENT_LENGTH": str(length), "CONNECTION": "close"}
        return _Page(channel, request)

    def received(self, data: bytes) -> bool:
        return not self.refused and super().received(data)

    def handle_close(self) -> None:
        """A client that is still sending would see a reset and no refusal, so the rest is read and dropped."""
        answered = self.refused and self.will_close and not self.total_outbufs_len
        if answered and self.connected and not self.draining:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                self.draining, self.will_close = True, False
                return
        super().handle_close()


class BufferingWorker(Worker):
    def run(self) -> None:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
        connections: dict[int, Any] = {}
        server = create_server(
            self.wsgi,
            connections,
            sockets=[self.sockets[0].sock],
            threads=self.cfg.threads,
            ident="lims",
            connection_limit=400,  # each may hold a file too, and a process is usually allowed 1024
            channel_timeout=limits.SILENT_SECONDS,
            recv_bytes=65536,
            # Readings and pages stay in memory, and so still pass when the disk is full.
            inbuf_overflow=limits.BODY_BYTES + 1,
            outbuf_overflow=8 * limits.MEGABYTE,
            outbuf_high_watermark=1024 * limits.MEGABYTE,  # nor does a stalled download keep a thread
            log_socket_errors=False,
            trusted_proxy="127.0.0.1",
            trusted_proxy_headers="x-forwarded-proto",
            clear_untrusted_proxy_headers=False,  # in a container the proxy has another address
        )
        server.channel_class = _Channel

        def turn() -> None:
            self.notify()
            wasyncore.loop(0.25, use_poll=True, map=connections, count=1)

        while self.alive and self.ppid == os.getppid():
            turn()
        server.accepting = False
        deadline = time.monotonic() + self.cfg.graceful_timeout
        while time.monotonic() < deadline and any(
            channel.requests or channel.total_outbufs_len for channel in server.active_channels.values()
        ):
            turn()
