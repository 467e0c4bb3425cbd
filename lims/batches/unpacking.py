"""The files of a ZIP, as Windows, macOS and the usual archivers make one."""

import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from django.utils.translation import gettext as _

from lims.core import limits
from lims.core.errors import Invalid
from standards.sheets.values import storable
from standards.text import Text
from standards.workbooks.archive import unpacked
from standards.workbooks.limits import FILE_BYTES

_UTF_8_FLAG = 0x800
# The two-byte letters of UTF-8, but for Western ones, µ and Ω.
_RARE = re.compile("[\u0100-\u03a8\u03aa-\u03bb\u03bd-\u07ff]")
# An entry's signature in the directory. A workbook is a ZIP too, and may show some dozens of its own.
_ENTRY, _MOST_ENTRIES = b"PK\x01\x02", 100_000
_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".et", ".xlsb", ".ods", ".xltx", ".xltm", ".xlt", ".ett")
_LITTER = ("thumbs.db", "desktop.ini")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)
_NO_WORKBOOK = Text("这不是工作簿。", "It is no workbook.")
_NESTED = Text("这是压缩包。请单独上传。", "It is an archive. Upload it by itself.")
_TOO_LARGE = Text("文件超过 {most} MB。", "The file is larger than {most} MB.")
_LOCKED = Text(
    "压缩时设了密码。请不设密码重新压缩。", "It was zipped with a password. Zip it again without one."
)
_METHOD = Text(
    "不支持其压缩方法。请用“标准”（Deflate）重新压缩。",
    "Its way of compression is not known here. Zip it again in the usual way (Deflate).",
)
_DAMAGED = Text("它在 ZIP 中已损坏。", "It is damaged within the ZIP.")


class Member(NamedTuple):
    name: str
    content: bytes = b""
    refusal: Text | None = None


def members(file: IO[bytes]) -> Iterator[Member]:
    """One at a time, in the order of their names. What is wrong with the whole ZIP is raised at once."""
    archive = _opened(file)
    listed = sorted(_named(archive.infolist()), key=lambda pair: pair[0].parts)
    if any(str(path) == "[Content_Types].xml" for path, _item in listed):
        raise _refusal(
            "wrong_format", _("This is one document, and no ZIP of them. Choose “Upload a workbook”.")
        )
    books = [item for path, item in listed if path.suffix.lower() in _SPREADSHEETS]
    if not books:
        raise _refusal("empty", _("The ZIP holds no workbook."))
    size = sum(item.file_size for item in books if item.file_size <= FILE_BYTES)
    if len(listed) > limits.BATCH_FILES or size > limits.BATCH_UNPACKED_BYTES:
        raise _too_many()
    return (_member(archive, path, item) for path, item in listed)


def _refusal(code: str, message: str) -> Invalid:
    return Invalid.field("file", code, message)


def _too_many() -> Invalid:
    message = _("A ZIP may hold %(count)d files, and %(size)d MB of workbooks. Divide it.")
    most = {"count": limits.BATCH_FILES, "size": limits.BATCH_UNPACKED_BYTES // limits.MEGABYTE}
    return _refusal("too_large", message % most)


def _opened(file: IO[bytes]) -> zipfile.ZipFile:
    file.seek(0)
    # zipfile would list millions of empty entries before they could be counted.
    if sum(chunk.count(_ENTRY) for chunk in iter(lambda: file.read(limits.MEGABYTE), b"")) > _MOST_ENTRIES:
        raise _too_many()
    try:
        return zipfile.ZipFile(file)
    except _DAMAGE:
        message = _("This is no ZIP file, or it is damaged. A .rar or .7z must be packed again as .zip.")
        raise _refusal("wrong_format", message) from None


def _named(items: list[zipfile.ZipInfo]) -> Iterator[tuple[PurePosixPath, zipfile.ZipInfo]]:
    """Without folders, and what systems and an open Excel leave beside a file."""
    for item in items:
        name = unicodedata.normalize("NFC", storable(_decoded(item))).replace("\\", "/")
        path = PurePosixPath(name)
        is_litter = path.name.startswith((".", "~$")) or path.name.lower() in _LITTER
        if path.name and not (name.endswith("/") or is_litter or "__MACOSX" in path.parts):
            yield path, item


def _decoded(item: zipfile.ZipInfo) -> str:
    """Chinese Windows writes names in GBK, and macOS in UTF-8. Neither says so."""
    if not item.flag_bits & _UTF_8_FLAG:
        readings = []
        for encoding in ("utf-8", "gb18030"):
            with suppress(UnicodeError):
                readings.append(item.filename.encode("cp437").decode(encoding))
        # Some GBK is valid UTF-8 too, where it reads as letters of rare scripts.
        likely = (text for text in readings if not _RARE.search(unicodedata.normalize("NFC", text)))
        return next(likely, readings[0] if readings else item.filename)
    return item.filename


def _member(archive: zipfile.ZipFile, path: PurePosixPath, item: zipfile.ZipInfo) -> Member:
    name, suffix = str(path)[-300:], path.suffix.lower()
    if suffix not in _SPREADSHEETS:
        return Member(name, refusal=_NESTED if suffix == ".zip" else _NO_WORKBOOK)
    if item.file_size > FILE_BYTES:
        return Member(name, refusal=_TOO_LARGE.format(most=FILE_BYTES // limits.MEGABYTE))
    if item.flag_bits & 1:
        return Member(name, refusal=_LOCKED)
    if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Member(name, refusal=_METHOD)
    try:
        return Member(name, unpacked(archive, item))
    except _DAMAGE:
        return Member(name, refusal=_DAMAGED)
