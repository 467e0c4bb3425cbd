import pytest

from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import drafts
from lims.checks.services import record_opening
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from tests.lims.checks.conftest import days_ago, findings, reference

CELL = "potential_setup.source_mpe_mv"
ROWS = [
    {"point": "-100", "correction": "-0.04", "expanded": "0.01"},
    {"point": "100", "correction": "0.02", "expanded": "0.02"},
]


def test_an_opened_material_has_a_shorter_life(lab):
    registers.save(lab.manager, reference(), {"days_once_open": 7})
    last_day, too_late = lab.draft(performed_on=days_ago(1)), lab.draft()
    assert findings(last_day) == {"reference_opening": "deviation"}
    record_opening(lab.technician, reference(), opened_on=days_ago(7))
    assert (findings(last_day), findings(too_late)) == ({}, {"reference_open_too_long": "blocking"})
    (material,) = [item for item in lab.approve(last_day).snapshot["references"] if "opened" in item]
    assert material["opened"] == {"on": str(days_ago(7)), "until": str(days_ago(1))}
    with pytest.raises(OutOfOrder):
        record_opening(lab.technician, reference(), opened_on=days_ago(0))


def certify(lab, **values):
    certificate = reference("potential_source").latest_certificate
    registers.save_certificate(
        lab.manager, certificate, {"mpe": "", "k": "2"} | values, "As the original says"
    )


@pytest.mark.parametrize(
    ("values", "tolerance"),
    [
        ({"correction": "-0.03", "expanded": "0.02"}, "0.05"),
        ({"correction": "0", "expanded": "0.02", "k": "1"}, "0.04"),
        ({"points": ROWS}, "0.05"),
        ({"correction": "-0.03", "expanded": "0.02", "mpe": "0.06"}, "0.06"),
        ({"correction": "-0.03"}, None),
        ({"expanded": "0.02"}, None),
    ],
)
def test_a_correction_and_its_u_stand_for_a_missing_tolerance(lab, values, tolerance):
    certify(lab, **values)
    details = lab.subject("chloride") | {"references": [reference("potential_source")]}
    assert (
        RecordContents.of(drafts.open_session(lab.technician, "chloride", details)).cells().get(CELL)
        == tolerance
    )


def test_the_document_says_that_the_correction_was_not_applied(lab):
    certify(lab, correction="-0.03", expanded="0.02")
    notes = [note["message"]["en"] for note in lab.issued("chloride", {CELL: "0.05"}).snapshot["notes"]]
    assert any("was not applied. Its size and its U together, ±0.05 mV" in note for note in notes)
    assert findings(lab.draft("chloride", {CELL: "0.02"}))["reference_value"] == "deviation"
