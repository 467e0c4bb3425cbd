"""A version that has a workbook travels as a ZIP of its two files."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.errors import Invalid
from lims.procedures import definition_cache
from lims.procedures.models import ProcedureVersion
from lims.workbooks import services as workbooks
from standards.formulas.files import text_of
from standards.workbooks import limits
from standards.workbooks.archive import unpacked
from standards.workbooks.book import Book

ZIP = "application/zip"


def packed(version: ProcedureVersion, name: str, book: Book) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), version.definition.encode(), zipfile.ZIP_DEFLATED)
        archive.writestr(
            zipfile.ZipInfo(workbooks.file_name(str(version.document.get("workbook")))), book.content
        )
    return file.getvalue()


def definition_in(actor: User, content: bytes, workbook: bytes | None = None) -> str:
    """Of a TOML file or a ZIP. A workbook that comes with it is stored, and the text then names its hash."""
    field = "workbook"
    if content.startswith(b"PK\x03\x04"):
        (content, workbook), field = _both_files(content), "file"
    text = text_of(content)
    if workbook is None or not (document := definition_cache.document(text)):
        return text
    if not document.get("workbook"):
        raise Invalid.field(field, "no_workbook", _("The procedure's file names no workbook."))
    book = workbooks.store(actor, str(document["workbook"]), workbook, field)
    if "workbook_sha256" not in document:
        return f'workbook_sha256 = "{book.sha256}"\n{text}'
    if document["workbook_sha256"] != book.sha256:
        message = _(
            "The workbook has changed since the procedure was exported. Import the procedure's file alone, and then upload the workbook to its draft."
        )
        raise Invalid.field(field, "other_workbook", message)
    return text


def _both_files(content: bytes) -> tuple[bytes, bytes | None]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            texts, books = _members(archive, ".toml"), _members(archive, ".xlsx", ".xlsm")
            if len(texts) == 1 and len(books) <= 1:
                return unpacked(archive, texts[0]), unpacked(archive, books[0]) if books else None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise Invalid.field("file", "damaged", _("The ZIP file is damaged, or has a password.")) from None
    message = _(
        "A ZIP must hold one .toml file and its workbook, of at most %(size)d MB. To start from a workbook alone, choose “Upload a workbook”."
    )
    raise Invalid.field("file", "wrong_format", message % {"size": limits.FILE_BYTES // limits.MEGABYTE})


def _members(archive: zipfile.ZipFile, *suffixes: str) -> list[zipfile.ZipInfo]:
    """Without the shadows that macOS and an open Excel leave beside a file."""
    return [
        item
        for item in archive.infolist()
        if (path := PurePosixPath(item.filename)).suffix.lower() in suffixes
        and not path.name.startswith(("._", "~$"))
        and item.file_size <= limits.FILE_BYTES
        and item.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    ]
