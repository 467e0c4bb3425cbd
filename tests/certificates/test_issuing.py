import dataclasses
import io
import re
import zipfile
from datetime import UTC, date, datetime, timedelta
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from certificates import numbering, services
from certificates.models import Certificate
from lims.audit.models import digest
from lims.audit.services import current
from lims.calibrations.selectors import signed_content
from lims.calibrations.selectors.etags import tag
from lims.calibrations.services import readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.instruments import services as registers
from lims.lab.models import Laboratory
from lims.lab.services import set_up
from operations.demo import pictures
from operations.validation.integrity import damage
from standards import get_procedure
from standards.evaluation import registry
from tests.support import PASSWORD, pdf_text, squeezed, triggers_off


def test_numbers_run_by_kind(lab):
    year = timezone.localdate().year
    numbers = [
        lab.issued(name).number
        for name in ("toc", "anemometer", "chloride", "blockage", "anemometer.nonlinear", "sf6_density")
    ]
    assert numbers == [
        f"{prefix}{year}-0000{serial}"
        for prefix, serial in (("JZ", 1), ("JD", 1), ("JZ", 2), ("NB", 1), ("TZ", 1), ("JC", 1))
    ]


def test_the_year_turns_in_the_labs_time_zone(lab, monkeypatch):
    first, second, year = lab.checked(), lab.checked(), timezone.localdate().year
    numbers = []
    for session, minute in ((first, 59), (second, 60)):
        monkeypatch.setattr(
            timezone,
            "now",
            lambda minute=minute: datetime(year, 12, 31, 15, tzinfo=UTC) + timedelta(minutes=minute),
        )
        numbers.append(services.approve(lab.manager, session, None).number)
    assert numbers == [f"JZ{year}-00001", f"JZ{year + 1}-00001"]


def test_a_lab_goes_on_from_its_old_numbers(lab):
    year = timezone.localdate().year
    with pytest.raises(Invalid):
        numbering.start_series(lab.manager, "calibration", year, {"prefix": "JD"})
    lab.browser("manager").post("/lab/issuing/series/calibration/", {"prefix": "XJ-", "first": "1235"})
    assert [lab.issued().number for _ in range(2)] == [f"XJ-{year}-01235", f"XJ-{year}-01236"]
    with pytest.raises(OutOfOrder):
        numbering.start_series(lab.manager, "calibration", year, {"first": 1})
    assert numbering.series_for("calibration", year + 1).next_number == f"XJ-{year + 1}-00001"
    assert list(damage()) == []


def test_a_certificate_never_changes(lab, monkeypatch):
    done, waiting = lab.rendered(), lab.issued()
    registers.save(lab.manager, done.customer, {"name": "Renamed"})
    set_up(lab.manager, {"name": "Other lab", "logo": pictures.seal()})
    monkeypatch.setitem(
        registry._installed(),
        "toc",
        dataclasses.replace(get_procedure("toc"), version="2", calculate=None, report=None),
    )
    assert digest(lab.api("reader").get(f"certificates/{done.pk}/pdf/").content) == done.document.sha256
    text = pdf_text(lab.render(waiting).document.pdf)
    assert ("示例水务有限公司" in text, "虚构市计量测试研究所" in text, "Renamed" in text) == (
        True,
        True,
        False,
    )


def test_the_pdf_route_says_wait_until_it_is_rendered(lab):
    certificate, api = lab.issued(), lab.api("reader")
    waiting = api.get(f"certificates/{certificate.pk}/pdf/", Accept="application/pdf")
    assert (waiting.status_code, waiting["Retry-After"], waiting.json()["sha256"]) == (202, "1", None)
    lab.render(certificate)
    assert (
        digest(api.get(f"certificates/{certificate.pk}/pdf/", Accept="application/pdf").content)
        == api.get(f"certificates/{certificate.pk}/").json()["sha256"]
    )


def test_a_damaged_pdf_is_not_handed_out(lab):
    certificate = lab.rendered()
    with triggers_off() as execute:
        execute("UPDATE certificates_document SET pdf = dcc")
    assert lab.api("reader").get(f"certificates/{certificate.pk}/pdf/").status_code == 409


def test_an_amendment_names_what_it_replaces_what_changed_and_why(lab, client):
    original = lab.rendered()
    copy = services.amend(lab.manager, original, "读数抄错")
    assert (copy.state, copy.owner, signed_content.signatures(copy), current(original).status) == (
        "draft",
        lab.technician,
        {},
        "valid",
    )
    with pytest.raises(OutOfOrder, match="already open"):
        services.amend(lab.manager, original, "Again")
    readings.save_cells(
        lab.technician, copy, [Edit("recovery.0.reading_mg_l", "49.24", "49.42")], reason="Transposed"
    )
    registers.save(lab.manager, original.customer, {"address": "新地址"})
    successor = lab.render(lab.approve(copy))
    text = squeezed(pdf_text(successor.document.pdf))
    assert all(
        words in text
        for words in (f"本文件替代{original.number}", "读数抄错", "49.4249.24", "97.196.2", "新地址")
    )
    assert text.count("49.4249.24") == 1
    assert (
        successor.number != original.number,
        current(original).status,
        digest(current(original).document.pdf),
    ) == (True, "replaced", original.document.sha256)
    assert successor.number in client.get(f"/v/{original.token}/").text
    with pytest.raises(OutOfOrder):
        services.amend(lab.manager, original, "Too late")
    assert list(damage()) == []


