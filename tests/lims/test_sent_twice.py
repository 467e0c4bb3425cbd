"""A form that is sent again gives its first outcome. tests/live/test_every_form.py tries them all, also at once."""

import json
import re
from copy import deepcopy
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from lims.accounts import second_factor
from lims.accounts import services as accounts
from lims.audit.services import current
from lims.core.errors import as_refusal
from lims.core.models import IdempotencyKey
from lims.instruments import services as registers
from lims.instruments.models import Customer
from lims.procedures.models import ProcedureVersion
from lims.procedures.services import new_draft
from lims.web.repeats.middleware import Sending
from tests.forms import shown
from tests.lims.test_sign_in import code_of
from tests.procedures.test_editor import RULE, Editor
from tests.support import PASSWORD

ADD = "/customers/add/"
NEW_PASSWORD = "another-long-phrase-77"


def count(name="Once"):
    return Customer.objects.filter(name__startswith=name).count()


def age(**time):
    IdempotencyKey.objects.update(created_at=timezone.now() - timedelta(**time))


def sent_with_the_old_cookies(client, address, form):
    """As a double click: the browser drops the first answer, and its cookies with it."""
    cookies = deepcopy(client.cookies)
    client.post(address, form)
    client.cookies = cookies
    return client.post(address, form, follow=True)


def test_a_form_that_is_sent_again_gets_its_first_answer(lab):
    browser = lab.browser("technician")
    form = shown(browser, ADD, name="Once")
    page = sent_with_the_old_cookies(browser, ADD, form)
    assert page.redirect_chain == [(Customer.objects.get(name="Once").get_absolute_url(), 302)]
    assert page.content.decode().count("Saved.") == 1


def test_other_content_a_new_page_or_no_key_is_another_action(lab):
    browser, address = lab.browser("admin"), reverse("person-reset", args=[lab.reader.pk])
    form = shown(browser, address)
    sent = [form, form | {"more": "x"}, shown(browser, address), {}, {}]
    pages = [browser.post(address, data) for data in sent]
    assert len({page.context["secret"] for page in pages}) == len(sent)


def test_a_refused_form_can_be_sent_again_once_the_cause_is_gone(lab):
    session, browser = lab.submitted(), lab.browser("checker")
    form = shown(browser, session.get_absolute_url(), password=NEW_PASSWORD)
    address = reverse("session-check", args=[session.pk])
    assert "The password is wrong" in browser.post(address, form, follow=True).content.decode()
    assert not IdempotencyKey.objects.exists()
    accounts.change_password(lab.checker, NEW_PASSWORD)
    browser = lab.browser("checker")
    pages = [browser.post(address, form, follow=True).content.decode() for _time in range(2)]
    assert current(session).state == "checked"
    assert all("It now waits for a manager" in page and 'role="alert"' not in page for page in pages)


def test_a_password_is_shown_again_to_that_person_alone_and_is_not_stored(lab):
    browser, address = lab.browser("admin"), reverse("person-reset", args=[lab.reader.pk])
    form = shown(browser, address)
    first, second = browser.post(address, form), browser.post(address, form)
    secret = first.context["secret"]
    assert second.content == first.content
    assert lab.reader.check_password(secret)
    stored = str(list(IdempotencyKey.objects.values()))
    assert secret not in stored
    assert form["form_key"][0] not in stored
    assert lab.browser("technician").post(address, form).status_code == 403

    elsewhere = lab.browser("admin").post(address, form)
    assert elsewhere.content == first.content
    assert "sessionid" not in elsewhere.cookies

    cookies = deepcopy(browser.cookies)
    browser.post(reverse("sign-out"))
    browser.cookies = cookies
    assert browser.post(address, form).url.startswith(reverse("sign-in"))

    age(minutes=11)
    late = lab.browser("admin").post(address, form)
    assert late.status_code == 409
    assert secret not in late.content.decode()
    assert lab.reader.check_password(secret)


