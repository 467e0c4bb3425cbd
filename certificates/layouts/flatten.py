"""A program that turns an upload into plain pictures, so that nothing else in the file reaches a document.

It runs as a process of its own, since a file can make a decoder hang, crash or fill the memory.
It reads the file from its input, and writes a JSON object: `pictures` in Base64, or a `problem`.
"""

import base64
import io
import json
import sys
from contextlib import suppress

from PIL import Image, ImageChops, ImageFilter, ImageOps, ImageStat

_A4_INCHES = (210 / 25.4, 297 / 25.4)
# For each of the two backgrounds, so that together they add less than 300 kB to a document.
_MOST_BYTES = 145_000
# Dots an inch and JPEG quality, from the best to the least that still looks like print.
_ATTEMPTS = ((300, 80), (240, 75), (200, 70), (150, 65), (120, 50), (100, 35))
_LEAST_WIDTH = 590  # 72 dots an inch
# How far a page's shape may be from A4's. A telephone's 3 : 4 is 6 % off.
_MOST_STRETCHED, _MOST_PADDED = 0.02, 0.07
# In levels of grey. What is no darker than this on a scan is its paper.
_GRAIN = 28
_MARK_PIXELS = 500
_MOST_MEMORY = 1536 * 1024 * 1024


class Unfit(Exception):
    """Its argument is a key of `pictures.PROBLEMS`."""


def _misfit(width: float, height: float) -> float:
    return abs(width / height / (210 / 297) - 1) if height else 1


def _require_a4(width: float, height: float) -> None:
    if _misfit(width, height) > _MOST_PADDED:
        raise Unfit("not_a4")


def _pages(content: bytes) -> list[Image.Image]:
    from pypdfium2 import PdfDocument

    document, pages = PdfDocument(content), []
    if len(document) > 2:
        raise Unfit("too_many_pages")
    for page in document:
        _require_a4(*page.get_size())
        pages.append(page.render(scale=_ATTEMPTS[0][0] * _A4_INCHES[0] / page.get_width()).to_pil())
    return pages


def _picture(content: bytes, most_pixels: int) -> Image.Image:
    try:
        image: Image.Image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
    except Image.UnidentifiedImageError:
        raise Unfit("wrong_type") from None
    if image.width * image.height > most_pixels:
        raise Unfit("too_many_pixels")
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith("I"):  # Pillow would clip 16-bit grey to white
        image = image.point(lambda level: level / 257).convert("L")
    return image.convert("RGBA")


def _whitened(page: Image.Image) -> Image.Image:
    """A scan's paper is grey and unevenly lit. Its grain tells it from a tint that was meant."""
    width, height = page.size
    middle = page.crop((width // 3, height // 3, 2 * width // 3, 2 * height // 3)).convert("L")
    level = ImageStat.Stat(middle).median[0]
    smooth = ImageChops.difference(middle, ImageChops.offset(middle, 2)).histogram()[0]
    if not 150 < level < 250 or smooth > 0.7 * middle.width * middle.height:
        return page
    # The lightest within 3 cm is taken for the paper there, unless it is so dark that it must be print.
    light = page.resize((42, 59), Image.Resampling.BOX).filter(ImageFilter.MaxFilter(13))
    light = light.point(lambda grey: max(grey, level - 50)).resize(page.size, Image.Resampling.BILINEAR)
    ink = ImageChops.subtract(light, page)
    return ink.point(lambda depth: 255 - max(depth - _GRAIN, 0) * 255 // (level - _GRAIN))


def _jpeg(page: Image.Image) -> bytes:
    paper = Image.new("RGB", page.size, "white")
    paper.paste(page, mask=page if page.mode == "RGBA" else None)
    paper = _whitened(paper)
    if _misfit(*paper.size) > _MOST_STRETCHED:
        size = (paper.width, round(paper.width * 297 / 210))
        paper = ImageOps.pad(paper, size, color="white", centering=(0.5, 0))
    for dots, quality in _ATTEMPTS:
        width, height = (round(dots * inches) for inches in _A4_INCHES)
        paper.thumbnail((width, height))
        file = io.BytesIO()
        paper.save(file, "JPEG", quality=quality, optimize=True)
        if file.tell() <= _MOST_BYTES:
            return file.getvalue()
    raise Unfit("too_detailed")


def backgrounds(content: bytes, most_pixels: int) -> list[bytes]:
    if b"%PDF-" in content[:1024]:
        return [_jpeg(page) for page in _pages(content)]
    page = _picture(content, most_pixels)
    _require_a4(*page.size)
    if page.width < _LEAST_WIDTH:
        raise Unfit("too_coarse")
    return [_jpeg(page)]


def mark(content: bytes, most_pixels: int) -> list[bytes]:
    image, file = _picture(content, most_pixels), io.BytesIO()
    image.thumbnail((_MARK_PIXELS, _MARK_PIXELS))
    Image.frombytes("RGBA", image.size, image.tobytes()).save(file, "PNG")
    return [file.getvalue()]


def _answer(purpose: str, most_pixels: int) -> dict[str, object]:
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    try:
        made = (mark if purpose == "mark" else backgrounds)(sys.stdin.buffer.read(), most_pixels)
    except Unfit as unfit:
        return {"problem": unfit.args[0]}
    except Image.DecompressionBombError:
        return {"problem": "too_many_pixels"}
    return {"pictures": [base64.b64encode(picture).decode() for picture in made]}


if __name__ == "__main__":
    json.dump(_answer(sys.argv[1], int(sys.argv[2])), sys.stdout)
