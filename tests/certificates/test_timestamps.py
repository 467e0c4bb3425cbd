import io
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from certificates import keys, rendering, timestamps
from certificates.models import Rendering
from certificates.pdf import signers
from lims.core.errors import Forbidden, Invalid
from lims.jobs import services as jobs
from operations.validation.integrity import damage
from tests.certificates.authority import ISSUING, TimestampServer, as_asn1, certify, key_file, root, rsa_key


@pytest.fixture
def server():
    server = TimestampServer()
    yield server
    server.stop()


def status_of(certificate):
    (signature,) = PdfFileReader(io.BytesIO(certificate.document.pdf)).embedded_signatures
    return validate_pdf_signature(signature, ValidationContext(trust_roots=[as_asn1(root())]))


def test_a_seal_gets_a_timestamp_once_the_lab_names_a_server(lab, server):
    keys.install(lab.manager, key_file(), "pin")
    assert status_of(lab.rendered()).timestamp_validity is None
    page = lab.browser("manager").post("/lab/issuing/timestamps/", {"url": server.url}, follow=True)
    status = status_of(lab.rendered())
    assert (server.url in page.text, status.bottom_line, status.timestamp_validity.trusted) == (True,) * 3
    assert (server.requests, list(damage())) == (2, [])


@pytest.mark.parametrize(
    "fault", ["busy", "moved", "silent", "page", "refusal", "damaged", "endless", "other hash", "other nonce"]
)
def test_only_a_good_timestamp_is_taken(lab, server, monkeypatch, fault):
    server.fault = fault
    if fault == "silent":
        monkeypatch.setattr(signers, "TIMESTAMP_SECONDS", 0.3)
    with pytest.raises(Invalid, match="gave no timestamp"):
        timestamps.set_address(lab.manager, server.url)
    assert (timestamps.server().url, server.requests) == ("", 1)


def test_a_bad_address_or_person_is_refused_before_anything_is_sent(lab, server):
    with pytest.raises(Forbidden):
        timestamps.set_address(lab.technician, server.url)
    for url in (server.url.replace("http", "ftp"), server.url.replace("//", "//lab:secret@"), "tsa"):
        assert (
            "url"
            in lab.browser("manager").post("/lab/issuing/timestamps/", {"url": url}).context["form"].errors
        )
    assert server.requests == 0


def test_a_server_that_is_down_delays_the_pdf_however_long(lab, server, monkeypatch):
    keys.install(lab.manager, key_file(), "pin")
    timestamps.set_address(lab.manager, server.url)
    certificate, server.fault = lab.issued(), "busy"
    depths, seal, outside = [], rendering.seal, len(connection.atomic_blocks)
    monkeypatch.setattr(
        rendering, "seal", lambda *args: depths.append(len(connection.atomic_blocks)) or seal(*args)
    )
    for _ in range(jobs.ATTEMPTS + 1):
        job = lab.render(certificate).rendering
        assert (job.state, job.attempts) == ("pending", 0)
    assert set(depths) == {outside}  # no write lock while it waits

    long_ago = timezone.now() - timedelta(days=9)
    Rendering.objects.update(requested_at=long_ago, queued_at=long_ago)
    overview = lab.browser("manager").get("/").text
    assert ("HTTP 503" in overview, "The worker or the broker" in overview) == (True, False)
    assert lab.api("reader").get(f"certificates/{certificate.pk}/pdf/").status_code == 202
    monkeypatch.setattr(jobs, "_send", lambda job: True)
    assert jobs.sweep(Rendering) == 1
    server.fault = None
    assert status_of(lab.render(certificate)).timestamp_validity.trusted


def test_clearing_the_address_releases_a_waiting_pdf(lab, server):
    timestamps.set_address(lab.manager, server.url)
    server.stop()
    certificate = lab.rendered()
    assert certificate.rendering.state == "pending"
    timestamps.set_address(lab.manager, "")
    assert lab.render(certificate).rendering.state == "done"


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        ({"since": -3000, "days": -2000}, "certificate expired on"),
        ({"since": -3000, "days": -2000, "clock_days": -2500}, "certificate expired on"),
        ({"since": 5}, "not valid before"),
        ({"clock_days": -3}, "it is dated"),
    ],
)
def test_a_timestamp_out_of_its_time_is_refused_and_seals_nothing(lab, server, dates, cause):
    timestamps.set_address(lab.manager, server.url)
    server.certify(**dates)
    with pytest.raises(Invalid, match=cause):
        timestamps.set_address(lab.manager, server.url)
    job = lab.rendered().rendering
    assert (job.state, cause in job.error_message) == ("pending", True)


def test_an_expired_issuer_is_refused_unless_it_was_renewed(lab, server):
    old, new = (certify("CA", rsa_key("CA"), "Root", days=days, usage=ISSUING) for days in (-1, 900))
    server.certify("CA", [old, root()])
    with pytest.raises(Invalid, match="certificate expired on"):
        timestamps.set_address(lab.manager, server.url)
    server.certify("CA", [old, new, root()])
    assert timestamps.set_address(lab.manager, server.url).url == server.url


def test_a_rejection_says_why(lab, server):
    server.fault = "reason"
    with pytest.raises(Invalid, match="rejection, unaccepted_policy, 账户已欠费"):
        timestamps.set_address(lab.manager, server.url)


def test_a_timestamp_granted_with_modifications_is_taken(lab, server):
    keys.install(lab.manager, key_file(), "pin")
    server.fault = "modified"
    timestamps.set_address(lab.manager, server.url)
    assert status_of(lab.rendered()).timestamp_validity.trusted
