import json
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import pytest
from django.utils import timezone

from certificates.services import amend
from lims.audit.services import current
from lims.audit.verification import row_damage
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.references import reference_values, used_references
from lims.calibrations.services import drafts, readings, workflow
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from lims.instruments.models import Reference, ReferenceCertificate
from operations.overview.selectors import overview
from standards.sheets.record import Record

CASES = Path(__file__).parents[1] / "faults" / "records"


def days_ago(days):
    return timezone.localdate() - timedelta(days)


def checks(session):
    return {(item["code"], item["severity"]) for item in EvaluatedRecord.computed(current(session)).checks}


def with_readings_of(lab, draft, case):
    given = json.loads((CASES / f"{case}.json").read_text(encoding="utf-8"))["readings"]
    return readings.replace_readings(lab.technician, draft, None, given)


def certify(lab, kind, **values):
    certificate = Reference.objects.filter(kind=kind).first().latest_certificate
    return registers.save_certificate(lab.manager, certificate, values, "As the original says")


FAR, NEAR = {("reference_value_far", "blocking")}, {("reference_value", "note")}


def test_a_reference_material_typed_at_half_its_value_blocks(lab):
    assert checks(with_readings_of(lab, lab.draft(), "09b-crm-value")) == FAR


@pytest.mark.parametrize(
    ("name", "path", "typed", "found"),
    [
        ("toc", "setup.crm_mg_l", "1020", NEAR),
        ("toc", "setup.crm_mg_l", "1021", FAR),
        ("toc", "setup.crm_u_rel_pct", "0.2", FAR),
        ("toc", "setup.crm_k", "20", FAR),
        ("chloride", "setup.crm_mol_l", "0.101", FAR),
        ("anemometer", "setup.pitot_coefficient", "1.004", NEAR),
        ("anemometer", "setup.pitot_coefficient", "0.99", FAR),
        ("sf6_density", "equipment.barometer_mpe_kpa", "0.005", FAR),
    ],
)
def test_far_is_beyond_the_certificates_uncertainty(lab, name, path, typed, found):
    assert checks(lab.draft(name, {path: typed})) == found


def test_a_draft_follows_a_corrected_reference_and_is_not_submitted_before(lab):
    model = lab.draft()
    details = {"instrument": model.instrument, "references": list(model.references.all())}
    draft = drafts.open_session(lab.technician, "toc", details, guided=True)
    certify(lab, "toc_crm", value="1002")
    with pytest.raises(OutOfOrder, match="reference's value has changed"):
        workflow.submit(lab.technician, draft, None)
    page = lab.browser("technician").get(f"/sessions/{draft.pk}/entry/")
    assert page.context["state"]["follows"]
    assert "<del>1000</del>" in page.text
    standing = readings.save_cells(lab.technician, draft, []).standing
    assert standing.written.texts["setup.crm_mg_l"] == "1002"
    assert not checks(draft) & (NEAR | FAR)


def test_a_value_may_be_that_of_any_chosen_reference(lab):
    other = registers.save(lab.manager, Reference(), {"code": "RM-9", "kind": "toc_crm", "name": "Half"})
    dates = {"valid_from": days_ago(9), "valid_until": days_ago(-9)}
    registers.save_certificate(
        lab.manager,
        ReferenceCertificate(reference=other),
        {"number": "1", "issuer": "X", "value": "500", **dates},
    )
    draft = lab.draft(references=list(Reference.objects.filter(kind="toc_crm")))
    assert checks(with_readings_of(lab, draft, "09b-crm-value")) == set()


def test_a_far_value_blocks_among_the_readings_as_found(lab):
    draft = with_readings_of(lab, lab.draft(), "09b-crm-value")
    readings.record_adjustment(lab.technician, draft, None, "Span set")
    with_readings_of(lab, draft, "08-outside-cmc")
    assert [item["field"] for item in EvaluatedRecord.computed(current(draft)).checks] == [
        "before.setup.crm_mg_l"
    ]


@pytest.mark.parametrize(
    ("kind", "values", "doubted"),
    [
        ("toc_crm", {"expanded": "700"}, ["expanded"]),
        ("toc_crm", {"expanded": "700", "relative": False}, ["expanded"]),
        ("toc_crm", {"expanded": "20", "relative": False}, []),
        ("toc_crm", {"expanded": "0", "k": "20"}, ["expanded", "k"]),
        ("barometer", {"mpe": "50"}, ["mpe"]),
        ("thermometer", {"value": "0.1", "mpe": "0.5"}, []),
    ],
)
def test_what_a_certificate_can_plausibly_say(lab, kind, values, doubted):
    assert list(certify(lab, kind, **values).doubts) == doubted


