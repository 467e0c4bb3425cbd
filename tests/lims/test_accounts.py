import io
import re
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.utils import timezone
from PIL import Image

from lims.accounts import services, tokens
from lims.accounts.models import Token, User
from lims.audit.models import Entry
from lims.audit.services import current
from lims.calibrations.selectors.etags import tag
from lims.core import limits
from lims.core.errors import Forbidden, Invalid
from lims.instruments.models import ReferenceCertificate
from lims.instruments.services import save_certificate
from lims.lab.services import set_up
from tests.conftest import Api
from tests.support import PASSWORD


def sign_in(client, username, password):
    return client.post("/sign-in/", {"username": username, "password": password})


def secret_on(response):
    return re.search(r'class="secret">([^<]+)', response.text)[1]


def test_sign_in_is_throttled_until_a_reset(lab, client):
    statuses = [sign_in(client, "reader", "wrong").status_code for _ in range(limits.WRONG_PASSWORDS)]
    assert (statuses[0], statuses[-1], sign_in(client, "reader", PASSWORD).status_code) == (200, 429, 429)
    assert sign_in(Client(), "checker", PASSWORD).status_code == 302
    assert sign_in(client, "reader", services.reset_password(lab.admin, lab.reader)).status_code == 302


def test_signing_is_throttled(lab):
    session, browser = lab.submitted(), lab.browser("checker")
    for password in ["wrong"] * limits.WRONG_PASSWORDS + [PASSWORD]:
        response = browser.post(
            f"/sessions/{session.pk}/check/", {"seen": tag(current(session)), "password": password}
        )
    assert (response.status_code, current(session).state) == (429, "submitted")


def test_a_sign_in_lasts_while_it_is_used_and_expires_when_idle(lab, settings):
    browser = lab.browser("reader")
    Session.objects.update(expire_date=timezone.now() + timedelta(seconds=5))
    assert browser.get("/").status_code == 200
    assert Session.objects.get().expire_date - timezone.now() > timedelta(
        minutes=settings.LIMS_IDLE_MINUTES - 1
    )
    Session.objects.update(expire_date=timezone.now())
    assert browser.get("/").url == "/sign-in/?next=/"
    assert browser.post("/sessions/1/cells/", "{}", "application/json").status_code == 401


def test_a_new_person_chooses_their_own_password_first(lab, client):
    first = secret_on(
        lab.browser("admin").post(
            "/people/add/",
            {"username": "new", "full_name": "Fictional New", "roles": ["checker"], "is_active": "on"},
        )
    )
    sign_in(client, "new", first)
    assert client.get("/sessions/").url == "/password/"
    assert (
        "too common"
        in client.post(
            "/password/", {"password": first, "new_password": "password", "repeated": "password"}
        ).text
    )
    assert (
        "is wrong"
        in client.post("/password/", {"password": "x", "new_password": PASSWORD, "repeated": PASSWORD}).text
    )
    client.post("/password/", {"password": first, "new_password": PASSWORD, "repeated": PASSWORD})
    assert client.get("/sessions/").status_code == 200


def test_a_reset_ends_the_persons_sign_ins(lab):
    browser = lab.browser("reader")
    lab.browser("admin").post(f"/people/{lab.reader.pk}/reset-password/")
    assert browser.get("/").url.startswith("/sign-in/")


def test_a_deactivated_person_loses_tokens_at_once_and_stays_on_records(lab):
    session, api, browser = lab.checked(), lab.api("checker"), lab.browser("checker")
    services.change_person(lab.admin, lab.checker, {"is_active": False})
    assert (api.get("sessions/").status_code, browser.get("/").status_code) == (401, 302)
    assert lab.checker.full_name in lab.browser("reader").get(session.get_absolute_url()).text
    services.change_person(lab.admin, lab.checker, {"is_active": True})
    assert api.get("sessions/").status_code == 401


