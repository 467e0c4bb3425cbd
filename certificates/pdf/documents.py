"""The documents: certificate, preview, raw record and labels."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from certificates import snapshots
from certificates.book_pages import sheet_pages
from certificates.layout_shape import pictures_of
from certificates.marks import OUTSIDE_SCOPE
from certificates.models import Certificate
from certificates.pdf import blocks, cover, placing, ranges
from certificates.pdf.engine import heights, write_pdf, write_pdf_naming_missing
from certificates.pdf.printable import require_printable
from certificates.snapshot_shape import Snapshot
from lims.attachments.models import Attachment
from lims.audit.models import digest
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.measurers import english_names
from lims.calibrations.selectors.records import record_context
from lims.calibrations.selectors.runs import membership_of, missed_corrections
from lims.calibrations.selectors.signature_marks import marked_signatures
from lims.core.document_language import Language, language_of, printing_in
from lims.core.errors import OutOfOrder
from lims.jobs.services import JobFailure
from lims.web import typesetting
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion
from standards.evaluation.uncertainty import BudgetJson
from standards.evaluation.validation import leaves
from standards.text import Text, TextJson

_IMAGE_ALTERED = gettext_noop("The logo, the seal or a signature is not the image that was approved.")
# With more budgets than this, the raw record prints the first in full and the others as one table.
_FULL_BUDGETS = 12
# With more characters than this about references, samples and the item, page 2 may run over.
_ROOMY_PAGE = 1200
# The format of snapshots.
_PLAIN_NUMBERS_SINCE = 3
# Facts about the item that page 2 has room for.
_INSIDE = ("asset_number", "measuring_range")


def print_html(template: str, context: dict[str, Any], language: Language = Language.BOTH) -> str:
    """In the document's own language, whoever asks for it."""
    with printing_in(language):
        return render_to_string(template, context | {"bilingual": True, "language": language.value})


@contextmanager
def refusing_failures() -> Iterator[None]:
    """For a PDF that a request waits for: what would fail a job refuses the request."""
    try:
        yield
    except JobFailure as failure:
        raise OutOfOrder(f"{gettext(failure.message)} {failure.detail}", code="render_failed") from None


def images_of(snapshot: Snapshot) -> dict[str, bytes]:
    pictures = [
        snapshot["lab"]["logo"],
        snapshot["lab"]["seal"],
        *(item["image"] for item in snapshot["signatures"].values()),
        *(pictures_of(snapshot["layout"]["design"]) if "layout" in snapshot else ()),
    ]
    wanted = {picture["id"]: picture["sha256"] for picture in pictures if picture}
    stored = {
        digest(content): bytes(content)
        for content in Attachment.objects.filter(pk__in=wanted).values_list("content", flat=True)
    }
    if set(wanted.values()) != set(stored):
        raise JobFailure(_IMAGE_ALTERED)
    return stored


def certificate_html(snapshot: Snapshot) -> str:
    with typesetting.as_earlier(snapshot["format"] < _PLAIN_NUMBERS_SINCE):
        return _certificate_html(snapshot)


def _certificate_html(snapshot: Snapshot) -> str:
    language = language_of(snapshot)
    with printing_in(language):
        context = _certificate_context(snapshot)
    if "layout" not in snapshot:
        if cover.has_tall_foot(snapshot):
            _fit_cover(snapshot, context)
        return print_html("certificates/print/certificate.html", context, language)
    design, images = snapshot["layout"]["design"], images_of(snapshot)
    context["layout"] = placing.setting_of(snapshot)

    def measure(fields: list[placing.Placed]) -> dict[str, float]:
        return heights(
            print_html("certificates/print/measured.html", context | {"fields": fields}, language), images
        )

    context["layout"] = placing.fitted(context["layout"], measure)
    context["long_particulars"] |= design["tight"] or context["layout"].body is not None
    return print_html("certificates/print/laid_out.html", context, language)


def _fit_cover(snapshot: Snapshot, context: dict[str, Any]) -> None:
    def height_at(step: int) -> float:
        template = "certificates/print/measured_cover.html"
        html = print_html(template, context | {"crowding": step}, language_of(snapshot))
        return heights(html, images_of(snapshot))["cover"]

    context["crowding"], context["runs_over"] = cover.fitted(context["crowding"], height_at)


def _certificate_context(snapshot: Snapshot) -> dict[str, Any]:
    own = snapshot.get("range")
    pages = [ranges.set_page(page) for page in own["pages"]] if own else []
    return {
        "s": snapshot,
        "book_pages": pages,
        "has_own_title": ranges.is_titled(pages) and not (snapshot["failures"] or snapshot["blocks_before"]),
        "scope_legend": OUTSIDE_SCOPE if own and own["marks_scope"] else None,
        "crowding": cover.crowding(snapshot),
        "inside": _inside(snapshot),
        "verdict": snapshot["verdict"]
        and conclusion_of(snapshot["verdict"], snapshot.get("restriction"), snapshot.get("statement")),
        "long_particulars": _long_particulars(snapshot),
        "results": blocks.printed(own["besides"] if own else snapshot["blocks"]),
        "as_found": blocks.printed(snapshot["blocks_before"] or (), as_found=True),
    }


