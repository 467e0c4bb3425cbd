"""A fitted curve, from the editor to the sealed certificate."""

from pathlib import Path

from certificates.dcc import write_dcc
from lims.calibrations.services import drafts, readings
from lims.procedures import services
from lims.procedures.editor.forms import values_of
from standards.formulas import read_toml
from tests.procedures.helpers import released
from tests.support import pdf_text, squeezed

CURVE = (Path(__file__).parent / "prt_curve.toml").read_text(encoding="utf-8")


def test_a_certificate_has_the_curve_its_coefficients_and_a_table_of_values(lab):
    version = released(lab, CURVE)
    instrument = lab.subject("toc")["instrument"]
    type(instrument).objects.filter(pk=instrument.pk).update(procedures=[version.code])
    instrument.refresh_from_db()
    draft = drafts.open_session(lab.technician, version.code, {"instrument": instrument}, guided=False)
    draft = readings.replace_readings(
        lab.technician, draft, None, read_toml(CURVE)["examples"][0]["readings"]
    )
    certificate = lab.render(lab.approve(draft))
    pdf = lab.api("technician").get(f"certificates/{certificate.pk}/pdf/").getvalue()
    text = squeezed(pdf_text(pdf))
    assert all(figure in text for figure in ("100.0119865", "103.9150", "0.0034"))
    assert b"100.0119865" in write_dcc(certificate.snapshot)
    (graph,) = (block for block in certificate.snapshot["blocks"] if block["type"] == "graph")
    assert [round(float(figure), 3) for figure in graph["curve"][20]] == [150, 157.344]


def test_the_editor_keeps_correlations_and_a_graphs_degree(lab):
    document = read_toml(CURVE)
    document["sections"][1]["correlations"] = [{"between": ["sprt", "bridge"], "r": "0.5"}]
    values = values_of(services.new_draft(lab.technician, document).document)
    assert values["sections.1.correlations.0.between"] == "sprt, bridge"
    assert (values["sections.1.correlations.0.r"], values["sections.0.graph.degree"]) == ("0.5", "2")
