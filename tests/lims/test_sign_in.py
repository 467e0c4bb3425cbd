"""User names, passwords and the second factor."""

import base64
import hmac
import io
import json
import re
import time
import zipfile
from urllib.parse import unquote

import pytest
import segno
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from lims.accounts import second_factor, services
from lims.accounts.models import SecondFactor, User
from lims.audit.models import Entry
from lims.core import limits
from lims.core.errors import Forbidden, Invalid
from lims.lab.models import Laboratory
from operations.validation.integrity import damage
from tests.lims.test_accounts import sign_in
from tests.support import PASSWORD

OTHER_PASSWORD = "staple-purple-window"


def add(lab, username, full_name="Fictional Newcomer"):
    values = {"username": username, "full_name": full_name, "roles": ["checker"]}
    return services.add_person(lab.admin, values, PASSWORD, must_change_password=False)


def signed_in(client):
    return client.get("/sessions/").status_code == 200


@pytest.mark.parametrize(("first", "second"), [("li", "LI"), ("li", "ｌｉ"), ("Émile", "émile")])
def test_user_names_that_differ_in_case_are_one_name(lab, client, first, second):
    person = add(lab, first)
    with pytest.raises(ValidationError, match="taken"):
        add(lab, second)
    with pytest.raises(ValidationError, match="taken"):
        services.change_person(lab.admin, lab.reader, {"username": second})
    with pytest.raises(CommandError, match="taken"):
        call_command("createsuperuser", "--noinput", f"--username={second}", "--full_name=Fictional")
    sign_in(client, second, PASSWORD)
    assert client.session["_auth_user_id"] == str(person.pk)
    assert services.change_person(lab.admin, person, {"username": first.upper()}).username == first.upper()


def test_the_lockout_ignores_case(lab, client):
    for name in ("reader", "Reader", "READER", "rEader", "ｒeader"):
        sign_in(client, name, "wrong")
    assert sign_in(client, "readeR", PASSWORD).status_code == 429
    assert sign_in(client, "READER", services.reset_password(lab.admin, lab.reader)).status_code == 302


def test_two_old_accounts_that_differ_in_case_both_go_on(lab):
    twin = add(lab, "twin")
    User.objects.filter(pk=twin.pk).update(username="Checker")
    services.change_password(lab.Checker, OTHER_PASSWORD)
    services.change_person(lab.admin, lab.checker, {"title": "Senior"})
    attempts = [
        ("checker", PASSWORD),
        ("Checker", OTHER_PASSWORD),
        ("Checker", PASSWORD),
        ("CHECKER", PASSWORD),
    ]
    assert [sign_in(Client(), *attempt).status_code for attempt in attempts] == [302, 302, 200, 200]
    for _try in range(limits.WRONG_PASSWORDS):  # the twin's own sign-ins clear nothing
        sign_in(Client(), "checker", "wrong")
        assert sign_in(Client(), "Checker", OTHER_PASSWORD).status_code == 302
    assert sign_in(Client(), "checker", PASSWORD).status_code == 429


@pytest.mark.parametrize(
    "password",
    ["li123456", "LI@20260101", "739184026li", "lipassword", "lilili77", "xiaoming2026", "ｌｉ123456"],
)
def test_a_password_is_more_than_a_name(lab, password):
    person = add(lab, "li", "Fictional Xiaoming")
    with pytest.raises(ValidationError, match="your name"):
        services.change_password(person, password)
    assert services.change_password(person, "a-little-light-lingers")


def test_the_one_time_password_cannot_be_kept(lab):
    handed = services.reset_password(lab.admin, lab.checker)
    with pytest.raises(Invalid, match="has seen"):
        services.change_password(lab.checker, handed)


def code_of(secret, steps=0):
    """RFC 6238, apart from the library that the product uses."""
    mac = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30 + steps).to_bytes(8), "sha1")
    return f"{(int.from_bytes(mac[mac[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06d}"


@pytest.fixture
def clock(monkeypatch):
    """Stopped, so that no test straddles two time steps."""
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)


def shown(response):
    return re.search(r'class="secret">(.+?)</code>', response.text)[1]


def enrol(browser):
    secret = shown(browser.get("/second-factor/")).replace(" ", "")
    codes = shown(browser.post("/second-factor/", {"code": code_of(secret, -1), "password": PASSWORD}))
    return secret, codes.split("<br>")


def with_code(code, password=PASSWORD):
    client = Client()
    assert sign_in(client, "checker", password).url == "/sign-in/code/"
    assert not signed_in(client)
    client.post("/sign-in/code/", {"code": code})
    return client


def test_the_rfcs_own_example(lab, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1111111109)
    assert second_factor.enrol(lab.checker, base64.b32encode(b"12345678901234567890").decode(), "081804")


def test_enrolling_needs_the_code_and_the_password_and_ends_other_sign_ins(lab, clock):
    browser, elsewhere = lab.browser("checker"), lab.browser("checker")
    secret = shown(browser.get("/second-factor/")).replace(" ", "")
    for code, password in ((code_of(secret, 5), PASSWORD), (code_of(secret), "wrong")):
        page = browser.post("/second-factor/", {"code": code, "password": password})
        assert ("is wrong" in page.text, shown(page).replace(" ", "")) == (True, secret)
    assert enrol(browser)[0] != secret
    assert (signed_in(browser), signed_in(elsewhere)) == (True, False)


def test_each_code_works_once(lab, clock):
    secret, recovery = enrol(lab.browser("checker"))
    now = code_of(secret)
    typed = [
        code_of(secret, -1),
        code_of(secret, 2),
        f"{now[:3]} {now[3:]}",
        now,
        recovery[0].upper(),
        recovery[0],
        "验证码",
    ]
    assert [signed_in(with_code(code)) for code in typed] == [False, False, True, False, True, False, False]


