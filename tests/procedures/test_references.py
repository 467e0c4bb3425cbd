"""A certificate's correction and table of points, from the form to the record that reads them."""

import pytest
from django.core.exceptions import ValidationError
from dsi_unit import DsiUnit

from certificates.dcc.units import d_si
from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, readings
from lims.instruments import services as registers
from lims.instruments.models import Reference
from lims.instruments.models.points import checked_points, points_from_text
from lims.lab.models import Capability, Scope
from lims.lab.services import save_setting
from operations.validation.integrity import damage
from standards.formulas import starting_points
from standards.sheets.cells import nest
from tests.procedures.helpers import released

TABLE = [
    {"point": "-20", "correction": "0.012", "expanded": "0.02"},
    {"point": "50.0", "correction": "-0.004", "expanded": "0.010"},
]


@pytest.mark.parametrize(
    "text",
    [
        "-20 0.012 0.02\n50.0  -0.004  0.010",
        "50.0\t−0.004\t0.010\r\n\r\n-20\t+0.012\t0.02\t\r\n",
        "-20,0.012,0.02\n50.0, -0.004, 0.010",
        "－２０，0.012，0.02\n50.0 °C;-0.004 °C;0.010",
    ],
)
def test_a_table_reads_as_it_is_typed_or_pasted(text):
    assert checked_points(points_from_text(text), "°C") == TABLE


@pytest.mark.parametrize(
    "text",
    [
        "0 0.1 0.2\n0.0 0.1 0.2",
        "0 0.1 0.2\n5 0.1",
        "0 0 1\n5 x 1",
        "0 0 1\n5 0 -1",
        "0 0 1\n5 0,1 0,2",
        "0 0 1\n1 2 3 4",
    ],
)
def test_a_faulty_table_names_its_row(text):
    with pytest.raises(ValidationError, match="Row 2"):
        checked_points(points_from_text(text), "°C")


def test_page_and_api_store_them_with_their_signs(lab):
    reference, browser = Reference.objects.get(kind="thermometer"), lab.browser("manager")
    given = {"number": "T-1", "issuer": "x", "valid_from": "2020-01-01", "valid_until": "2020-12-31"}
    form = given | {"correction": "−0.05 °C", "points": "-20 0.012 0.02\n50.0 -0.004 0.010"}
    url = f"/references/{reference.pk}/certificates/add/"
    refused = browser.post(url, form).text
    assert "needs its coverage factor" in refused
    assert "50.0 -0.004 0.010" in refused
    assert browser.post(url, form | {"k": "2"}).status_code == 302
    stored = reference.certificates.get(number="T-1")
    assert (stored.correction, stored.points) == ("-0.05", TABLE)
    assert stored.accuracy == "U = (0.010 ~ 0.02) °C (k=2)"
    assert "-0.004" in browser.get(reference.get_absolute_url()).text
    api, path = lab.api("manager"), f"references/{reference.pk}/certificates/"
    assert api("POST", path, given | {"k": "2", "points": TABLE[::-1]}).json()["points"] == TABLE
    assert api("POST", path, given | {"points": [5]}).json()["errors"][0]["field"] == "points"
    assert list(damage()) == []


@pytest.fixture
def thermometer(lab):
    """A draft that names the room's thermometer first, and then the standard one."""
    released(lab, starting_points()["thermometer"])
    room = Reference.objects.get(kind="thermometer")
    standard = registers.save(lab.admin, Reference(), {"code": "T", "kind": "thermometer", "name": "SPRT"})
    certificate = room.latest_certificate
    certificate.pk, certificate.reference, certificate._state.adding = None, standard, True
    registers.save_certificate(lab.admin, certificate, {"k": "2", "points": TABLE})
    return drafts.open_session(
        lab.technician, "thermometer", lab.subject("toc") | {"references": [room, standard]}
    )


def test_a_record_takes_the_table_and_may_not_alter_it(lab, thermometer):
    def codes(changes):
        draft = readings.replace_readings(
            lab.technician, current(thermometer), None, nest(thermometer.procedure.sheet, cells | changes)
        )
        return {
            item["code"] for item in EvaluatedRecord.of(draft).checks if item["field"].startswith("standard.")
        }

    cells = EvaluatedRecord.of(thermometer).written.cells()
    assert [cells[f"standard.table_{key}.1"] for key in ("points", "corrections", "expanded")] == list(
        TABLE[1].values()
    )
    assert codes({}) == set()
    assert codes({"standard.table_corrections.1": "0.004"}) == {"reference_value_far"}
    assert codes({"standard.table_points.2": "300"}) == {"reference_table"}


def test_a_cmc_and_the_scope_reach_below_zero(lab, thermometer):
    save_setting(
        lab.admin, Scope(), {"standard": "thermometer", "quantity": "error", "low": "-30", "high": "-5"}
    )
    save_setting(
        lab.admin,
        Capability(),
        {"measurand": "thermometer.error", "low": "-30", "high": "-5", "expanded": "0.5"},
    )
    given = starting_points()["thermometer"]["examples"][0]["readings"]
    given["points"][0] = {"nominal": "-10", "standard_readings": ["-10.01"] * 4, "readings": ["-10.1"] * 4}
    evaluation = readings.replace_readings(lab.technician, thermometer, None, given).evaluation
    assert [row["error_expanded"] for row in evaluation["results"]["points"]] == ["0.50", "0.082", "0.079"]
    assert evaluation["scope"] == "partly"


@pytest.mark.parametrize(
    ("written", "base", "factor"),
    [
        ("µm", r"\metre", 1e-6),
        ("MPa", r"\pascal", 1e6),
        ("kΩ", r"\ohm", 1e3),
        ("g/mL", r"\kilogram\metre\tothe{-3}", 1e3),
        ("m³/h", r"\metre\tothe{3}\second\tothe{-1}", 1 / 3600),
        ("N·m", r"\joule", 1),
        ("1/K", r"\kelvin\tothe{-1}", 1),
        ("mW/(m·K)", r"\watt\metre\tothe{-1}\kelvin\tothe{-1}", 1e-3),
    ],
)
def test_a_dcc_has_a_labs_units(written, base, factor):
    assert DsiUnit(base).get_scale_factor(DsiUnit(d_si(written))) == pytest.approx(factor)


@pytest.mark.parametrize("written", ["pH", "Gs", "C", "HRC", "W/m·K", "m/s/s", "mm/", "格"])
def test_a_unit_in_doubt_stays_text(written):
    assert d_si(written) is None
