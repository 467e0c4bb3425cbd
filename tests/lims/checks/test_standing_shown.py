"""Wherever a certificate shows, so does its standing."""

import io
import re
import zipfile

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from certificates.services import amend, withdraw
from orders.services import handing_back
from tests.lims.checks.conftest import days_ago
from tests.lims.checks.test_failures import decide
from tests.orders.conftest import Desk, printed
from tests.support import pdf_text, squeezed


@pytest.fixture
def doubted(lab, checking):
    issued = lab.rendered(performed_on=days_ago(5))
    checking.done(1006, ago=2)
    return issued


def marks(response):
    assert response.status_code == 200
    return set(re.findall('class="badge (in_doubt|decided_against)"', response.text))


def public_page(certificate):
    return Client().get(f"/v/{certificate.token}/", headers={"Accept-Language": "en"}).text


def raw_record(lab, certificate):
    return squeezed(pdf_text(lab.api("reader").get(f"sessions/{certificate.session_id}/record/").content))


def test_every_page_shows_staff_the_doubt_and_the_customer_the_decision(lab, doubted):
    shared = [
        doubted.get_absolute_url(),
        "/certificates/",
        "/instruments/",
        f"/instruments/{doubted.instrument_id}/",
        f"/search/?search={doubted.number}",
    ]
    staff, customer = lab.browser("reader"), lab.browser("customer")
    for path in [
        *shared,
        "/sessions/",
        f"/sessions/{doubted.session_id}/",
        f"/search/?search={doubted.session}",
    ]:
        assert marks(staff.get(path)) == {"in_doubt"}, path
    for path in shared:
        page = customer.get(path)
        assert (marks(page), "failed its check" in page.text) == (set(), False), path
    for path in ("/certificates/?export=csv", "/sessions/?export=csv", "/instruments/?export=csv"):
        assert "In doubt" in staff.get(path).text
    for browser, in_doubt in ((staff, True), (customer, False)):
        assert (doubted.number in browser.get("/certificates/?status=in_doubt").text) == in_doubt
        assert (doubted.number in browser.get("/certificates/?status=valid").text) != in_doubt
    assert "有效 Valid" in public_page(doubted)

    decide(lab, doubted.session, "withdraw")
    for path in shared:
        page = customer.get(path)
        assert (marks(page), "Worked through" in page.text) == ({"decided_against"}, False), path
    assert "Do not use" in public_page(doubted)
    assert "有效 Valid" not in public_page(doubted)


def test_the_api_and_the_downloads_say_how_it_stands_and_no_label_prints(lab, doubted):
    staff, customer, path = lab.api("reader"), lab.api("customer"), f"certificates/{doubted.pk}/"
    shown = staff.get(path).json()
    assert (shown["status"], shown["standing"], shown["doubts"][0]["open"]) == ("valid", "in_doubt", True)
    assert [customer.get(path).json()[name] for name in ("standing", "doubts")] == ["in_force", []]
    assert [row["id"] for row in staff.get("certificates/?standing=in_doubt").json()["results"]] == [
        doubted.pk
    ]
    assert customer.get("certificates/?standing=in_doubt").json()["results"] == []
    instrument = f"instruments/{doubted.instrument_id}/"
    for other in (f"sessions/{doubted.session_id}/", instrument):
        assert staff.get(other).json()["certificate_standing"] == "in_doubt"
    assert customer.get(instrument).json()["certificate_standing"] == "in_force"

    pdf = staff.get(f"{path}pdf/")
    assert (pdf.content, pdf["Certificate-Standing"]) == (bytes(doubted.document.pdf), "in_doubt")
    assert f"{doubted}-IN_DOUBT.dcc.xml" in staff.get(f"{path}dcc/")["Content-Disposition"]
    assert f"{doubted}.pdf" in customer.get(f"{path}pdf/")["Content-Disposition"]
    archive = zipfile.ZipFile(io.BytesIO(staff.get(f"certificates/archive/?id={doubted.pk}").content))
    assert archive.namelist() == [f"{doubted}-IN_DOUBT.pdf"]
    sheet = staff.get(f"sessions/{doubted.session_id}/sheet/csv/")
    assert "-IN_DOUBT.csv" in sheet["Content-Disposition"]
    assert "Certificate: In doubt" in sheet.text
    labels = f"certificates/labels/?id={doubted.pk}"
    assert staff.get(labels).status_code == 409
    decide(lab, doubted.session, "stands")
    assert staff.get(labels).status_code == 200


