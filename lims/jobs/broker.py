"""The broker of a lab that has none of its own, and how any broker knows of a worker.

Messages are files. No damage to them can stop a worker: it drops what is not as it was written, and
the sweep queues that job again.
"""

import time
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from django.conf import settings
from kombu import Connection
from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps, loads

SIGN_OF_LIFE_SECONDS, SILENCE_SECONDS = 5, 20
_ALIVE = "worker.alive"


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


class Channel(filesystem.Channel):
    # Bindings stay in memory. kombu would keep them in a file, and crash once a power cut had emptied it.
    supports_fanout = False
    get_table = virtual.Channel.get_table
    _delete = virtual.Channel._delete

    @property
    def folder(self) -> Path:
        folder = Path(self.data_folder_in)
        if not folder.is_dir():
            with suppress(OSError):  # nothing is in its place, or another process has just made it
                folder.unlink()
            folder.mkdir(exist_ok=True)
        return folder

    def _put(self, queue: str, message: Any, **kwargs: Any) -> None:  # type: ignore[override]  # kombu names it two ways
        content = dumps(message).encode()
        draft = self.folder / f"{time.time_ns()}_{uuid.uuid4().hex}_{_checksum(content)}.{queue}.part"
        draft.write_bytes(content)
        draft.rename(draft.with_suffix(".msg"))  # so that no worker sees half of it

    def _get(self, queue: str, timeout: Any = None) -> Any:
        for path in sorted(self.folder.glob(f"*.{queue}.msg")):
            try:
                content = path.read_bytes() if path.is_file() else b""
            except OSError:
                content = b""
            try:
                path.unlink()  # of several workers, only one can
            except OSError:
                continue
            if content and path.name.endswith(f"_{_checksum(content)}.{queue}.msg"):
                return loads(content)
        raise Empty

    def _size(self, queue: str) -> int:
        return len(list(self.folder.glob(f"*.{queue}.msg")))


class Transport(filesystem.Transport):
    Channel = Channel


def touch_alive_file() -> None:
    with suppress(OSError):
        (settings.DATA_DIR / _ALIVE).touch()


def _redis(broker: Any) -> Any:
    return broker.default_channel.client


def show_life(broker: Connection) -> None:
    """A worker's part. It leaves the database alone, where a long import would keep it waiting."""
    touch_alive_file()
    if broker.transport.driver_type == "redis":
        with suppress(*broker.connection_errors, *broker.channel_errors):
            _redis(broker).set(f"lims.{_ALIVE}", 1, ex=SILENCE_SECONDS)


def has_worker(broker: Connection, queue: str) -> bool:
    """Whether one is listening, on whatever machine. A broker that cannot tell is given the benefit."""
    if isinstance(broker.transport, Transport):
        with suppress(OSError):
            return abs(time.time() - (settings.DATA_DIR / _ALIVE).stat().st_mtime) < SILENCE_SECONDS
        return False
    if broker.transport.driver_type == "redis":
        return bool(_redis(broker).exists(f"lims.{_ALIVE}"))
    if broker.transport.driver_type == "amqp":
        with suppress(*broker.channel_errors):  # no worker has ever made the queue
            return bool(broker.default_channel.queue_declare(queue, passive=True).consumer_count)
        return False
    return True
