"""The ZIP of a backup: plain, or with each member under WinZip's AES-256, which 7-Zip opens too.

Either is written and read as a stream, so no clear copy of an encrypted backup is ever on a disk.
"""

import io
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import pyzipper
from django.conf import settings

from lims.settings.backups import SHORTEST_PASSPHRASE

_BLOCK = 2**20
# Gigabytes flushed at once would keep the disk from a technician's save for seconds.
_FLUSH_EVERY = 4 * 2**20
_LEFT_FOR_THE_LAB = 200 * 2**20
_DAMAGE = (
    zipfile.BadZipFile,
    pyzipper.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    NotImplementedError,
    TypeError,
    ValueError,
)


class BackupError(Exception):
    pass


def shares_the_labs_disk(path: Path) -> bool:
    return path.stat().st_dev == settings.DATA_DIR.stat().st_dev


class Writer:
    def __init__(self, path: Path, file: BinaryIO, archive: Any) -> None:
        self._path, self._file, self._archive, self._flushed = path, file, archive, 0

    def add(self, name: str, lines: Iterable[bytes]) -> int:
        """Returns the number of lines."""
        count = 0
        with io.BufferedWriter(self._archive.open(name, "w", force_zip64=True), _BLOCK) as member:
            for line in lines:
                member.write(line)
                count += 1
                if self._file.tell() - self._flushed > _FLUSH_EVERY:
                    self.flush()
                    self._require_room()
        return count

    def flush(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())
        # Out of the cache: reading back then tests the disk, and the database stays in memory.
        os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        self._flushed = self._file.tell()

    def _require_room(self) -> None:
        if shares_the_labs_disk(self._path) and shutil.disk_usage(self._path).free < _LEFT_FOR_THE_LAB:
            raise BackupError(f"The backup would fill the disk of {self._path.parent}, which the lab needs.")


@contextmanager
def writing(path: Path, passphrase: str) -> Iterator[Writer]:
    if 0 < len(passphrase) < SHORTEST_PASSPHRASE:
        raise BackupError(f"A backup's passphrase needs at least {SHORTEST_PASSPHRASE} characters.")
    path.touch(mode=0o600)
    with path.open("wb") as file:
        if passphrase:
            archive = pyzipper.AESZipFile(
                file, "w", pyzipper.ZIP_DEFLATED, compresslevel=1, encryption=pyzipper.WZ_AES
            )
            archive.setpassword(os.fsencode(passphrase))
        else:
            archive = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        writer = Writer(path, file, archive)
        with archive:
            yield writer
        writer.flush()


def rename(draft: Path, target: Path) -> None:
    """So that the new name outlives a power cut."""
    draft.rename(target)
    with suppress(OSError):  # some network folders cannot be synced
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def is_encrypted(path: Path) -> bool:
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        return bool(archive.getinfo("manifest.json").flag_bits & 1)
    return False


@contextmanager
def reading(path: Path, passphrase: str) -> Iterator[Any]:
    """What a damaged file raises within the block becomes a BackupError."""
    encrypted = is_encrypted(path)
    if encrypted and not passphrase:
        raise BackupError(f"{path} is encrypted. Set LIMS_BACKUP_PASSPHRASE to its passphrase.")
    try:
        with (pyzipper.AESZipFile if encrypted else zipfile.ZipFile)(path) as archive:
            archive.setpassword(os.fsencode(passphrase))
            try:
                archive.open("manifest.json").close()
            except RuntimeError:
                if encrypted:
                    raise BackupError(f"The passphrase does not open {path}.") from None
                raise
            yield archive
    except (*_DAMAGE, RuntimeError) as error:
        raise BackupError(f"{path} is damaged, or is not a backup ({error}).") from None


def lines(archive: Any, name: str) -> Iterator[bytes]:
    with io.BufferedReader(archive.open(name), _BLOCK) as member:
        yield from member


def count_lines(archive: Any, name: str) -> int:
    with archive.open(name) as member:
        return sum(block.count(b"\n") for block in iter(partial(member.read, _BLOCK), b""))
