"""Choosing the lab's labels. A size is taken only if the fullest usual label fits on it."""

from collections.abc import Mapping
from copy import copy
from itertools import cycle, islice
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from certificates import numbering
from certificates.models import Kind, LabelStock
from certificates.pdf import labels
from certificates.pdf.label_fitting import SMALLEST_MODULE, SMALLEST_TYPE, Label, Line, fitted
from lims.accounts.models import User
from lims.core.document_language import Language, printing_in, twin
from lims.core.errors import Invalid
from lims.core.language import say
from lims.core.rights import Right, require
from lims.lab.models import Laboratory
from lims.lab.reach import qr_address
from lims.lab.services import save_setting
from standards.evaluation.findings import Conclusion
from standards.text import Text

_SPECIMEN = Text("样张", "Specimen")
# As long as a certificate's.
_TOKEN = "specimen".ljust(22, "-")


def _specimens() -> list[Label]:
    """With the lab's own name, numbers and address, in each language that it has a name in."""
    lab, today = Laboratory.load(), timezone.localdate()
    number = numbering.series_for(Kind.VERIFICATION, today.year).next_number
    found = []
    for language in (Language.BOTH, Language.EN) if lab.name_en else (Language.BOTH,):
        with printing_in(language):
            head = [
                labels.heading_of(Text("检定", "verification"), Conclusion.PASS),
                Line(number),
                *(labels.date_line(key, today.isoformat()) for key in ("performed_on", "valid_until")),
            ]
            foot = [
                Line(f"{say(labels.SERIAL)} {say(_SPECIMEN)}-0123456789", long=True),
                Line(say(twin(lab, "name")), labels.SMALL, long=True),
            ]
        found.append(Label(say(_SPECIMEN), qr_address(lab, _TOKEN), head, foot))
    return found


def checked(values: Mapping[str, Any]) -> LabelStock:
    """The stock as it would be with these values. Nothing is stored."""
    stock = copy(LabelStock.load())
    for name, value in values.items():
        setattr(stock, name, value)
    stock.full_clean()
    if any(fitted(label, *stock.size) is None for label in _specimens()):
        message = _(
            "This size is too small. A label needs room for all its words in %(type)g pt, and for a QR code with squares of %(module)g mm."
        )
        raise Invalid.field(
            "width", "too_small", message % {"type": SMALLEST_TYPE, "module": SMALLEST_MODULE}
        )
    return stock


def choose(actor: User, values: Mapping[str, Any], reason: str = "") -> LabelStock:
    require(actor, Right.SET_UP_LAB)
    checked(values)
    return save_setting(actor, LabelStock.load(), values, reason)


def trial_pdf(stock: LabelStock) -> bytes:
    """One full page."""
    specimens = list(islice(cycle(_specimens()), stock.on_a_page))
    return labels.printed(specimens, stock, 1, _SPECIMEN, Language.BOTH)