def test_an_implausible_certificate_is_questioned_when_entered_and_when_used(lab):
    reference, browser = Reference.objects.get(kind="toc_crm"), lab.browser("manager")
    url = f"/references/{reference.pk}/certificates/add/"
    form = {"number": "C-2", "issuer": "X", "valid_from": days_ago(1), "valid_until": days_ago(-9)}
    form |= {"value": "1000", "expanded": "700 %", "k": "2"}
    page = browser.post(url, form).text
    assert "U = 700 % is implausible" in page
    assert 'name="confirmed"' in page
    assert browser.post(url, form | {"confirmed": "on"}).status_code == 302
    stored = lab.api("reader").get(f"references/{reference.pk}/").json()["certificates"]
    assert [list(item["doubts"]) for item in stored if item["number"] == "C-2"] == [["expanded"]]
    assert ("reference_implausible", "deviation") in checks(lab.draft())


def test_what_a_clause_names_is_expected_and_glassware_is_not(lab):
    def without(name, *kinds):
        kept = list(lab.draft(name).references.exclude(kind__in=kinds))
        return [item["code"] for item in EvaluatedRecord.computed(lab.draft(name, references=kept)).checks]

    assert without("anemometer", "barometer", "thermometer", "hygrometer") == ["reference_expected"] * 3
    assert without("toc", "glassware") == []


@pytest.fixture
def tunnel(lab):
    for code in ("static_tap", "blockage"):
        lab.issued(code, performed_on=days_ago(5))
    return Reference.objects.get(kind="wind_tunnel")


def filled(draft):
    record = Record(draft.procedure.sheet, {"setup.method": "static_tap"})
    return reference_values(draft.procedure, record, used_references(draft))


def test_the_tunnels_coefficients_bring_their_uncertainty(lab, tunnel):
    tap, blockage = (
        Fraction(check.evaluation["results"]["summary"][f"{check.standard}_expanded_pct"])
        for check in tunnel.examinations.order_by("pk")
    )
    stated = filled(lab.draft("anemometer.static-tap"))["equipment.coefficient_u_rel_pct"]
    assert float(stated) == pytest.approx(float(tap**2 + 4 * blockage**2) ** 0.5, rel=0.1)
    assert checks(lab.draft("anemometer.static-tap", {"setup.blockage_coefficient": "1.06"})) >= FAR


def test_moving_the_tunnel_voids_its_coefficients(lab, tunnel):
    earlier = lab.issued("anemometer.static-tap", performed_on=days_ago(4))
    body = {"moved_on": str(days_ago(3)), "reason": "To the new building"}
    move = lab.api("manager")("POST", f"references/{tunnel.pk}/moves/", body).json()
    draft = lab.draft("anemometer.static-tap")
    assert checks(draft) == {("check_voided", "blocking")}
    assert "setup.static_tap_coefficient" not in filled(draft)
    assert checks(lab.draft("anemometer")) == set()
    assert "Static tap coefficient" in [due.detail for due in overview(lab.manager)["due_checks"]]
    assert lab.approve(amend(lab.manager, earlier, "A slip")).number
    body = {"in_error": True, "reason": "It was the other tunnel"}
    lab.api("manager")("PATCH", f"references/{tunnel.pk}/moves/{move['id']}/", body)
    assert "setup.static_tap_coefficient" in filled(draft)
    assert list(row_damage()) == []


def test_on_the_day_of_a_move_only_a_later_check_counts(lab, tunnel):
    morning = lab.issued("static_tap")
    lab.browser("manager").post(
        f"/references/{tunnel.pk}/move/", {"moved_on": days_ago(0), "reason": "Moved"}
    )
    lab.approve(amend(lab.manager, morning, "A slip"))
    lab.issued("blockage")
    draft = drafts.open_session(
        lab.technician, "anemometer", lab.subject("anemometer") | {"references": [tunnel]}
    )
    assert list(filled(draft)) == ["setup.blockage_coefficient"]


def test_of_two_that_are_both_used_the_wider_tolerance_fills_the_budget(lab):
    second = Reference.objects.get(code="EQ-07").latest_certificate
    registers.save_certificate(lab.manager, second, {"mpe": "1.3"}, "Fictional reason")
    assert RecordContents.of(lab.draft("static_tap")).cells()["equipment.manometer_mpe_pa"] == "1.3"