def test_the_last_administrator_stays(lab):
    services.change_person(lab.admin, lab.everything, {"is_active": False})
    with pytest.raises(Invalid):
        services.change_person(lab.admin, lab.admin, {"roles": ["manager"]})
    assert lab.admin.roles == ["administrator"]


def test_a_token_is_shown_once_stored_hashed_and_revoked_in_the_browser(lab):
    browser, url = lab.browser("technician"), f"/people/{lab.technician.pk}/tokens/"
    secret = secret_on(browser.post(url, {"name": "ERP"}))
    assert Api(secret).get("sessions/").status_code == 200
    assert secret not in browser.get(url).text + str(list(Token.objects.values())) + str(
        list(Entry.objects.values())
    )
    browser.post(f"/tokens/{Token.objects.get().pk}/revoke/")
    assert Api(secret).get("sessions/").status_code == 401


def test_a_token_can_be_read_only_and_can_expire(lab):
    api = lab.api("technician", read_only=True, valid_until=timezone.localdate())
    assert (api.get("customers/").status_code, api("POST", "customers/", {"name": "x"}).status_code) == (
        200,
        403,
    )
    assert api("POST", "standards/toc/evaluate/", {"readings": {}}).status_code == 200
    Token.objects.update(valid_until=timezone.localdate() - timedelta(1))
    assert api.get("customers/").status_code == 401


def test_an_administrator_gets_no_token_that_could_sign_for_another(lab):
    with pytest.raises(Forbidden):
        tokens.issue(lab.admin, lab.manager, name="x")
    assert tokens.issue(lab.admin, lab.customer, name="portal")


def test_create_token_prints_a_token_and_nothing_else(lab):
    out = io.StringIO()
    call_command("create_token", "technician", stdout=out)
    assert Api(out.getvalue().removesuffix("\n")).get("sessions/").status_code == 200


def test_createsuperuser_is_in_the_trail(lab):
    call_command(
        "createsuperuser", "--noinput", "--username=second", "--full_name=Fictional Second", verbosity=0
    )
    assert (User.objects.get(username="second").roles, Entry.objects.latest("id").object_label) == (
        ["administrator"],
        "Fictional Second",
    )


def picture(kind="PNG", size=(20, 20)):
    file = io.BytesIO()
    Image.new("1" if kind == "PNG" else "RGB", size).save(file, kind)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"<svg onload='alert(1)'/>", "wrong_type"),
        (picture("GIF"), "wrong_type"),
        (picture("JPEG")[:200], "wrong_type"),
        (picture(size=(9000, 9000)), "too_large"),
    ],
    ids=["svg", "gif", "cut", "huge"],
)
def test_an_upload_is_judged_by_its_content(lab, content, code):
    for attempt in (
        lambda: set_up(lab.admin, {"logo": SimpleUploadedFile("logo.png", content)}),
        lambda: save_certificate(
            lab.admin, ReferenceCertificate.objects.first(), {"scan": SimpleUploadedFile("scan.pdf", content)}
        ),
    ):
        with pytest.raises(Invalid) as refusal:
            attempt()
        assert refusal.value.faults[0].code == code


def test_a_files_name_cannot_break_its_header(lab):
    upload = SimpleUploadedFile("scan.pdf", b"%PDF-1.7")
    upload._name = '证书"\r\nX-Evil: 1.pdf'
    scan = save_certificate(lab.admin, ReferenceCertificate.objects.first(), {"scan": upload}).scan
    response = lab.browser("reader").get(scan.get_absolute_url())
    assert (response["Content-Type"], response["X-Content-Type-Options"], "X-Evil" in response) == (
        "application/pdf",
        "nosniff",
        False,
    )


def test_pages_carry_a_strict_policy(lab, client):
    for response in (
        client.get("/sign-in/"),
        lab.browser("reader").get("/"),
        client.get("/api/v1/docs/"),
        client.get("/nothing/"),
    ):
        policy = response["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
