"""A logo, a seal and scans for the demo, drawn here."""

import io
from functools import cache
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw, ImageFont

from certificates.pdf.fonts import bundled_fonts

_RED, _BLUE = (200, 30, 40, 230), (24, 74, 125, 255)


@cache
def font(size: int) -> Any:
    return ImageFont.truetype(bundled_fonts()["serif"], size)


def upload(image: Image.Image, name: str) -> SimpleUploadedFile:
    file = io.BytesIO()
    image.save(file, "PNG")
    return SimpleUploadedFile(f"{name}.png", file.getvalue())


def logo() -> SimpleUploadedFile:
    image = Image.new("RGBA", (240, 240))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((0, 0, 239, 239), 44, fill=_BLUE)
    draw.text((120, 116), "示", font=font(150), fill="white", anchor="mm")
    return upload(image, "logo")


def seal() -> SimpleUploadedFile:
    image = Image.new("RGBA", (400, 400))
    draw = ImageDraw.Draw(image)
    draw.ellipse((6, 6, 393, 393), outline=_RED, width=10)
    for height, text, size in ((115, "虚构计量所", 48), (200, "演示专用章", 62), (290, "DEMO", 52)):
        draw.text((200, height), text, font=font(size), fill=_RED, anchor="mm", stroke_width=1)
    return upload(image, "seal")


def scan(number: str) -> SimpleUploadedFile:
    image = Image.new("L", (420, 594), "white")
    draw = ImageDraw.Draw(image)
    draw.rectangle((14, 14, 405, 579), outline="black")
    draw.text(
        (210, 220),
        f"虚构的溯源证书\nFictional certificate\n\n{number}",
        font=font(26),
        anchor="mm",
        align="center",
    )
    return upload(image, number)
