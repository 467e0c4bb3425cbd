"""Certificates as files, for pages and the API alike."""

import io
import zipfile
from collections.abc import Sequence

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from certificates.models import Certificate, Document, Kind, LabelStock
from certificates.pdf.documents import preview_pdf, raw_record_pdf
from certificates.pdf.labels import labels_pdf, require_position
from certificates.services import visible_certificates
from certificates.standing import standing_of, standings
from lims.accounts.models import User
from lims.audit.models import digest
from lims.calibrations.models import Session
from lims.core import limits
from lims.core.errors import Invalid, OutOfOrder
from lims.core.standing import is_staff
from lims.web import downloads


def stored_pdf(certificate: Certificate) -> bytes:
    pdf = bytes(Document.objects.values_list("pdf", flat=True).get(certificate=certificate))
    if digest(pdf) != certificate.document.sha256:
        raise OutOfOrder(
            _("The stored PDF of %(number)s is damaged. Restore it from a backup.")
            % {"number": certificate.number},
            code="altered",
        )
    return pdf


def _download(
    certificate: Certificate, viewer: User | None, content: bytes, kind: str, end: str
) -> HttpResponse:
    """The file is as it was issued, so its name and a header say how it stands."""
    standing = standing_of(certificate, staff=is_staff(viewer))
    response = downloads.download(content, kind, f"{certificate.number}{standing.mark}.{end}")
    response["Certificate-Standing"] = standing.state.value
    return response


def pdf(certificate: Certificate, viewer: User | None = None) -> HttpResponse | None:
    """None until it is rendered."""
    if not hasattr(certificate, "document"):
        return None
    return _download(certificate, viewer, stored_pdf(certificate), downloads.PDF, "pdf")


def dcc(certificate: Certificate, viewer: User | None = None) -> HttpResponse | None:
    if certificate.kind != Kind.CALIBRATION:
        raise Http404
    if not hasattr(certificate, "document"):
        return None
    return _download(
        certificate, viewer, bytes(certificate.document.dcc or b""), "application/xml", "dcc.xml"
    )


def preview(session: Session) -> HttpResponse:
    return downloads.download(preview_pdf(session), downloads.PDF, f"{session.number}-DRAFT.pdf", inline=True)


def raw_record(session: Session) -> HttpResponse:
    return downloads.download(raw_record_pdf(session), downloads.PDF, f"{session.number}.pdf", inline=True)


def _chosen(actor: User, ids: Sequence[int]) -> list[Certificate]:
    if not 0 < len(ids) <= limits.BATCH:
        raise Invalid.field(
            "id", "count", _("Choose between 1 and %(count)d certificates.") % {"count": limits.BATCH}
        )
    found = list(visible_certificates(actor).filter(pk__in=ids).order_by("pk"))
    if len(found) != len(set(ids)):
        raise Http404
    return found


def archive(actor: User, ids: Sequence[int]) -> HttpResponse:
    certificates, file = _chosen(actor, ids), io.BytesIO()
    if waiting := [item.number for item in certificates if not hasattr(item, "document")]:
        raise OutOfOrder(_("These have no PDF yet: %(numbers)s.") % {"numbers": ", ".join(waiting)})
    found = standings(certificates, staff=is_staff(actor))
    with zipfile.ZipFile(file, "w") as bundle:
        for item in certificates:
            bundle.writestr(f"{item.number}{found[item.pk].mark}.pdf", stored_pdf(item))
    return downloads.download(file.getvalue(), "application/zip", "certificates.zip")


def require_in_force(viewer: User | None, certificates: Sequence[Certificate], message: str) -> None:
    """For a paper that could not say otherwise. The message takes %(numbers)s."""
    found = standings(certificates, staff=is_staff(viewer))
    if void := [
        f"{item} ({found[item.pk].state.label})" for item in certificates if not found[item.pk].in_force
    ]:
        raise OutOfOrder(message % {"numbers": ", ".join(void)})


def labels(actor: User, ids: Sequence[int], start: int = 1) -> HttpResponse:
    require_position(start, LabelStock.load())
    certificates = _chosen(actor, ids)
    require_in_force(actor, certificates, _("Only a certificate in force gets a label: %(numbers)s."))
    return downloads.download(
        labels_pdf(Certificate.objects.filter(pk__in=ids).order_by("pk"), start),
        downloads.PDF,
        "labels.pdf",
        inline=True,
    )
