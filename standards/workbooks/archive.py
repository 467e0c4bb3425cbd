"""A workbook's ZIP archive. Its content, not its name, says what a file is."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from standards.text import Text
from standards.workbooks import limits
from standards.workbooks.book import Unreadable

_SAVE_AS = Text(
    "请在 Excel 或 WPS 中打开，选择“文件 → 另存为”，类型选“Excel 工作簿 (*.xlsx)”，再上传。",
    " Open it in Excel or WPS, choose File → Save As with the type “Excel Workbook (*.xlsx)”, and upload that.",
)
_OLD_FORMAT = (
    Text("这是旧格式（.xls 或 .et）的文件。", "This file has an older format (.xls or .et).") + _SAVE_AS
)
_OTHER_FORMAT = Text("这不是 .xlsx 或 .xlsm 工作簿。", "This is not an .xlsx or .xlsm workbook.") + _SAVE_AS
DAMAGED = Text("文件已损坏或不完整。", "The file is damaged or incomplete.") + _SAVE_AS
_ENCRYPTED = Text(
    "工作簿设有打开密码。请在 Excel 或 WPS 中打开，在“文件 → 信息 → 保护工作簿”（WPS：“文件 → 文档加密”）中清除密码，另存为 .xlsx 后再上传。",
    "The workbook needs a password to open. In Excel or WPS, clear it under File → Info → Protect Workbook (WPS: File → Encryption), save the book as .xlsx, and upload that.",
)
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_FORMULA_TAG, _CELL_TAG = (re.compile(rb"<(?:\w+:)?%b[\s>/]" % tag) for tag in (b"f", b"c"))


def too_large(what: Text, most: int) -> Unreadable:
    advice = Text(
        "请删除用不到的工作表、行列和图片。",
        " Delete the sheets, rows, columns and pictures that it does not need.",
    )
    return Unreadable("too_large", what.format(most=f"{most:,}") + advice)


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Asked for all of a member, zipfile would unpack past the size that is stated for it."""
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


class Archive:
    def __init__(self, content: bytes) -> None:
        if len(content) > limits.FILE_BYTES:
            what = Text("文件超过 {most} MB。", "The file is larger than {most} MB.")
            raise too_large(what, limits.FILE_BYTES // limits.MEGABYTE)
        if content.startswith(_COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise Unreadable("encrypted", _ENCRYPTED)
            raise Unreadable("old_format", _OLD_FORMAT)
        if not content.startswith(b"PK"):
            raise Unreadable("wrong_format", _OTHER_FORMAT)
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = self._zip.infolist()
        if any(member.flag_bits & 1 for member in members):
            raise Unreadable("encrypted", _ENCRYPTED)
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise Unreadable("wrong_format", _OTHER_FORMAT)
        # No more of a member is read than the size that is stated for it.
        if len(members) > limits.PARTS or sum(item.file_size for item in members) > limits.UNPACKED_BYTES:
            what = Text("工作簿解压后超过 {most} MB。", "The workbook unpacks to more than {most} MB.")
            raise too_large(what, limits.UNPACKED_BYTES // limits.MEGABYTE)
        self._members = {member.filename.replace("\\", "/").lower(): member for member in members}

    def book_part(self) -> str:
        part = next((part for kind, part in self.related("").values() if kind == "officeDocument"), "")
        if not part.endswith(".xml") or etree.QName(self.tree(part)).localname != "workbook":
            raise Unreadable("wrong_format", _OTHER_FORMAT)
        return part

    @property
    def names(self) -> list[str]:
        return [member.filename.replace("\\", "/") for member in self._members.values()]

    def read(self, part: str) -> bytes:
        return unpacked(self._zip, self._members[part.lower()])

    def tree(self, part: str) -> Any:
        member = self._members[part.lower()]
        if member.file_size > limits.PART_BYTES:
            what = Text(
                "工作簿的样式或名称超过 {most} MB。",
                "The workbook's styles or names take more than {most} MB.",
            )
            raise too_large(what, limits.PART_BYTES // limits.MEGABYTE)
        return etree.fromstring(self.read(part), etree.XMLParser(resolve_entities=False))

    def elements(self, part: str, *names: str) -> Iterator[Any]:
        """Under any namespace, since the Strict format has its own. Each is dropped once it has been read."""
        with self._zip.open(self._members[part.lower()]) as file:
            tags = [f"{{*}}{name}" for name in names]
            for _event, element in etree.iterparse(file, tag=tags, resolve_entities=False):
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """By their ids, the kind and the name of the parts that `part` points to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing.lower() not in self._members:
            return {}
        return {
            item.get("Id"): (
                item.get("Type").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, item.get("Target"))).lstrip("/"),
            )
            for item in self.tree(listing).iterfind("{*}Relationship")
            if item.get("TargetMode") != "External"
        }

    def refuse_excess(self, sheets: list[str]) -> None:
        """Counting tags takes a fraction of the time that reading them does."""
        formulas = cells = 0
        for part in sheets:
            with self._zip.open(self._members[part.lower()]) as file:
                while chunk := file.read(limits.MEGABYTE):
                    formulas += len(_FORMULA_TAG.findall(chunk))
                    cells += len(_CELL_TAG.findall(chunk))
                    refuse_counts(formulas, cells)


def refuse_counts(formulas: int, cells: int) -> None:
    if formulas > limits.FORMULAS:
        what = Text("工作簿的公式超过 {most} 个。", "The workbook has more than {most} formulas.")
        raise too_large(what, limits.FORMULAS)
    if cells > limits.CELLS:
        raise too_large(
            Text("工作簿的单元格超过 {most} 个。", "The workbook has more than {most} cells."), limits.CELLS
        )
