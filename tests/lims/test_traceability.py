from datetime import date, timedelta

import pytest
from django.utils import timezone

from certificates.services import approve, withdraw
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.dates import last_valid_day
from lims.core.errors import Invalid, OutOfOrder
from lims.instruments import services as registers
from lims.instruments.models import Reference, ReferenceCertificate
from lims.tables.reading import read_table
from tests.support import pdf_text, squeezed


def days_ago(days):
    return timezone.localdate() - timedelta(days)


def checks(session):
    return {finding["code"] for finding in EvaluatedRecord.computed(session).checks}


def end_certificate(lab, kind, day, **more):
    reference = Reference.objects.get(kind=kind)
    registers.save_certificate(
        lab.manager, reference.latest_certificate, {"valid_until": day, **more}, "As the original says"
    )
    return reference


def test_a_reference_is_good_on_its_last_valid_day_and_blocked_the_next(lab):
    end_certificate(lab, "toc_crm", days_ago(5))
    assert lab.issued(performed_on=days_ago(5)).number
    assert checks(lab.draft(performed_on=days_ago(4))) == {"reference_no_certificate"}


def test_a_reference_is_blocked_on_the_days_that_it_was_out_of_service(lab):
    reference = Reference.objects.get(kind="toc_crm")
    registers.suspend(lab.manager, reference, since=days_ago(5), reason="Dropped")
    registers.resume(lab.manager, reference, back_on=days_ago(2), reason="Repaired")
    assert [bool(checks(lab.draft(performed_on=days_ago(days)))) for days in (6, 5, 3, 2)] == [
        False,
        True,
        True,
        False,
    ]


def test_a_reference_found_faulty_after_the_check_stops_approval(lab):
    session = lab.checked()
    registers.suspend(lab.manager, Reference.objects.get(kind="toc_crm"), since=days_ago(1), reason="Mould")
    with pytest.raises(OutOfOrder) as refusal:
        approve(lab.manager, session, None)
    assert refusal.value.faults[0].code == "reference_out_of_service"


def test_a_procedure_says_which_kinds_it_needs(lab):
    assert checks(lab.draft(references=[])) == {"reference_missing"}
    assert checks(
        lab.draft("blockage", references=list(Reference.objects.filter(kind="standard_anemometer")[:1]))
    ) == {"reference_missing"}


def test_the_values_used_are_copied_into_the_record(lab):
    session = lab.issued().session
    end_certificate(lab, "toc_crm", days_ago(-100), value="999")
    assert EvaluatedRecord.of(session).references[0]["certificate"]["values"]["value"] == "1000"


def test_a_value_other_than_the_references_is_printed(lab):
    certificate = lab.issued("anemometer", {"equipment.thermometer_mpe_c": "0.3"})
    assert "is 0.3, but the chosen reference gives 0.2" in str(certificate.snapshot["notes"])


@pytest.mark.parametrize("change", [{"setup.crm_u_rel_pct": "1"}, {"setup.crm_k": "3"}])
def test_a_smaller_uncertainty_than_the_references_needs_justifying(lab, change):
    assert EvaluatedRecord.of(lab.draft(changes=change)).unjustified == ["reference_value"]


def test_a_certificates_values_may_be_typed_with_their_units(lab):
    reference = Reference.objects.filter(kind="toc_crm").get()
    form = {"number": "C-2", "issuer": "X", "valid_from": "2031-01-01", "valid_until": "2031-12-31", "k": "2"}
    lab.browser("manager").post(
        f"/references/{reference.pk}/certificates/add/", form | {"value": "1000.0 mg/L", "expanded": "2％"}
    )
    assert reference.certificates.get(number="C-2").accuracy == "1000.0 mg/L; Urel = 2 % (k=2)"


def test_correcting_a_references_certificate_takes_a_reason(lab):
    with pytest.raises(Invalid):
        registers.save_certificate(lab.manager, ReferenceCertificate.objects.first(), {"value": "1"})


