"""An invented letterhead, which one customer's documents get."""

from PIL import Image, ImageDraw

from certificates.layouts import services
from certificates.layouts.built_in import BuiltIn, box, design_of
from certificates.layouts.models import Layout
from lims.accounts.models import User
from lims.instruments.models import Customer
from operations.demo.pictures import font, upload

_TEAL, _GOLD = "#0f5257", "#d9a441"
_DOTS = 6  # to a millimetre


def letterhead(band: int) -> Image.Image:
    """A blank page, with a band of so many millimetres across its top."""
    page = Image.new("RGB", (210 * _DOTS, 297 * _DOTS), "white")
    draw = ImageDraw.Draw(page)
    for top, bottom, colour in ((0, band, _TEAL), (band, band + 1, _GOLD), (290, 291, _GOLD)):
        draw.rectangle((0, top * _DOTS, page.width, bottom * _DOTS), fill=colour)
    words = "FICTIONAL METROLOGY  ·  AN INVENTED LETTERHEAD"
    draw.text((20 * _DOTS, band * _DOTS * 0.55), words, font=font(26), fill="white", anchor="lm")
    return page


def mark() -> Image.Image:
    image = Image.new("RGBA", (360, 240))
    draw = ImageDraw.Draw(image)
    draw.ellipse((6, 6, 353, 233), outline=_TEAL, width=10)
    draw.text((180, 120), "DEMO\nMARK", font=font(64), fill=_TEAL, anchor="mm", align="center")
    return image


def add_letterhead(manager: User, customer: Customer) -> Layout:
    design = design_of(BuiltIn.STANDARD)
    design["fields"] |= {"mark_1": box(163, 16, 27, 17), "logo": box(20, 16, 40, 17)}
    design["colour"] = _TEAL
    design["margins"] |= {"top": 28}
    design["statements"] = [
        {
            "zh": "如对本文件有异议，请在收到后 30 日内提出。",
            "en": "Please raise any objection to this document within 30 days of receiving it.",
            "accredited_only": False,
        }
    ]
    pictures = {"cover": letterhead(13), "continuation": letterhead(10), "mark_1": mark()}
    layout = services.create(manager, "示例信笺 Example letterhead")
    services.save_draft(
        manager, layout, None, design, {key: upload(item, key) for key, item in pictures.items()}
    )
    services.release(manager, layout, None, no_mark=True)
    services.set_rule(manager, layout, customer=customer)
    return layout
