"""One of every kind of document."""

from certificates.layouts import services as layouts
from certificates.pdf import documents, labels
from certificates.services import amend
from lims.calibrations.services import readings
from lims.calibrations.services.readings import Edit
from operations.demo.layouts import mark
from operations.validation.report import validation_pdf, validation_report
from tests.certificates.layouts.helpers import busy_pdf, design, released, saved
from tests.procedures.books import book_record
from tests.support import readings_of, series


def as_found_and_adjusted(lab):
    draft = lab.draft(
        "toc",
        series("indication.1.readings_mg_l", "56.92", "57.04", "57.11"),
        options={"decision_rule": "conditional"},
    )
    draft = readings.record_adjustment(lab.technician, draft, None, "更换催化剂")
    readings.replace_readings(lab.technician, draft, None, readings_of("toc"))
    return lab.approve(draft)


def amendment(lab):
    draft = amend(lab.manager, lab.issued(), "抄写颠倒")
    edit = Edit("recovery.0.reading_mg_l", "49.24", "49.42")
    readings.save_cells(draft.owner, draft, [edit], reason="抄写颠倒")
    draft.refresh_from_db()
    return lab.approve(draft)


def oxygen_report(lab):
    lab.issued("oxygen_linearity")
    return lab.issued("dissolved_oxygen")


def on_a_letterhead(lab):
    layout = released(
        lab,
        cover=busy_pdf(),
        mark_1=saved(mark()),
        made=design(fields={"mark_1": {"x": 160, "y": 16, "width": 27, "height": 17}}),
    )
    return _issued_in(lab, layout)


def _issued_in(lab, layout):
    rule = layouts.set_rule(lab.manager, layout)
    certificate = lab.issued()
    layouts.end_rule(lab.manager, rule)
    return certificate


def _sealed(issue):
    return lambda lab: bytes(lab.render(issue(lab)).document.pdf)


KINDS = {
    "calibration": _sealed(lambda lab: lab.issued(remarks="𫓧 and 犇 are rare")),
    "conformity": _sealed(lambda lab: lab.issued("chloride", options={"decision_rule": "simple"})),
    "adjusted": _sealed(as_found_and_adjusted),
    "letterhead": _sealed(on_a_letterhead),
    "compact": _sealed(lambda lab: _issued_in(lab, "compact")),
    "amendment": _sealed(amendment),
    "verification": _sealed(lambda lab: lab.issued("anemometer")),
    "notice": _sealed(lambda lab: lab.issued("anemometer.nonlinear")),
    "gas-report": _sealed(lambda lab: lab.issued("sf6_density")),
    "oxygen-report": _sealed(oxygen_report),
    "internal": _sealed(lambda lab: lab.issued("oxygen_linearity")),
    "workbook": _sealed(lambda lab: lab.approve(book_record(lab))),
    "workbook-record": lambda lab: documents.raw_record_pdf(book_record(lab, "pipette")),
    "preview": lambda lab: documents.preview_pdf(lab.draft("sf6_density")),
    "raw-record": lambda lab: documents.raw_record_pdf(lab.draft("chloride")),
    "labels": lambda lab: labels.labels_pdf([lab.issued(), lab.issued("anemometer")], start=2),
    "validation-report": lambda lab: validation_pdf(validation_report()),
}