def test_wrong_codes_lock_the_account_though_the_password_is_right(lab, clock):
    secret, _recovery = enrol(lab.browser("checker"))
    waiting = with_code("")
    for _try in range(limits.WRONG_PASSWORDS):
        with_code("wrong")
    waiting.post("/sign-in/code/", {"code": code_of(secret)})
    assert (signed_in(waiting), sign_in(Client(), "checker", PASSWORD).status_code) == (False, 429)


def test_a_code_alone_or_after_a_reset_lets_no_one_in(lab, client, clock):
    secret, _recovery = enrol(lab.browser("checker"))
    waiting = with_code("")
    services.reset_password(lab.admin, lab.checker)
    for browser in (client, waiting):
        assert browser.post("/sign-in/code/", {"code": code_of(secret)}).url == "/sign-in/"


def test_a_lab_requires_it_by_role(lab, clock):
    browser, api = lab.browser("checker"), lab.api("checker")
    lab.browser("admin").post("/people/sign-in-rule/", {"roles": ["checker"]})
    assert "Roles that need a second factor" in lab.browser("reader").get(reverse("trail")).text
    assert browser.post("/sessions/1/check/").url == "/second-factor/"
    assert (signed_in(lab.browser("technician")), api.get("sessions/").status_code) == (True, 200)
    _secret, recovery = enrol(browser)
    assert signed_in(browser)
    browser.post("/second-factor/", {"code": recovery[0], "password": PASSWORD, "remove": ""})
    assert browser.get("/sessions/").url == "/second-factor/"


def test_new_recovery_codes_end_the_old(lab, clock):
    browser = lab.browser("checker")
    secret, old = enrol(browser)
    assert (
        "is wrong" in browser.post("/second-factor/", {"code": "0", "password": PASSWORD, "remove": ""}).text
    )
    new = shown(browser.post("/second-factor/", {"code": code_of(secret), "password": PASSWORD})).split(
        "<br>"
    )
    assert (signed_in(with_code(old[0])), signed_in(with_code(new[0]))) == (False, True)


def test_a_password_reset_does_not_get_an_administrator_past_the_second_factor(lab, clock):
    enrol(lab.browser("checker"))
    assert not signed_in(with_code("000000", services.reset_password(lab.admin, lab.checker)))
    with pytest.raises(Forbidden, match="both"):
        second_factor.reset(lab.admin, lab.checker)
    call_command("reset_second_factor", "checker", stdout=io.StringIO())
    assert not SecondFactor.objects.exists()


def test_a_second_factor_reset_ends_sign_ins_and_tokens_and_the_person_learns_of_it(lab, client, clock):
    browser, api = lab.browser("checker"), lab.api("checker")
    enrol(browser)
    lab.browser("admin").post(f"/people/{lab.checker.pk}/reset-second-factor/", {"reason": "Phone lost"})
    assert (signed_in(browser), api.get("sessions/").status_code) == (False, 401)
    with pytest.raises(Forbidden, match="both"):
        services.reset_password(lab.admin, lab.checker)
    assert "Second factor reset" in client.get(sign_in(client, "checker", PASSWORD).url).text
    assert services.reset_password(lab.admin, lab.checker)


def test_the_secret_is_in_a_backup_encrypted_and_not_in_the_trail(lab, clock, tmp_path):
    secret, recovery = enrol(lab.browser("checker"))
    with_code(recovery[0])
    trail = json.dumps(list(Entry.objects.values()), default=str)
    assert not any(text in trail for text in (secret, *recovery, *SecondFactor.objects.get().recovery_hashes))
    assert list(damage()) == []
    call_command("backup", tmp_path / "lab.zip", stdout=io.StringIO())
    kept = zipfile.ZipFile(tmp_path / "lab.zip").read("accounts_secondfactor.jsonl").decode()
    assert (SecondFactor.objects.get().encrypted in kept, secret in kept, recovery[1] in kept) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("虚构所", "虚构所"),
        ("A+B Labs: North/South", "A+B Labs North South"),
        ("虚" * 190 + "二分所", f"{'虚' * 20}…{'虚' * 17}二分所"),
    ],
)
def test_the_apps_entry_is_named_for_the_lab(lab, monkeypatch, name, entry):
    Laboratory.objects.update(name=name)
    drawn, make = [], segno.make
    monkeypatch.setattr(segno, "make", lambda content: drawn.append(content) or make(content))
    browser = lab.browser("checker")
    secret = shown(browser.get("/second-factor/")).replace(" ", "")
    label, _, query = drawn[0].partition("?")
    parameters = dict(unquote(pair).split("=") for pair in query.split("&"))
    assert (unquote(label), parameters["issuer"], parameters["secret"]) == (
        f"otpauth://totp/{entry}:checker",
        entry,
        secret,
    )
    assert secret not in str(dict(browser.session))


def test_under_a_changed_secret_key_the_page_says_why_and_a_recovery_code_works(lab, clock, settings):
    secret, recovery = enrol(lab.browser("checker"))
    old, settings.SECRET_KEY = settings.SECRET_KEY, "another key"
    assert "secret key has changed" in with_code("").post("/sign-in/code/", {"code": code_of(secret)}).text
    assert (second_factor.unreadable(), signed_in(with_code(recovery[0]))) == ([lab.checker], True)
    second_factor.encrypt_again(old)
    assert (second_factor.unreadable(), signed_in(with_code(code_of(secret)))) == ([], True)