def test_changing_a_password_twice_leaves_the_person_signed_in(lab):
    browser = lab.browser("technician")
    form = shown(
        browser, reverse("password"), password=PASSWORD, new_password=NEW_PASSWORD, repeated=NEW_PASSWORD
    )
    page = sent_with_the_old_cookies(browser, reverse("password"), form)
    assert page.redirect_chain == [("/", 302)]
    assert lab.technician.check_password(NEW_PASSWORD)


@pytest.mark.parametrize("cookies_arrive", [True, False])
def test_signing_in_twice_spends_one_code_and_counts_no_failure(lab, cookies_arrive):
    secret = second_factor.new_secret()
    codes = second_factor.enrol(lab.checker, secret, code_of(secret))
    browser, address = Client(enforce_csrf_checks=True), reverse("sign-in-code")
    browser.post("/sign-in/", shown(browser, "/sign-in/", username="checker", password=PASSWORD))
    form = shown(browser, address, code=codes[0])
    if cookies_arrive:
        page = [browser.post(address, form, follow=True) for _time in range(2)][1]
    else:
        page = sent_with_the_old_cookies(browser, address, form)
    assert page.redirect_chain == [("/", 302)]
    assert not AccessAttempt.objects.exists()


@pytest.mark.parametrize("saved", [True, False])
def test_after_a_crash_the_work_is_done_only_if_it_was_not(lab, monkeypatch, saved):
    browser = lab.browser("technician")
    form = shown(browser, ADD, name="Once")
    with monkeypatch.context() as crash:
        crash.setattr(Sending, "end", lambda *args: None)
        if not saved:
            crash.setattr(registers, "save", lambda *args, **kwargs: Customer.objects.first())
        browser.post(ADD, form)
    assert count() == saved
    age(minutes=2)
    assert browser.post(ADD, form).status_code == (409 if saved else 302)
    assert count() == 1


def test_a_request_that_was_given_up_for_dead_writes_nothing(lab, monkeypatch):
    browser, save = lab.browser("technician"), registers.save

    def overtaken(*args, **kwargs):
        IdempotencyKey.objects.all().delete()
        return save(*args, **kwargs)

    monkeypatch.setattr(registers, "save", overtaken)
    assert "sent already" in browser.post(ADD, shown(browser, ADD, name="Once")).content.decode()
    assert count() == 0


def test_saving_a_cell_takes_no_key(lab):
    address, browser = reverse("session-cells", args=[lab.draft().pk]), lab.browser("technician")
    edit = {"path": "remarks", "text": "x", "seen": ""}
    with CaptureQueriesContext(connection) as queries:
        assert browser.post(address, {"edits": [edit]}, "application/json").status_code == 200
    assert not [query for query in queries if re.search("idempotency", query["sql"])]


def test_a_write_that_waited_too_long_names_the_lock(lab):
    assert "kept the database busy" in as_refusal(OperationalError("database is locked")).detail
    assert "no space left" in as_refusal(OperationalError("database or disk is full")).detail

    def locked(execute, sql, *args):
        if sql.startswith('UPDATE "django_session"'):
            raise OperationalError("database is locked")
        return execute(sql, *args)

    browser = lab.browser("technician")
    with connection.execute_wrapper(locked):
        page = browser.get("/customers/")
    assert page.status_code == 503
    assert "kept the database busy" in page.content.decode()


def test_the_editor_keeps_one_example_and_branches_once(lab):
    editor = Editor(lab, new_draft(lab.technician, RULE))
    for _time in range(2):
        editor.send(action={"do": "keep", "text": "By hand"})
    assert len(editor.stored["examples"]) == 1
    address, browser = reverse("procedure-change", args=[editor.version.pk]), lab.browser("technician")
    body = {"document": json.dumps(RULE | {"code": "other-ruler"}), "action": {"do": "branch"}}
    first, second = (
        browser.post(address, body, "application/json", headers={"Idempotency-Key": "k"})
        for _time in range(2)
    )
    assert second.json() == first.json()
    assert ProcedureVersion.objects.filter(code="other-ruler").count() == 1
