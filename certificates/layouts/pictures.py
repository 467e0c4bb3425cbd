"""A layout's backgrounds and marks: flattening an upload, and seeing how dark a background is."""

import base64
import io
import json
import subprocess
import sys
from functools import lru_cache
from pathlib import Path

from django.utils.translation import gettext_lazy as _
from PIL import Image

from certificates.layout_shape import PAGE_HEIGHT, PAGE_WIDTH, PrintedPicture
from lims.attachments.models import Attachment
from lims.core import limits
from lims.core.errors import Invalid

_PROGRAM = Path(__file__).with_name("flatten.py")
_SECONDS = 20
# Fine enough to see small print, and coarse enough to pass over a scan's specks.
_DOTS_A_MILLIMETRE = 3
PROBLEMS = {
    "wrong_type": _("A background must be a PDF, PNG or JPEG file, and a mark a PNG or JPEG file."),
    "damaged": _("The file cannot be read. It is damaged, cut short or locked with a password."),
    "not_a4": _(
        "A background must have the shape of an upright A4 page, 210 × 297 mm. Crop a scan to the edges of the paper."
    ),
    "too_many_pages": _("The PDF may have two pages at most: the cover, and the continuation page."),
    "too_many_pixels": _("An image may have at most %(count)d megapixels."),
    "too_coarse": _("The picture is too coarse to print. It must be at least 590 pixels wide."),
    "too_detailed": _(
        "The background has too much detail to go into every document. Use one without photographs or grain."
    ),
    "too_slow": _("The file takes too long to draw. Save the page as a PNG picture, and upload that."),
}


def flattened(field: str, content: bytes, *, background: bool) -> list[bytes]:
    """A JPEG for each page of a background, or a mark's PNG. It takes seconds, so keep it off the lock."""
    purpose = "background" if background else "mark"
    command = [sys.executable, "-P", str(_PROGRAM), purpose, str(limits.IMAGE_PIXELS)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=True)
        answer = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        answer = {"problem": "too_slow"}
    except subprocess.CalledProcessError:
        answer = {"problem": "damaged"}
    if not answer.get("pictures"):
        problem = answer.get("problem", "damaged")
        raise Invalid.field(field, problem, PROBLEMS[problem] % {"count": limits.IMAGE_PIXELS // 10**6})
    return [base64.b64decode(picture) for picture in answer["pictures"]]


@lru_cache(maxsize=8)
def _greys(pk: int, sha256: str) -> Image.Image:
    image = Image.open(io.BytesIO(Attachment.objects.get(pk=pk).content)).convert("L")
    size = (PAGE_WIDTH * _DOTS_A_MILLIMETRE, PAGE_HEIGHT * _DOTS_A_MILLIMETRE)
    return image.resize(size, Image.Resampling.BOX)


def darkest(background: PrintedPicture | None, left: int, top: int, right: int, bottom: int) -> int:
    """The darkest grey in that part of the page, from 0 for black to 255 for white."""
    if background is None:
        return 255
    dots = _DOTS_A_MILLIMETRE
    part = _greys(background["id"], background["sha256"]).crop(
        (left * dots, top * dots, right * dots, bottom * dots)
    )
    return min(part.tobytes())
