"""The receipt, the tags and the slip, and an order's certificates in one file."""

import io
import re
import zipfile
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from certificates.downloads import require_in_force, stored_pdf
from certificates.models import Certificate, LabelStock, Rendering, Status
from certificates.pdf import labels
from certificates.pdf.documents import print_html, refusing_failures
from certificates.pdf.engine import write_pdf
from certificates.pdf.label_fitting import Label, Line
from certificates.standing import standings
from lims.accounts.models import User
from lims.core.document_language import Language, language_of, printing_in, twin
from lims.core.errors import Invalid, OutOfOrder
from lims.core.language import say
from lims.core.standing import is_staff
from lims.web import downloads
from orders.models import DROPPED, Handover, Item, Order, Paper
from orders.selectors.papers import receipt_today, receipts
from standards.text import Text

# What a file's name cannot hold on Windows.
_UNFIT = re.compile(r'[\\/:*?"<>|\x00-\x1f]')


def _printed(template: str, name: str, **context: Any) -> HttpResponse:
    with refusing_failures():
        pdf = write_pdf(
            print_html(f"orders/print/{template}.html", context, language_of(context.get("s", {})))
        )
    return downloads.download(pdf, downloads.PDF, f"{name}.pdf", inline=True)


def edition_in(text: str | None) -> int | None:
    if text and not re.fullmatch(r"[0-9]{1,6}", text):
        raise Invalid.field("edition", "invalid", _("Enter a whole number."))
    return int(text) if text else None


def receipt(order: Order, edition: int | None = None, reader: User | None = None) -> HttpResponse:
    """The latest, unless an `edition` is named."""
    papers = receipts(order, reader)
    latest = papers.first() or Paper(snapshot=receipt_today(order), reprint=True)
    paper = latest if edition is None else get_object_or_404(papers, edition=edition)
    superseded = paper.edition != latest.edition
    name = f"{order}-receipt-{edition}" if edition else f"{order}-receipt"
    return _printed("receipt", name, s=paper.snapshot, paper=paper, superseded=superseded)


def tags(order: Order, start: int = 1) -> HttpResponse:
    """On the same stock as certificates' labels. `start` is the first free position."""
    stock, language = LabelStock.load(), Language(order.language)
    labels.require_position(start, stock)
    with printing_in(language):
        wanted = [_tag(order, item) for item in order.items.all() if item.stage not in DROPPED]
    pdf = labels.printed(wanted, stock, start, Text("流转标签", f"Tags {order}"), language)
    return downloads.download(pdf, downloads.PDF, f"{order}-tags.pdf", inline=True)


def _tag(order: Order, item: Item) -> Label:
    head = [
        Line(str(item)),
        *(Line(say(twin(entry, "name")), long=True) for entry in (item.subject, order.customer)),
        Line(f"{say(Text('约定', 'Promised'))} {order.promised_on}"),
    ]
    foot = [
        labels.number_line(labels.SERIAL, item.subject_number),
        Line(item.get_standard_display(), labels.SMALL, long=True),
    ]
    return Label(str(item), settings.LIMS_URL + item.get_absolute_url(), head, foot)


def slip(order: Order, handover: Handover) -> HttpResponse:
    paper, superseded = get_object_or_404(order.papers, handover=handover), hasattr(handover, "correction")
    return _printed(
        "slip", f"{order}-slip-{handover.pk}", s=paper.snapshot, paper=paper, superseded=superseded
    )


@dataclass(frozen=True)
class Bundle:
    """An order's certificates that are in force, each with the number of what it is for."""

    order: Order
    certificates: dict[Certificate, str]
    viewer: User | None = None

    @classmethod
    def of(cls, order: Order, viewer: User | None = None) -> "Bundle":
        certificates: dict[Certificate, str] = {}
        for item in order.items.all():
            if (certificate := item.certificate) and certificate.status == Status.VALID:
                certificates.setdefault(certificate, item.subject_number)
        if not certificates:
            raise OutOfOrder(_("This order has no certificate in force."), code="no_certificates")
        waiting = (one for one in certificates if not hasattr(one, "document"))
        if failed := [one.number for one in waiting if one.rendering.state == Rendering.State.FAILED]:
            raise OutOfOrder(f"{', '.join(failed)}: {_('The PDF could not be made.')}", code="render_failed")
        return cls(order, certificates, viewer)

    @property
    def rendered(self) -> int:
        return sum(hasattr(certificate, "document") for certificate in self.certificates)

    @property
    def complete(self) -> bool:
        return self.rendered == len(self.certificates)

    def download(self, extension: str) -> HttpResponse:
        if extension == "zip":
            return downloads.download(self._zip(), "application/zip", f"{self.order}.zip")
        message = _("These cannot be printed with the others: %(numbers)s. Download the ZIP instead.")
        require_in_force(self.viewer, list(self.certificates), message)
        return downloads.download(self._to_print(), downloads.PDF, f"{self.order}.pdf")

    def _zip(self) -> bytes:
        file, found = io.BytesIO(), standings(self.certificates, staff=is_staff(self.viewer))
        with zipfile.ZipFile(file, "w") as archive:
            for certificate, number in self.certificates.items():
                archive.writestr(
                    _UNFIT.sub("_", f"{certificate.number}_{number}{found[certificate.pk].mark}.pdf"),
                    stored_pdf(certificate),
                )
        return file.getvalue()

    def _to_print(self) -> bytes:
        """Only the pages: a digital seal holds for its own file alone. Each starts on a sheet of its own."""
        from pypdf import PdfReader, PdfWriter

        merged, file = PdfWriter(), io.BytesIO()
        for certificate in self.certificates:
            if len(merged.pages) % 2:
                merged.add_blank_page()
            first = len(merged.pages)
            for page in PdfReader(io.BytesIO(stored_pdf(certificate))).pages:
                merged.add_page(page, excluded_keys=("/Annots", "/StructParents"))
            merged.add_outline_item(title=certificate.number, page_number=first)
        merged.write(file)
        return file.getvalue()