def test_who_recorded_the_original_cannot_check_its_amendment(lab):
    copy = services.amend(lab.manager, lab.issued(by="everything"), "Address")
    workflow.submit(lab.technician, copy, None)
    with pytest.raises(Forbidden):
        workflow.check(lab.everything, copy, None)


def test_withdrawal_takes_a_reason_and_the_instrument_falls_due(lab):
    certificate, api = lab.rendered(), lab.api("manager")
    assert api("POST", f"certificates/{certificate.pk}/withdraw/", {"reason": " "}).status_code == 400
    assert (
        api("POST", f"certificates/{certificate.pk}/withdraw/", {"reason": "Faulty standard"}).json()[
            "status"
        ]
        == "withdrawn"
    )
    assert [
        api("POST", f"certificates/{certificate.pk}/{step}/", {"reason": "x"}).status_code
        for step in ("withdraw", "amend")
    ] == [409, 409]
    assert current(certificate.instrument).due_on == timezone.localdate()


def test_the_public_page_shows_only_what_identifies_and_checks_a_pdf(lab, client):
    certificate = lab.rendered()
    url, pdf = f"/v/{certificate.token}/", bytes(certificate.document.pdf)
    assert url in squeezed(pdf_text(pdf))
    page = client.get(url).text
    assert all(words in page for words in ("有效 Valid", certificate.number, "T00123"))
    assert not any(words in page for words in (certificate.customer.name, "19.98", lab.technician.full_name))
    assert "is exactly the one" in client.post(url, {"file": SimpleUploadedFile("a.pdf", pdf)}).text
    assert "is not the one" in client.post(url, {"file": SimpleUploadedFile("a.pdf", pdf + b" ")}).text
    services.withdraw(lab.manager, certificate, "A private matter")
    assert ("Withdrawn" in client.get(url).text, "private" in client.get(url).text) == (True, False)
    assert (len(certificate.token) >= 22, client.get(f"/v/{certificate.number}/").status_code) == (True, 404)


def test_several_records_are_approved_with_one_password(lab):
    sessions, browser = [lab.checked() for _ in range(3)], lab.browser("manager")
    ticks = [f"0{session.pk}:{tag(current(session))}" for session in sessions[:2]] + [f"{sessions[2].pk}:0"]
    browser.post("/sessions/approve/", {"version": ticks, "password": "wrong"})
    assert not Certificate.objects.exists()
    page = browser.post("/sessions/approve/", {"version": ticks, "password": PASSWORD}, follow=True).text
    assert [current(session).state for session in sessions] == ["approved", "approved", "checked"]
    assert "has changed since" in page


def test_a_zip_and_labels_of_chosen_certificates(lab):
    chosen, browser = [lab.rendered("toc"), lab.rendered("anemometer")], lab.browser("manager")
    query = {"id": [item.pk for item in chosen]}
    archive = zipfile.ZipFile(io.BytesIO(browser.get("/certificates/archive/", query).content))
    assert {name: digest(archive.read(name)) for name in archive.namelist()} == {
        f"{item.number}.pdf": item.document.sha256 for item in chosen
    }
    labels = pdf_text(browser.get("/certificates/labels/", query).content)
    assert all(words in labels for words in (chosen[0].number, "740664", "有效期至"))
    assert browser.get("/certificates/archive/", {"id": lab.issued().pk}).status_code == 409


def test_an_instruments_page_plots_its_errors_with_u_and_the_limits(lab):
    for days in (400, 30):
        certificate = lab.issued(performed_on=timezone.localdate() - timedelta(days))
    services.withdraw(lab.manager, lab.issued(), "Void")
    page = lab.browser("technician").get(certificate.instrument.get_absolute_url()).text
    assert (page.count('class="chart"'), page.count("1.6 ± 1.3 mg/L"), page.count("stroke-dasharray")) == (
        3,
        2,
        6,
    )
    assert "Calibrate again" in page


def test_the_public_page_does_not_call_a_failed_or_expired_instrument_valid(lab, client):
    def headline(certificate):
        return re.search(r'role="status">(.*?)<', client.get(f"/v/{certificate.token}/").text)[1]

    passed = lab.issued("anemometer")
    assert [headline(passed), headline(lab.issued("anemometer.nonlinear"))] == ["有效 Valid", "不合格 Failed"]
    last_day = date.fromisoformat(passed.snapshot["valid_until"])
    for day, words in ((last_day, "有效 Valid"), (last_day + timedelta(1), "已过有效期 Expired")):
        with mock.patch("django.utils.timezone.localdate", return_value=day):
            assert headline(passed) == words


def test_a_real_lab_is_warned_of_qr_codes_that_only_the_server_can_open(lab, settings):
    session, browser = lab.checked(), lab.browser("manager")

    def warned():
        return [
            "LIMS_URL" in browser.get(url).text
            for url in (session.get_absolute_url(), "/sessions/approve/", "/lab/")
        ]

    assert warned() == [False] * 3  # a demo
    Laboratory.objects.update(is_demo=False)
    assert warned() == [True] * 3
    settings.LIMS_URL = "http://lab-pc:8000"
    assert warned() == [False] * 3


def test_an_approved_records_page_says_what_its_certificate_names(lab):
    certificate, browser = lab.issued(), lab.browser("reader")
    url, notice = certificate.session.get_absolute_url(), "register has changed"
    assert notice not in browser.get(url).text
    registers.save(lab.manager, certificate.instrument, {"serial_number": "T00132"})
    assert re.search(f"{notice}.*T00123", browser.get(url).text, re.DOTALL)
