"""Uploads are judged by their content, never by their name. Callers hold the right and the lock."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import TYPE_CHECKING

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from PIL import Image, ImageOps, ImageSequence
from PIL.TiffImagePlugin import STRIPBYTECOUNTS, STRIPOFFSETS

from lims.attachments.models import Attachment
from lims.audit import services as audit
from lims.core import limits
from lims.core.errors import Invalid
from lims.tables.reading import XLS_SIGNATURE, is_ods
from lims.web import downloads
from standards.sheets.values import storable

if TYPE_CHECKING:
    from lims.accounts.models import User

# Enough for 300 dots an inch at the size of a seal.
_PRINTED_PIXELS = 600
# PDF readers look this far for the header.
_PDF_HEADER_WITHIN = 1024
_JPEG_SEGMENT = re.compile(rb"\xff+[^\xff\xda\xd9](..)", re.DOTALL)


def store(actor: User, name: str, media_type: str, content: bytes) -> Attachment:
    return audit.save(
        actor, Attachment(name=storable(name)[-200:] or "file", media_type=media_type, content=content)
    )


def store_picture(actor: User, field: str, upload: UploadedFile) -> Attachment:
    """A logo, seal or signature, drawn again as a small PNG: nothing else in the file is kept."""
    with _opened(field, upload.read(), ("PNG", "JPEG"), _("Upload a PNG or JPEG image.")) as opened:
        image = _eight_bits(ImageOps.exif_transpose(opened)).convert("RGBA")
    image.thumbnail((_PRINTED_PIXELS, _PRINTED_PIXELS))
    png = io.BytesIO()
    Image.frombytes("RGBA", image.size, image.tobytes()).save(png, "PNG")
    return store(actor, f"{PurePath(upload.name or field).stem}.png", "image/png", png.getvalue())


def store_scan(actor: User, field: str, upload: UploadedFile) -> Attachment:
    """Kept as it came, once every page of an image has been seen to be whole."""
    content = upload.read()
    if content[:_PDF_HEADER_WITHIN].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"%PDF-"):
        return store(actor, upload.name or "", downloads.PDF, content)
    with _opened(
        field, content, ("PNG", "JPEG", "TIFF"), _("Upload a PDF, PNG, JPEG or TIFF file.")
    ) as image:
        media_type = {"PNG": "image/png", "TIFF": "image/tiff"}.get(image.format or "", "image/jpeg")
        pixels = 0
        for page in ImageSequence.Iterator(image) if image.format == "TIFF" else [image]:
            pixels += page.width * page.height
            _check_pixels(field, page.width * page.height, limits.IMAGE_PIXELS)
            _check_pixels(field, pixels, limits.SCAN_PIXELS)
            page.draft(None, (_PRINTED_PIXELS, _PRINTED_PIXELS))
            page.load()
    return store(actor, upload.name or "", media_type, content)


def store_table(actor: User, name: str, content: bytes) -> Attachment:
    """A spreadsheet, which its reader checks."""
    from lims.tables import ods_reader  # which loads openpyxl

    if content.startswith(XLS_SIGNATURE):
        return store(actor, name, "application/vnd.ms-excel", content)
    if is_ods(content):
        return store(actor, name, ods_reader.MEDIA_TYPE, content)
    return store(actor, name, downloads.XLSX if content.startswith(b"PK") else "text/csv", content)


def _eight_bits(image: Image.Image) -> Image.Image:
    """Pillow would clip 16-bit grey, and so turn all but black to white."""
    if not image.mode.startswith("I"):
        return image
    import numpy

    levels = numpy.asarray(image)
    grey = Image.fromarray((levels >> 8).astype(numpy.uint8))
    if "transparency" in image.info:
        grey.putalpha(Image.fromarray(levels != image.info["transparency"]).convert("L"))
    return grey


def _too_large(field: str, most: int) -> Invalid:
    message = _("An image may have at most %(count)d megapixels.") % {"count": most // 10**6}
    return Invalid.field(field, "too_large", message)


def _check_pixels(field: str, pixels: int, most: int) -> None:
    if pixels > most:
        raise _too_large(field, most)


@contextmanager
def _opened(field: str, content: bytes, formats: tuple[str, ...], wrong_type: str) -> Iterator[Image.Image]:
    try:
        image = Image.open(io.BytesIO(content), formats=formats)
    except Image.DecompressionBombError:
        raise _too_large(field, limits.IMAGE_PIXELS) from None
    except (OSError, ValueError, SyntaxError):
        raise Invalid.field(field, "wrong_type", wrong_type) from None
    _check_pixels(field, image.width * image.height, limits.IMAGE_PIXELS)
    try:
        _check_end(image.format, content)
        yield image
    except (OSError, ValueError, SyntaxError, TypeError, EOFError, Image.DecompressionBombError):
        raise Invalid.field(field, "wrong_type", _("The image is damaged or cut short.")) from None


def _check_end(image_format: str | None, content: bytes) -> None:
    """Importing WeasyPrint makes Pillow accept a truncated image, anywhere in the process."""
    if image_format == "PNG":
        Image.open(io.BytesIO(content)).verify()
    elif image_format == "TIFF":
        for page in ImageSequence.Iterator(Image.open(io.BytesIO(content))):
            tags = page.tag_v2  # type: ignore[attr-defined]
            strips = zip(tags.get(STRIPOFFSETS, ()), tags.get(STRIPBYTECOUNTS, ()), strict=False)
            if any(start + length > len(content) for start, length in strips):
                raise EOFError
    else:
        # Past the segments, which may hold a whole thumbnail, the picture runs up to its end marker.
        position = 2
        while segment := _JPEG_SEGMENT.match(content, position):
            position = segment.start(1) + max(int.from_bytes(segment[1]), 2)
        if content.find(b"\xff\xd9", position) < 0:
            raise EOFError
