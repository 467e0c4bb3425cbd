"""The two layouts that come with the product, as designs to start from.

A document without a layout is set by `cover.html`. The standard design puts the same things in the same places.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from certificates.layout_shape import Box, Design, Font


class BuiltIn(models.TextChoices):
    STANDARD = "standard", _("Standard (built in)")
    COMPACT = "compact", _("Compact (built in)")


def box(x: int, y: int, width: int, height: int, size: int = 9, font: Font = "serif") -> Box:
    return {"x": x, "y": y, "width": width, "height": height, "size": size, "font": font, "align": "left"}


def _centred(place: Box) -> Box:
    return place | {"align": "center"}


def _right(place: Box) -> Box:
    return place | {"align": "right"}


def _standard() -> Design:
    return {
        "cover": None,
        "continuation": None,
        "fields": {
            "logo": _centred(box(70, 16, 70, 17)),
            "lab_name": _centred(box(20, 34, 170, 17, 21, "sans")),
            "credentials": _centred(box(20, 51, 170, 9)),
            "line_1": box(20, 60, 170, 2),
            "title": _centred(box(20, 67, 170, 23, 32)),
            "number": _centred(box(20, 91, 170, 12, 11)),
            "customer": _centred(box(34, 105, 142, 21, 11)),
            "item": _centred(box(34, 126, 142, 64, 11)),
            "seal": _centred(box(36, 192, 40, 40)),
            "approver": _centred(box(84, 191, 92, 13, 11)),
            "checker": _centred(box(84, 204, 92, 13, 11)),
            "performer": _centred(box(84, 217, 92, 21, 11)),
            "qr": _centred(box(44, 235, 24, 24)),
            "dates": box(84, 238, 92, 24, 10),
            "line_2": box(20, 262, 170, 2),
            "lab_address": box(20, 265, 170, 14),
            "page_number": _centred(box(60, 282, 90, 6)),
        },
        "font": "serif",
        "size": 10,
        "colour": "#184a7d",
        "tight": False,
        "margins": {"top": 24, "right": 20, "bottom": 20, "left": 20},
        "header": None,
        "footer": None,
        "statements": [],
    }


def _compact() -> Design:
    return _standard() | {
        "fields": {
            "logo": box(15, 10, 16, 16),
            "lab_name": box(33, 10, 97, 11, 14, "sans"),
            "credentials": box(33, 21, 97, 8, 8),
            "title": _right(box(132, 10, 63, 11, 16)),
            "number": _right(box(132, 21, 63, 8, 8)),
            "line_1": box(15, 29, 180, 2),
            "customer": box(15, 32, 73, 14, 8),
            "item": box(15, 46, 73, 32, 8),
            "approver": box(91, 32, 74, 9, 8),
            "checker": box(91, 41, 74, 9, 8),
            "performer": box(91, 50, 74, 14, 8),
            "dates": box(91, 64, 74, 14, 8),
            "seal": _centred(box(167, 31, 28, 26)),
            "qr": _centred(box(171, 57, 20, 20)),
            "body": box(15, 78, 180, 201),
            "line_2": box(15, 279, 180, 2),
            "lab_address": box(15, 281, 134, 10, 7),
            "page_number": _right(box(150, 281, 45, 6, 7)),
        },
        "size": 8,
        "tight": True,
        "margins": {"top": 18, "right": 15, "bottom": 16, "left": 15},
    }


def design_of(name: str) -> Design:
    return _compact() if name == BuiltIn.COMPACT else _standard()
