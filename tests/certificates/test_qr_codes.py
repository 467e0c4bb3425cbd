"""A real lab prints no QR code that cannot work, and is told what to do about it."""

from io import BytesIO

import pytest
from pypdf import PdfReader

from certificates.pdf.labels import labels_pdf
from lims.lab.models import Laboratory
from lims.lab.reach import qr_address
from tests.support import pdf_text

LOCAL, LAN, PUBLIC = "http://127.0.0.1:8000", "http://lab-pc:8000", "https://lims.example.org"


@pytest.mark.parametrize(
    ("reach", "printed"),
    [
        ("", [LAN, PUBLIC]),
        ("computer", []),
        ("colleagues", []),
        ("network", [LAN, PUBLIC]),
        ("internet", [PUBLIC]),
    ],
)
def test_an_address_is_printed_only_where_customers_can_open_it(settings, reach, printed):
    found = []
    for address in (LOCAL, "http://[::1]", "http://0.0.0.0:8000", LAN, PUBLIC):
        settings.LIMS_URL = address
        found.append(qr_address(Laboratory(reach=reach), "token"))
    assert list(filter(None, found)) == [f"{address}/v/token/" for address in printed]


def test_a_real_labs_certificate_names_no_local_address(lab, settings):
    assert lab.issued().snapshot["url"].startswith(LOCAL)  # a demo is tried on the computer that runs it
    Laboratory.objects.update(is_demo=False)
    certificate = lab.rendered()
    text = pdf_text(lab.browser("manager").get(f"/certificates/{certificate.pk}/pdf/").getvalue())
    assert (certificate.snapshot["url"], certificate.number in text, "127.0.0.1" in text) == ("", True, False)
    settings.LIMS_URL = LAN
    assert lab.issued().snapshot["url"].startswith(f"{LAN}/v/")


@pytest.mark.parametrize(
    ("reach", "words"),
    [
        ("computer", "certificates carry no QR code"),
        ("colleagues", "let port 8000 through"),
        ("network", "LIMS_URL=http://"),
        ("internet", "LIMS_URL=https://"),
    ],
)
def test_set_up_asks_how_the_lab_is_reached_and_says_what_to_do(lab, reach, words):
    Laboratory.objects.all().delete()
    browser = lab.browser("admin")
    assert "How will colleagues and customers reach" in browser.get("/", follow=True).text
    details = {"name": "Fictional", "address": "1 Sample Road", "u_figures": "2", "u_rounding": "up"}
    assert words in browser.post("/lab/set-up/", details | {"reach": reach}, follow=True).text


def test_a_new_label_for_an_old_certificate_leaves_out_its_local_address(lab):
    certificate = lab.issued()
    certificate.snapshot["lab"]["is_demo"] = False

    def strokes(url):
        certificate.snapshot["url"] = url
        return PdfReader(BytesIO(labels_pdf([certificate]))).pages[0].get_contents().get_data()

    assert strokes(f"{LOCAL}/v/token/") == strokes("") != strokes(f"{LAN}/v/token/")