def test_an_order_shows_the_doubt_on_its_certificate(lab, checking):
    item, certificate = Desk(lab).ready()
    lab.render(certificate)
    checking.done(1006)
    page, path = item.order.get_absolute_url(), f"orders/{item.order_id}/"
    for address in (page, reverse("order-items"), reverse("order-return", args=[item.order_id])):
        assert marks(lab.browser("manager").get(address)) == {"in_doubt"}, address
    assert marks(lab.browser("customer").get(page)) == set()
    for name, state, mark, printing in (
        ("reader", "in_doubt", True, 409),
        ("customer", "in_force", False, 200),
    ):
        api = lab.api(name)
        assert api.get("orders/").json()["results"][0]["items"][0]["certificate_standing"] == state
        (file,) = zipfile.ZipFile(io.BytesIO(api.get(f"{path}certificates/zip/").content)).namelist()
        assert file.endswith("-IN_DOUBT.pdf") == mark
        assert api.get(f"{path}certificates/pdf/").status_code == printing
    decide(lab, certificate.session, "withdraw")
    assert marks(lab.browser("customer").get(page)) == {"decided_against"}


def test_an_item_leaves_without_its_doubted_certificate_and_a_correction_keeps_that(lab, checking):
    item, certificate = Desk(lab).ready()
    checking.done(1006)
    left = handing_back.hand_back(lab.technician, item.order, [item], taken_by="Driver")
    slip = printed(lab.api("customer").get(f"orders/{item.order_id}/slips/{left.pk}/"))
    assert ("Deliveredseparately" in slip, certificate.number in slip) == (True, False)
    decide(lab, certificate.session, "stands")
    assert handing_back.correct(lab.technician, left, [item], "Name", taken_by="Porter").certificates == {}


def test_a_later_doubt_takes_no_certificate_off_a_corrected_slip(lab, checking):
    item, certificate = Desk(lab).ready()
    left = handing_back.hand_back(lab.technician, item.order, [item], taken_by="Driver")
    checking.done(1006)
    corrected = handing_back.correct(lab.technician, left, [item], "Name", taken_by="Porter")
    assert list(corrected.certificates.values()) == [certificate.number]


def test_a_raw_record_names_the_doubt_and_the_decision(lab, doubted):
    decide(lab, doubted.session, "amend")
    printed = raw_record(lab, doubted)
    for words in ("Decided against", "failed its check", "Amend the certificate", "Worked through"):
        assert squeezed(words) in printed


def test_a_line_of_amendments_that_ends_withdrawn_has_none_in_force(lab):
    first = lab.issued()
    second = lab.approve(amend(lab.manager, first, "The place was wrong"))
    third = lab.approve(amend(lab.manager, second, "So was the maker"))
    assert third.number in public_page(first)
    withdraw(lab.manager, third, "Another instrument")
    for page in (public_page(first), lab.browser("reader").get(first.get_absolute_url()).text):
        assert "No certificate of this work is in force." in page
    assert "Replaced by" not in public_page(first)
    printed = raw_record(lab, first)
    assert all(words in printed for words in (second.number, third.number, "Withdrawn", "Theplacewaswrong"))
    assert "Anotherinstrument" in raw_record(lab, third)


@pytest.mark.parametrize("path", ["/certificates/", "/sessions/", "/api/v1/certificates/"])
def test_a_list_of_doubted_certificates_takes_no_more_queries_as_it_grows(lab, checking, path):
    client = lab.api("manager").client if "/api/" in path else lab.browser("manager")
    issued = [lab.issued(performed_on=days_ago(5)) for _ in range(4)]
    checking.done(1006, ago=2)
    for certificate in issued:
        decide(lab, certificate.session, "amend")

    def queries(query):
        client.get(path + query)
        with CaptureQueriesContext(connection) as made:
            assert "decided_against" in client.get(path + query).text
        return len(made)

    last = issued[1].session_id if path == "/sessions/" else issued[1].pk
    assert queries("?page_size=2" if "/api/" in path else f"?before={last}") == queries("")
