"""A PDF's images and other streams, encoded with less work than WeasyPrint gives them."""

import io
import zlib
from copy import deepcopy
from functools import lru_cache
from typing import Any

import pydyf
from PIL import Image
from weasyprint.images import RasterImage

# pydyf's level 9 takes three times as long, for a file that is 2 % smaller.
_LEVEL = 4


class Picture(RasterImage):
    """A logo, seal or signature, encoded once for all the documents that show it."""

    _encoded: pydyf.Stream | None = None

    def get_x_object(self, interpolate: bool, dpi_ratio: float) -> pydyf.Stream:
        if self._encoded is None:
            self._encoded = super().get_x_object(
                interpolate=False, dpi_ratio=1
            )  # PDF/A forbids interpolation
        return deepcopy(self._encoded)  # each document numbers its own


@lru_cache(maxsize=64)
def picture(sha256: str, png: bytes) -> Picture:
    return Picture(Image.open(io.BytesIO(png)), sha256[:32], png)


def compress(document: Any, pdf: pydyf.PDF) -> None:
    """A `finisher` for WeasyPrint."""
    for item in pdf.objects:
        if (
            isinstance(item, pydyf.Stream)
            and item.compress
            and all(isinstance(part, bytes) for part in item.stream)
        ):
            item.stream, item.compress = [zlib.compress(b"\n".join(item.stream), _LEVEL)], False
            item.extra["Filter"] = "/FlateDecode"
