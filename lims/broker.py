"""kombu's filesystem transport, made safe against a worker that looks while a message is being written."""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    @property
    def folder(self) -> Path:
        folder = Path(self.data_folder_in)
        folder.mkdir(exist_ok=True)
        return folder

    def _put(self, queue: str, message: Any, **kwargs: Any) -> None:  # type: ignore[override]  # kombu names it two ways
        draft = self.folder / f"{time.time_ns()}_{uuid.uuid4().hex}.{queue}.part"
        draft.write_text(dumps(message))
        draft.rename(draft.with_suffix(".msg"))

    def _get(self, queue: str, timeout: Any = None) -> Any:
        for path in sorted(self.folder.glob(f"*.{queue}.msg")):
            try:
                text = path.read_text()
                path.unlink()  # of several workers, only one can
                return loads(text)
            except (FileNotFoundError, ValueError):  # taken, or cut by a power failure; the sweep covers it
                continue
        raise Empty

    def _size(self, queue: str) -> int:
        return len(list(self.folder.glob(f"*.{queue}.msg")))


class Transport(filesystem.Transport):
    Channel = Channel
