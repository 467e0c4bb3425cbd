"""A certificate's table, from the paste to the record that reads it, its signatures and its amendment."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone, translation

from certificates.services import amend
from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, readings, workflow
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from lims.instruments.line_tables import lines_as_text, lines_from_file, lines_from_text
from lims.instruments.models import Reference, ReferenceCertificate
from lims.instruments.models.lines import accuracy_of
from operations.validation.integrity import damage
from tests.forms import shown
from tests.procedures.helpers import released
from tests.support import workbook

WEIGHTS = """
format = 2
code = "pieces"
title = { zh = "砝码", en = "Weights" }
source = { number = "LAB-M-1", title = "Calibration of weights" }
activity = "calibration"
references = [{ kind = "weight_set", label = { zh = "标准砝码", en = "Standard weights" }, unit = "g" }]

[[sections]]
key = "pieces"
rows = [1, 10]
fields = [
  { key = "u", kind = "unit", choices = ["g", "mg"] },
  { key = "nominal", unit = "=u" },
  { key = "difference", unit = "mg" },
]
formulas = [
  { key = "standard", unit = "mg", is = 'reference("weight_set.correction", nominal)' },
  { key = "correction", unit = "mg", is = "standard + difference", report = true, point = "nominal" },
]

[[examples]]
source = "0.004 + 0.010, with the standard's U alone"
readings.pieces = [{ u = "g", nominal = "1", difference = "0.010" }]
options.references = [
  { kind = "weight_set", code = "W", lines = [{ point = "1 g", correction = "4 μg", expanded = "10 μg", k = "2" }] },
]
expect.results.pieces = [{ correction = "0.014", correction_expanded = "0.010" }]
"""
GRAMS = [
    {"point": "1 g", "correction": "0.004 mg", "expanded": "0.010 mg", "k": "2"},
    {"channel": "*", "point": "2 g", "correction": "-0.006 mg", "expanded": "0.012 mg", "k": "2"},
]
CORRECTED = [GRAMS[0] | {"correction": "0.040 mg"}, GRAMS[1]]
ROWS = [
    ["标称值/g", "标记", "修正值 (mg)", "U (mg, k=2)", "备注"],
    ["1", "", "0.004", "0.010", "新"],
    ["2", "*", "-0.006", "0.012", ""],
]
READINGS = {
    "pieces": [
        {"u": "g", "nominal": "1", "difference": "0.010"},
        {"u": "mg", "nominal": "500", "difference": "0.001"},
    ]
}


def joined(rows, between="\t", end="\n"):
    return end.join(between.join(row) for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        joined(ROWS).encode(),
        joined([["E2 砝码"], [], *ROWS, ["", ""]], ";", "\r\n").encode("gbk"),
        joined(ROWS, end="\r\n").encode("utf-16"),
        workbook(ROWS),
    ],
    ids=["pasted", "gbk", "utf-16", "xlsx"],
)
def test_a_table_reads_as_it_is_saved(content):
    assert lines_from_file(content) == GRAMS


def test_two_columns_give_a_range_or_the_terms_of_a_specification():
    text = "Function,From (V),To (V),MPE (ppm),MPE (µV)\nDCV,-3.3,3.3,11,2"
    assert lines_from_text(text) == [{"quantity": "DCV", "range": "-3.3 V ~ 3.3 V", "mpe": "11 ppm + 2 μV"}]


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_a_table_comes_back_from_the_form_as_it_went(language):
    more = {"quantity": "ACV", "range": "0~1", "frequency": "1 kHz", "unit": "V", "value": "1", "mpe": "1 %"}
    with translation.override(language):
        assert lines_from_text(lines_as_text([*GRAMS, more])) == [*GRAMS, more]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("point\tunit\tcorrection\n1\tg\t0.1\n2\tg\tabout 3", "Cell C3"),
        ("point\terror\tMPE\n1\t0.1\t0.2", "Cell B1: This is not one of the columns"),
        ("range\tfrequency\tMPE\n0~1 V\t50 Hz\t1 mV\n\t1 kHz\t2 mV", "Cell A3: Fill it in"),
        ("point\tU\n1\t0.1", "Row 2: A U needs its coverage factor"),
        ("1\t0.1\t0.2", "No row names"),
        ("point\tvalue\n" + "1\t1\n" * 600, "more than"),
    ],
    ids=range(6),
)
def test_a_faulty_table_names_its_cell(text, words):
    with pytest.raises(ValidationError, match=words):
        lines_from_text(text)


@pytest.mark.parametrize(
    ("lines", "accuracy"),
    [
        ([{"range": "0~6 MPa", "mpe": "0.05 %FS"}], "MPE ±0.003 MPa"),
        ([{"unit": "°C", "mpe": "0.15 + 0.2 %"}], "MPE ±(0.15 °C + 0.2 %rdg)"),
        ([{"quantity": "DCV", "mpe": "1 mV"}, {"quantity": "ACV", "mpe": "5 mV"}], ""),
        (
            [{"range": "0~5 V", "mpe": "0.5 %"}, {"range": "5~50 V", "mpe": "0.3 % + 0.1 V"}],
            "MPE ±(0.5 %rdg) / (0.1 V + 0.3 %rdg)",
        ),
        ([], ""),
    ],
)
def test_a_document_prints_the_accuracy_that_one_span_can_say(lines, accuracy):
    assert accuracy_of(lines) == accuracy


def period(first=-30, last=300):
    today = timezone.localdate()
    return {"valid_from": today + timedelta(first), "valid_until": today + timedelta(last)}


def weight_set(lab, code, **stated):
    values = {"code": code, "kind": "weight_set", "name": "砝码", "name_en": "Weights"}
    reference = registers.save(lab.manager, Reference(), values)
    values = {"number": f"C-{code}", "issuer": "X", **period(), **stated}
    return registers.save_certificate(lab.manager, ReferenceCertificate(reference=reference), values)


@pytest.fixture
def grams(lab):
    released(lab, WEIGHTS)
    return weight_set(lab, "W-1", lines=GRAMS)


@pytest.fixture
def draft(lab, grams):
    """The second set has only the plain table of points, in the unit of its kind."""
    small = weight_set(lab, "W-2", k="2", points=[{"point": "0.5", "correction": "2 μg", "expanded": "8 μg"}])
    details = lab.subject("toc") | {"references": [grams.reference, small.reference]}
    opened = drafts.open_session(lab.technician, "pieces", details)
    return readings.replace_readings(lab.technician, opened, None, READINGS)


def corrections(session):
    rows = EvaluatedRecord.of(current(session)).evaluation["results"]["pieces"]
    return [row.get("correction") for row in rows]


def correct(lab, certificate):
    return registers.save_certificate(lab.manager, certificate, {"lines": CORRECTED}, "A slip")


def test_page_and_api_store_a_table_and_the_trail_shows_the_changed_line(lab, grams):
    browser, page = lab.browser("manager"), f"/references/certificates/{grams.pk}/"
    assert grams.accuracy == "U = (0.010 mg ~ 0.012 mg) (k=2)"
    assert browser.post(page, shown(browser, page, issuer="Y", reason="Name")).status_code == 302
    assert current(grams).lines == GRAMS
    refused = browser.post(page, shown(browser, page, lines="point\tMPE\n1 g\tx", reason="Slip")).text
    assert "Cell B2" in refused
    assert "1 g\tx" in refused
    file = SimpleUploadedFile("set.csv", lines_as_text(CORRECTED).encode())
    assert browser.post(page, shown(browser, page, lines_file=file, reason="Slip")).status_code == 302
    assert current(grams).lines == CORRECTED
    text = browser.get(grams.reference.get_absolute_url()).text
    assert "<td>0.040 mg</td>" in text
    assert text.count("correction = -0.006 mg") == 1  # when it was added, and not again
    api, path = lab.api("manager"), f"references/{grams.reference_id}/certificates/{grams.pk}/"
    assert api("PATCH", path, {"lines": GRAMS, "reason": "Back"}).json()["lines"] == GRAMS
    (error,) = api("PATCH", path, {"lines": [{"value": "x"}], "reason": "Slip"}).json()["errors"]
    assert (error["field"], error["message"][:14]) == ("lines", "Line 1 · Value")
    assert list(damage()) == []


def test_each_row_is_from_its_set_and_the_raw_record_says_which(lab, draft):
    assert corrections(draft) == ["0.014", "0.0030"]
    certificate = lab.approve(draft)
    page = lab.browser("checker").get(draft.get_absolute_url()).text
    assert "W-1: 0.004 mg, U = 0.010 mg (k=2)" in page
    assert "W-2: 0.002 mg, U = 0.008 mg (k=2)" in page
    assert certificate.snapshot["references"][0]["certificate"]["lines"] == GRAMS
    assert list(damage()) == []


def test_no_one_can_type_a_references_value(lab, draft):
    api, forged = lab.api("technician"), [{"kind": "weight_set", "code": "W-1", "lines": CORRECTED}]
    refused = api.write(draft, "", {"options": {"references": forged}}, "PATCH").json()
    assert refused["errors"][0]["field"] == "options.references"
    saved = readings.save_cells(lab.technician, draft, [readings.Edit("pieces.0.standard", "1", "")])
    assert list(saved.rejected) == ["pieces.0.standard"]
    assert corrections(draft)[0] == "0.014"
    body = {"readings": {"pieces": READINGS["pieces"][:1]}, "options": {"references": forged}}
    pure = api("POST", "standards/pieces/evaluate/", body).json()
    assert pure["results"]["pieces"][0]["correction"] == "0.050"


def test_a_correction_after_signing_stops_the_check_and_a_draft_follows_it(lab, grams, draft):
    submitted = workflow.submit(lab.technician, draft, None)
    correct(lab, grams)
    assert corrections(submitted)[0] == "0.014"
    with pytest.raises(OutOfOrder, match="certificate has changed"):
        workflow.check(lab.checker, submitted, None)
    assert corrections(workflow.send_back(lab.checker, submitted, None, "Corrected"))[0] == "0.050"


def test_an_amendment_keeps_its_figures_until_it_is_told_to_take_the_corrected(lab, grams, draft):
    certificate = lab.approve(draft)
    correct(lab, grams)
    amendment = amend(lab.manager, certificate, "The standard's figure")
    assert corrections(amendment)[0] == "0.014"
    assert list(EvaluatedRecord.of(amendment).deviations) == ["reference_corrected"]
    browser, page = lab.browser("technician"), f"/sessions/{amendment.pk}/details/"
    assert browser.post(page, shown(browser, page, takes_corrections="on", reason="Slip")).status_code == 302
    assert corrections(amendment)[0] == "0.050"
    changes = lab.approve(current(amendment)).snapshot["amendment"]["changes"]
    assert [(item["old"]["en"], item["new"]["en"]) for item in changes] == [("0.014", "0.050")]


def test_a_new_certificate_carries_nothing_on(lab, grams, draft):
    with pytest.raises(ValidationError, match="looks like a new certificate"):
        registers.save_certificate(lab.manager, grams, {"number": "C-2", **period(-1)}, "Renewed")
    renewed = ReferenceCertificate(reference=grams.reference)
    registers.save_certificate(lab.manager, renewed, {"number": "C-2", "issuer": "X", **period(-1)})
    assert "reference_not_covered" in [fault.code for fault in EvaluatedRecord.of(current(draft)).obstacles]
