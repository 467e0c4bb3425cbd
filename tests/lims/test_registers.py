"""What an instrument's entry holds, and what follows from it."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from lims.audit.models import digest
from lims.audit.services import current
from lims.core.dates import last_valid_day
from lims.instruments import services
from lims.instruments.models import OwnField
from operations.overview.selectors import overview
from tests.lims.test_finding import add, listed


def test_an_instrument_without_a_serial_is_told_apart_by_another_number(lab):
    assert [add(lab, "").lab_number for _ in range(2)] == ["L000001", "L000002"]
    assert add(lab, "", asset_number="Z-1").lab_number == ""
    with pytest.raises(ValidationError, match="asset_number"):
        add(lab, "", asset_number="ｚ-1", model="T2")
    numbered = add(lab, "Z-1", model="T 1")
    assert numbered.identity == digest([str(numbered.customer_id), "t1", "z-1"])  # as version 1.0.0 stored it


@pytest.mark.parametrize(
    ("asset", "issuer", "number"), [("Z-1", "customer", "Z-1"), ("", "calibrationLaboratory", "L000001")]
)
def test_its_documents_claim_no_serial(lab, asset, issuer, number):
    certificate = lab.rendered(instrument=add(lab, "", asset_number=asset))
    assert "serial_number" not in [item["key"] for item in certificate.snapshot["subject"]]
    dcc = "".join(bytes(certificate.document.dcc).decode().split())
    assert f"<dcc:issuer>{issuer}</dcc:issuer><dcc:value>{number}</dcc:value>" in dcc


def test_a_changed_interval_moves_the_due_date(lab):
    def due(instrument, **values):
        return services.save(lab.technician, instrument, values).due_on

    assert due(add(lab, "1", last_calibrated_on=date(2025, 3, 6)), interval_months=6) == date(2025, 9, 5)
    known_by_due = add(lab, "2", interval_months=12, due_on=date(2027, 3, 5))
    assert due(known_by_due, interval_months=24) == date(2028, 3, 5)
    assert due(known_by_due, interval_months=6, due_on=date(2030, 1, 1)) == date(2030, 1, 1)
    certificate = lab.issued()
    day = certificate.session.performed_on
    assert due(certificate.instrument, interval_months=6) == last_valid_day(day, 6)
    assert due(certificate.instrument, interval_months=None) == last_valid_day(day, 12)


def test_what_is_out_of_use_is_not_due(lab):
    instrument, browser = add(lab, "OLD", due_on=date(2020, 1, 1)), lab.browser("technician")
    for out_of_use in (False, True):
        services.save(lab.technician, instrument, {"out_of_use": out_of_use})
        assert ("OLD" not in listed(browser, "/instruments/", due_before="2021-01-01")) == out_of_use
        assert (
            str(instrument) not in [due.label for due in overview(lab.manager)["due_instruments"]]
        ) == out_of_use


def test_own_fields_are_in_pages_api_export_and_trail(lab):
    api, browser = lab.api("manager"), lab.browser("manager")
    assert api("POST", "own-fields/", {"register": "instruments", "name": "保管人"}).status_code == 201
    for taken in ("保管人", "Model", "使用部门"):
        assert api("POST", "own-fields/", {"register": "instruments", "name": taken}).status_code == 400
    instrument = lab.subject("toc")["instrument"]
    route = f"instruments/{instrument.pk}/"
    assert api("PATCH", route, {"own": {"其他": "x"}}).json()["errors"][0]["code"] == "unknown_field"
    assert api("PATCH", route, {"own": {"保管人": "虚构老王"}}).json()["own"] == {"保管人": "虚构老王"}
    assert "保管人 = 虚构老王" in browser.get(f"/{route}").text
    assert "虚构老王" in browser.get("/instruments/?export=csv").getvalue().decode()
    for url in (f"/{route}", "/instruments/?export=csv"):
        assert "虚构老王" not in lab.browser("customer").get(url).getvalue().decode()
    assert lab.api("customer").get(route).json()["own"] == {}
    key = f"own_{OwnField.objects.get().pk}"
    typed = {"customer": instrument.customer.name, "name": "x", "serial_number": "/", key: "虚构老李"}
    added = browser.post("/instruments/add/", typed, follow=True).context["entry"]
    assert (current(added).own, added.serial_number, added.lab_number) == (
        {"保管人": "虚构老李"},
        "",
        "L000001",
    )