def test_approved_tunnel_coefficients_flow_into_later_verifications(lab):
    def coefficients(day):
        session = drafts.open_session(
            lab.technician,
            "anemometer",
            lab.subject("anemometer")
            | {"performed_on": day, "references": list(Reference.objects.filter(kind="wind_tunnel"))},
        )
        cells = readings.save_cells(
            lab.technician, session, [Edit("setup.method", "static_tap", "pitot")]
        ).standing.written.cells()
        return cells.get("setup.static_tap_coefficient"), cells.get("setup.blockage_coefficient")

    tap = lab.issued("static_tap", performed_on=days_ago(3))
    lab.issued("blockage", performed_on=days_ago(3))
    assert (coefficients(days_ago(3)), coefficients(days_ago(4))) == (("0.985", "1.006"), (None, None))
    withdraw(lab.manager, tap, "The tunnel was moved")
    assert coefficients(days_ago(0)) == (None, "1.006")


@pytest.mark.parametrize(
    ("check", "age", "words"),
    [
        (None, 0, "no approved record"),
        ("oxygen_linearity.biased", 3, "it failed on"),
        ("oxygen_linearity", 70, "it is overdue"),
    ],
)
def test_a_failed_or_overdue_linearity_check_shows_on_the_report(lab, check, age, words):
    if check:
        lab.issued(check, performed_on=days_ago(age))
    certificate = lab.rendered("dissolved_oxygen", justifications={"periodic_check": "Urgent sample"})
    text = squeezed(pdf_text(certificate.document.pdf))
    assert squeezed(words) in text
    assert "Urgentsample" in text


def test_one_page_lists_and_exports_what_relied_on_a_reference(lab):
    inside, outside = (lab.issued("anemometer", performed_on=days_ago(days)) for days in (10, 30))
    tap = lab.issued("static_tap", performed_on=days_ago(12))
    lab.issued("blockage", performed_on=days_ago(12))
    # It used no pitot tube, only the coefficient that was measured with one.
    indirect, unrelated = lab.issued("anemometer.static-tap"), lab.issued("toc", performed_on=days_ago(10))
    url = f"/references/{Reference.objects.get(kind='pitot_tube').pk}/recall/?since={days_ago(12)}&until={days_ago(10)}"
    page = lab.browser("reader").get(url).text
    assert [item.number in page for item in (inside, tap, indirect, outside, unrelated)] == [
        True,
        True,
        True,
        False,
        False,
    ]
    assert inside.customer.name in page
    (grid,) = read_table(lab.browser("reader").get(f"{url}&export=xlsx").content)
    assert {line[0] for line in grid.lines[1:]} == {inside.number, tap.number, indirect.number}


@pytest.mark.parametrize(
    ("start", "months", "last"),
    [
        (date(2026, 3, 5), 36, date(2029, 3, 4)),
        (date(2024, 2, 29), 36, date(2027, 2, 28)),
        (date(2025, 3, 1), 36, date(2028, 2, 29)),
        (date(2026, 1, 1), 12, date(2026, 12, 31)),
        (date(2026, 12, 31), 2, date(2027, 2, 28)),
    ],
)
def test_valid_until_the_day_before_the_anniversary(start, months, last):
    assert last_valid_day(start, months) == last


def test_a_customer_without_an_address_stops_submission(lab):
    session = lab.draft()
    registers.save(lab.manager, session.customer, {"address": ""})
    with pytest.raises(OutOfOrder) as refusal:
        workflow.submit(lab.technician, session, None)
    assert refusal.value.faults[0].code == "customer_address"


def test_a_record_cites_only_the_internal_checks_that_its_method_used(lab):
    checks = {
        lab.issued(code, performed_on=days_ago(3)).session.number for code in ("static_tap", "blockage")
    }

    def cited(example):
        references = lab.issued(example).snapshot["references"]
        return {check["number"] for item in references for check in item["checks"].values()}

    assert (cited("anemometer"), cited("anemometer.static-tap")) == (set(), checks)
