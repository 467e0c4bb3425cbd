"""What a clause asks a document to say, and what it must not."""

import json

import pytest
from lxml import etree

from certificates.dcc import write_dcc
from certificates.pdf.documents import raw_record_pdf
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, readings
from lims.instruments.models import Reference
from lims.lab.models import Capability
from lims.lab.services import save_setting
from standards import formulas
from standards.evaluation.engine import evaluate_cells
from tests.procedures.helpers import CELLS, released, ruler
from tests.support import ROOT, codes, evaluated, pdf_text, squeezed


def typed(name):
    return json.loads((ROOT / f"tests/faults/standards/{name}.json").read_text(encoding="utf-8"))["readings"]


def printed(lab, draft):
    certificate = lab.render(lab.approve(draft))
    return squeezed(pdf_text(lab.api("manager").get(f"certificates/{certificate.pk}/pdf/").getvalue()))


def filled(lab, code, cells, subject="toc", **details):
    draft = drafts.open_session(lab.technician, code, lab.subject(subject) | details, guided=False)
    return readings.replace_readings(lab.technician, draft, None, cells)


def test_repeatability_alone_needs_the_certified_solution(lab):
    draft = filled(lab, "chloride", typed("cl_repeat_no_refs"), "chloride")
    assert [fault.code for fault in EvaluatedRecord.of(draft).obstacles] == ["reference_missing"]


def test_repeatability_alone_prints_its_solution(lab):
    solution = Reference.objects.get(kind="chloride_crm")
    text = printed(
        lab, filled(lab, "chloride", typed("cl_repeat_no_refs"), "chloride", references=[solution])
    )
    assert "DEMO-RM-02-2" in text
    assert "Standardsolutionforrepeatability" in text
    assert "3×10−3mol/L" in text or "0.003mol/L" in text


@pytest.mark.parametrize(
    ("mpe", "found"),
    [
        ("0.8", set()),
        ("0.81", {"reference_accuracy"}),
        ("5", {"reference_accuracy", "uncertainty_above_limit"}),
    ],
)
def test_a_manometer_is_held_to_its_class(mpe, found):
    accuracy = {"manometer_mpe_pa": mpe, "coefficient_u_rel_pct": "0.5", "barometer_mpe_hpa": "0.5"}
    accuracy |= {"thermometer_mpe_c": "0.2", "hygrometer_mpe_pct": "3"}
    evaluation = evaluated("anemometer", {f"equipment.{key}": text for key, text in accuracy.items()})
    assert codes(evaluation) == found
    assert {item["severity"] for item in evaluation["findings"]} <= {"deviation"}


@pytest.mark.parametrize(
    ("limits", "questioned"),
    [
        ({"limit": "0.02"}, False),
        ({"limit": "0.019"}, True),
        ({"low": "0.04", "high": "0.06"}, True),
        ({"high": "0.01"}, False),
        ({"low": "0.01"}, False),
        ({"high": "0.015", "is": "shown - scale - 0.04"}, True),
    ],
)
def test_a_verdict_of_any_procedure_is_questioned_where_u_is_above_its_limit(limits, questioned):
    document = ruler(activity="verification")
    document["sections"][0]["formulas"][2] |= limits
    evaluation = evaluate_cells(formulas.build(document).checked(), CELLS)
    assert ("uncertainty_above_limit" in codes(evaluation)) == questioned


def test_an_anemometers_raw_record_has_the_means_of_annex_1(lab):
    draft = lab.draft("anemometer")
    means = {"mean_pressure_hpa": "1017.0", "mean_temperature_c": "17.0", "mean_humidity_pct": "50"}
    assert draft.evaluation["results"]["environment"] == means
    text = squeezed(pdf_text(raw_record_pdf(draft)))
    assert all(words in text for words in ("Meanpressure1017.0hPa", "Meantemperature17.0", "Meanhumidity50"))


def test_a_density_has_four_figures_beside_its_u(lab):
    summary = lab.draft("sf6_density").evaluation["results"]["summary"]
    assert (summary["reported_g_cm3"], summary["expanded_g_cm3"]) == ("0.006144", "0.000008")


def test_the_cover_names_the_gas_that_was_measured(lab):
    kinds = ("density_meter", "barometer", "hygrometer")
    used = list(Reference.objects.filter(kind__in=kinds))
    text = printed(lab, filled(lab, "sf6_density", typed("sf6_n2"), "sf6_density", references=used))
    assert "Gasdensity:Nitrogen" in text
    assert "DensityofSF" not in text


def test_that_u_was_raised_to_the_cmc_is_for_the_raw_record_alone(lab):
    save_setting(lab.admin, Capability(), {"measurand": "toc.indication", "expanded": "5"})
    draft = lab.draft()
    assert "belowthelab'sCMC" in squeezed(pdf_text(raw_record_pdf(draft)))
    assert "CMC" not in printed(lab, draft)


def test_the_sheet_and_the_documents_name_a_procedures_version(lab):
    released(lab)
    released(lab, formulas.write_toml(ruler(interval_months=6)))
    draft = filled(lab, "ruler", ruler()["examples"][0]["readings"])
    page = lab.browser("technician").get(f"/sessions/{draft.pk}/entry/", follow=True).content.decode()
    assert "Lab procedure ruler, version 2" in page
    assert "Labprocedureruler,version2" in printed(lab, draft)
    assert "Labprocedureruler,version2" in squeezed(pdf_text(raw_record_pdf(draft)))


def test_a_text_that_looks_like_a_number_stays_text_in_the_dcc(lab):
    document = ruler()
    document["sections"][0]["fields"].append({"key": "piece", "kind": "text"})
    document["examples"][0]["readings"]["points"][0]["piece"] = "007"
    released(lab, formulas.write_toml(document))
    certificate = lab.approve(filled(lab, "ruler", document["examples"][0]["readings"]))
    (holder,) = etree.fromstring(write_dcc(certificate.snapshot)).xpath("//*[text()='007']")
    assert etree.QName(holder.getparent()).localname == "noQuantity"