def conclusion_of(conclusion: str, restriction: TextJson | None, statement: TextJson | None = None) -> Text:
    """Such as 合格（限 1 ~ 10 m/s）."""
    label = CONCLUSION_LABELS[Conclusion(conclusion)]
    parts = [part for part in (statement, restriction) if part]
    zh, en = "；".join(part["zh"] for part in parts), "; ".join(part["en"] for part in parts)
    return label + Text(f"（{zh}）", f" ({en})") if parts else label


def _long_particulars(snapshot: Snapshot) -> bool:
    """Whether page 2 may run over."""
    rows = [*snapshot["references"], *snapshot["samples"]]
    text = sum(len(str(value)) for _path, value in leaves([rows, snapshot["place"], snapshot["subject"]]))
    return bool(snapshot.get("amendment") or snapshot["deviations"]) or len(rows) > 5 or text > _ROOMY_PAGE


def certificate_pdf(snapshot: Snapshot, dcc: bytes | None = None) -> bytes:
    attachments = []
    if dcc is not None:
        from weasyprint import Attachment as Attached

        if snapshot["issued_at"] is None:
            raise ValueError("A preview carries no DCC.")
        issued = datetime.fromisoformat(snapshot["issued_at"])
        name, description = f"{snapshot['number']}.dcc.xml", "Digital Calibration Certificate"
        attachments.append(
            Attached(
                string=dcc,
                name=name,
                description=description,
                created=issued,
                modified=issued,
                relationship="Alternative",
            )
        )
    return write_pdf(certificate_html(snapshot), images_of(snapshot), attachments)


def preview_pdf(session: Session) -> bytes:
    """Marked DRAFT, with no number, seal or QR code."""
    if session.state == State.APPROVED:
        raise OutOfOrder(gettext("This record is approved; see its certificate."))
    snapshot = snapshots.take(session, EvaluatedRecord.of(session))
    with refusing_failures():
        require_printable(snapshot)
        return certificate_pdf(snapshot)


def raw_record_pdf(session: Session) -> bytes:
    evaluated, certificate = EvaluatedRecord.of(session), Certificate.objects.filter(session=session).first()
    budgets = evaluated.evaluation["budgets"]
    snapshot = certificate.snapshot if certificate else snapshots.take(session, evaluated)
    language = language_of(snapshot)
    with printing_in(language):
        marked = marked_signatures([session])[session.pk]
        missed = missed_corrections(membership_of(session), evaluated.written)
    context: dict[str, Any] = record_context(session, evaluated)
    context |= {
        "marked": marked,
        "missed": missed,
        "s": snapshot,
        "conclusion": conclusion_of(
            evaluated.evaluation["conclusion"], snapshot.get("restriction"), snapshot.get("statement")
        ),
        "signers": [
            snapshot["signatures"].get(step) for step in (State.SUBMITTED, State.CHECKED, State.APPROVED)
        ],
        "budgets": budgets if len(budgets) <= _FULL_BUDGETS else budgets[:1],
        "budget_matrix": None if len(budgets) <= _FULL_BUDGETS else _matrix(budgets),
        "book_pages": list(map(ranges.set_page, sheet_pages(session, snapshot, evaluated.results(session)))),
        "printed_at": timezone.now(),
    }
    if language == Language.EN:
        english = english_names(
            [*context["recorders"], *(item.entry.person_name for item in context["corrections"])]
        )
        context |= {
            "english_names": english,
            "recorders": [english.get(name, name) for name in context["recorders"]],
        }
    with refusing_failures():
        return write_pdf_naming_missing(print_html("certificates/print/raw_record.html", context, language))


def _matrix(budgets: Sequence[BudgetJson]) -> dict[str, Any]:
    sources = {item["name"]: item["source"] for budget in budgets for item in budget["components"]}
    rows = [
        (
            budget,
            [
                next((item["contribution"] for item in budget["components"] if item["name"] == name), None)
                for name in sources
            ],
        )
        for budget in budgets
    ]
    return {"sources": list(sources.values()), "rows": rows}


def _inside(snapshot: Snapshot) -> list[str]:
    """The cover must identify the item (ISO/IEC 17025 7.8.2.1 g), by its asset number if it has no serial."""
    has_serial = any(item["key"] == "serial_number" for item in snapshot["subject"])
    return [key for key in _INSIDE if has_serial or key != "asset_number"]
