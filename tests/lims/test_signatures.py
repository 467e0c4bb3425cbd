"""Each way by which one person could hold two of a record's signatures is closed, or shown to reviewers."""

from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from certificates.services import amend, approve
from lims.accounts import second_factor, tokens
from lims.accounts import services as accounts
from lims.accounts.models import Token
from lims.audit import services as audit
from lims.audit.models import digest
from lims.audit.services import current
from lims.calibrations.models import Signature
from lims.calibrations.selectors.etags import tag
from lims.calibrations.selectors.signature_marks import marked_signatures
from lims.calibrations.services import drafts, readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.errors import Forbidden
from lims.core.locking import writing
from lims.instruments import services as registers
from lims.lab.services import set_up
from operations.validation.integrity import damage
from tests.conftest import Api
from tests.lims.test_accounts import secret_on, sign_in
from tests.lims.test_sign_in import OTHER_PASSWORD, code_of
from tests.support import PASSWORD, triggers_off


def marks(session, step, *, warning=True):
    (found,) = (
        item for item in marked_signatures([current(session)])[session.pk] if item.signature.step == step
    )
    return {mark.code for mark in found.marks if mark.warning == warning}


def page(lab, session):
    return lab.browser("manager").get(session.get_absolute_url()).text


def sign(browser, session, step, password=PASSWORD):
    browser.post(f"/sessions/{session.pk}/{step}/", {"seen": tag(current(session)), "password": password})


def take_over(username, handed, password=OTHER_PASSWORD):
    """Returns the browser, and the page that it is shown first."""
    browser = Client()
    sign_in(browser, username, handed)
    form = {"password": handed, "new_password": password, "repeated": password}
    return browser, browser.post("/password/", form, follow=True).text


@pytest.fixture
def days_later(monkeypatch):
    real = timezone.now

    def move(days):
        monkeypatch.setattr(timezone, "now", lambda: real() + timedelta(days))
        monkeypatch.setattr(Signature._meta.get_field("signed_at"), "_get_default", timezone.now)

    return move


def test_an_honest_record_has_no_warning_and_says_how_each_signed(lab):
    session = lab.draft()
    sign(lab.browser("technician"), session, "submit")
    Api(tokens.issue(lab.checker, lab.checker, name="Bench PC")).write(session, "check/")
    approve(lab.manager, session, None)
    answer = lab.api("reader").get(f"sessions/{session.pk}/").json()["signatures"]
    assert [(item["means"], item["token_name"]) for item in answer] == [
        ("password", ""),
        ("token", "Bench PC"),
        ("server", ""),
    ]
    assert answer[1]["token"] == lab.checker.tokens.get().pk
    assert all(
        text in page(lab, session) for text in ("with the password", "API token “Bench PC”", "on the server")
    )
    assert not any(marks(session, step) for step in ("submitted", "checked", "approved"))


def test_one_password_is_recorded_on_each_of_several_approvals(lab):
    ticks = [f"{session.pk}:{tag(session)}" for session in (lab.checked(), lab.checked("chloride"))]
    lab.browser("manager").post(reverse("approve-several"), {"version": ticks, "password": PASSWORD})
    assert [item.means for item in Signature.objects.filter(step="approved")] == ["password"] * 2


def test_being_signed_in_is_not_enough_to_sign(lab):
    session, actor = lab.submitted(), lab.browser("checker").get("/").wsgi_request.user
    with pytest.raises(Forbidden, match="password"):
        workflow.check(actor, session, None)
    assert current(session).state == "submitted"


def test_the_means_of_a_signature_cannot_be_changed_unseen(lab):
    lab.submitted()
    with triggers_off() as run:
        run("UPDATE calibrations_signature SET means = 'password'")
    assert "altered: means" in "".join(damage())


def test_a_token_made_while_a_colleague_was_read_only_never_writes(lab):
    accounts.change_person(lab.admin, lab.checker, {"roles": ["read_only"]})
    api = Api(tokens.issue(lab.admin, lab.checker, name="x"))
    accounts.change_person(lab.admin, lab.checker, {"roles": ["checker"]})
    assert (api.get("sessions/").status_code, api.write(lab.submitted(), "check/").status_code) == (200, 403)


def test_nor_does_one_that_is_stored_as_able_to_write(lab):
    with writing():
        audit.save(lab.admin, Token(user=lab.checker, name="old", secret_hash=digest(b"lims_old")))
    api = Api("lims_old")
    assert (api.get("sessions/").status_code, api.write(lab.submitted(), "check/").status_code) == (200, 403)


def test_a_token_cannot_be_taken_from_an_unattended_computer(lab):
    browser, url = lab.browser("checker"), f"/people/{lab.checker.pk}/tokens/"
    session = browser.session
    session["signed_in_at"] -= 600
    session.save()
    for form in ({"name": "x"}, {"name": "x", "password": "wrong"}):
        browser.post(url, form)
    assert not Token.objects.exists()
    api = Api(secret_on(browser.post(url, {"name": "x", "password": PASSWORD})))
    assert api.write(lab.submitted(), "check/").status_code == 200


def test_a_reset_ends_tokens_and_the_person_sees_what_was_signed_between_two_resets(lab):
    own, forged = lab.checked(), lab.submitted()
    intruder, _page = take_over("checker", accounts.reset_password(lab.admin, lab.checker))
    api = Api(secret_on(intruder.post(f"/people/{lab.checker.pk}/tokens/", {"name": "Left behind"})))
    sign(intruder, forged, "check", OTHER_PASSWORD)
    owner, first_page = take_over("checker", accounts.reset_password(lab.admin, lab.checker), PASSWORD)
    assert (api.get("sessions/").status_code, intruder.get("/").status_code) == (401, 302)
    assert [text in first_page for text in (forged.number, "Left behind", own.number)] == [True, True, False]
    assert own.number in owner.get(f"/people/{lab.checker.pk}/signed/?all").text
    assert (marks(forged, "checked"), marks(own, "checked")) == ({"password_reset"}, set())
    assert "演示管理员 (admin) reset this account" in page(lab, forged)


def test_a_person_handed_the_intruders_own_password_is_told_too(lab, client):
    take_over("checker", accounts.reset_password(lab.admin, lab.checker))
    assert "Your account was reset" in client.get(sign_in(client, "checker", OTHER_PASSWORD).url).text


def test_a_token_that_outlived_a_reset_in_the_first_release_is_marked(lab):
    api, session = lab.api("checker"), lab.submitted()
    with writing():
        audit.record(lab.admin, "password_reset", lab.checker)
    api.write(session, "check/")
    assert marks(session, "checked") == {"password_reset", "token_outlived_reset"}


def test_a_token_made_just_after_a_reset_says_so_for_good(lab, days_later):
    accounts.reset_password(lab.admin, lab.checker)
    api, session = Api(tokens.issue(lab.checker, lab.checker, name="x")), lab.submitted()
    days_later(31)
    api.write(session, "check/")
    assert marks(session, "checked") == set()
    assert {"token_after_reset", "password_reset"} <= marks(session, "checked", warning=False)


def test_a_second_factor_reset_is_marked(lab):
    secret = second_factor.new_secret()
    second_factor.enrol(lab.checker, secret, code_of(secret))
    second_factor.reset(lab.admin, lab.checker)
    assert marks(lab.checked(), "checked") == {"second_factor_reset"}


def invent(lab, maker, full_name="Fictional Nobody"):
    values = {"username": "nobody", "full_name": full_name, "roles": ["checker"]}
    person = accounts.add_person(maker, values, PASSWORD)
    accounts.authorise(maker, person, standards=["toc"], duties=["check"], valid_from=timezone.localdate())
    return take_over("nobody", PASSWORD)[0]


def test_an_account_made_by_another_signer_is_marked(lab, days_later):
    early, late = lab.submitted(by="everything"), lab.submitted(by="everything")
    sign(invent(lab, lab.everything), early, "check", OTHER_PASSWORD)
    days_later(31)
    workflow.check(lab.nobody, late, None)
    assert marks(early, "checked") == marks(late, "checked", warning=False) == {"handed_over_by_signer"}
    assert "also worked on this record" in lab.browser("manager").get(reverse("approve-several")).text


def test_a_reset_by_whoever_then_approves_is_marked(lab):
    accounts.reset_password(lab.everything, lab.checker)
    session = approve(lab.everything, lab.checked(), None).session
    answer = lab.api("reader").get(f"sessions/{session.pk}/signatures/").json()
    assert [mark["code"] for mark in answer[1]["marks"] if mark["warning"]] == ["handed_over_by_signer"]


def test_a_second_account_under_the_same_name_is_marked(lab):
    session = lab.submitted()
    sign(invent(lab, lab.admin, "演示 技术员"), session, "check", OTHER_PASSWORD)
    assert (marks(session, "checked"), marks(session, "checked", warning=False)) == (
        {"same_name"},
        {"new_account"},
    )


def test_a_new_name_or_role_does_not_make_another_person(lab):
    session = lab.submitted()
    values = {"username": "other", "full_name": "Fictional Other", "roles": ["checker"]}
    person = accounts.change_person(lab.admin, lab.technician, values)
    accounts.authorise(
        lab.admin, person, standards=["toc"], duties=["check"], valid_from=timezone.localdate()
    )
    with pytest.raises(Forbidden, match="neither check nor approve"):
        workflow.check(person, session, None)


def test_signing_under_a_borrowed_name_is_marked(lab):
    session, name = lab.submitted(), lab.checker.full_name
    accounts.change_person(lab.admin, lab.checker, {"full_name": "Fictional Absentee"})
    workflow.check(lab.checker, session, None)
    accounts.change_person(lab.admin, lab.checker, {"full_name": name})
    assert marks(session, "checked") == {"renamed"}
    assert f"was named “{name}”" in page(lab, session)


def opened(lab):
    model = lab.draft()
    details = {"instrument": model.instrument, "references": list(model.references.all())}
    draft = drafts.open_session(lab.everything, "toc", details, guided=False)
    cells = lab.api("reader").get(f"sessions/{model.pk}/").json()["readings"]
    return readings.replace_readings(lab.technician, draft, None, cells)


def changed_details(lab):
    return drafts.change_details(lab.everything, lab.draft(), None, {"place": "On site"})


def submitted_earlier(lab):
    return workflow.send_back(lab.manager, workflow.submit(lab.everything, lab.draft(), None), None, "Again")


def submitted_the_original(lab):
    session = workflow.check(lab.checker, workflow.submit(lab.everything, lab.draft(), None), None)
    return amend(lab.manager, approve(lab.manager, session, None), "Wrong address")


def changed_the_original(lab):
    return amend(lab.manager, lab.approve(changed_details(lab)), "Wrong address")


@pytest.mark.parametrize(
    "hand", [opened, changed_details, submitted_earlier, submitted_the_original, changed_the_original]
)
def test_whoever_had_a_hand_in_a_record_can_neither_check_nor_approve(lab, hand):
    session = workflow.submit(lab.technician, hand(lab), None)
    with pytest.raises(Forbidden, match="neither check nor approve"):
        workflow.check(lab.everything, session, None)
    workflow.check(lab.checker, session, None)
    with pytest.raises(Forbidden, match="neither check nor approve"):
        approve(lab.everything, session, None)
    assert approve(lab.manager, session, None).number


def test_a_register_changed_by_the_approver_after_the_check_is_marked(lab):
    session = lab.checked()
    registers.save(lab.manager, session.instrument, {"serial_number": "another"})
    approve(lab.manager, session, None)
    assert (marks(session, "approved"), marks(session, "checked")) == ({"changed_register"}, set())


@pytest.mark.parametrize(("setter", "warnings"), [("everything", {"allowed_themselves"}), ("admin", set())])
def test_allowing_oneself_to_check_and_approve_is_marked(lab, setter, warnings):
    session = workflow.check(lab.everything, lab.submitted(), None)
    set_up(getattr(lab, setter), {"checker_may_approve": True})
    approve(lab.everything, session, None)
    set_up(lab.manager, {"checker_may_approve": False})
    assert marks(session, "approved") == warnings


def lapse(lab, person, duty):
    held = person.authorisations.get(standard="toc", duty=duty)
    return accounts.change_authorisation(
        lab.admin, held, {"valid_until": timezone.localdate() - timedelta(9)}
    )


def test_a_self_given_authorisation_is_marked_until_another_person_gives_one(lab):
    lapse(lab, lab.manager, "approve")
    grant = {"standards": ["toc"], "duties": ["approve"], "valid_from": timezone.localdate()}
    accounts.authorise(lab.manager, lab.manager, **grant)
    first = lab.issued().session
    accounts.authorise(lab.admin, lab.manager, **grant)
    assert (marks(first, "approved"), marks(lab.issued().session, "approved")) == ({"self_authorised"}, set())
    assert "gave themselves the authorisation" in page(lab, first)
    assert lab.browser("reader").get(lab.manager.get_absolute_url()).text.count("Self-given") == 1


def test_so_is_one_that_its_holder_prolonged(lab):
    accounts.change_authorisation(lab.manager, lapse(lab, lab.manager, "approve"), {"valid_until": None})
    assert marks(lab.issued().session, "approved") == {"self_authorised"}
    assert "Self-given" in lab.browser("reader").get(lab.manager.get_absolute_url()).text


def test_so_is_that_of_a_helper_who_signs_nothing(lab):
    accounts.change_authorisation(
        lab.everything, lapse(lab, lab.everything, "perform"), {"valid_until": None}
    )
    session = lab.draft()
    readings.save_cells(lab.everything, session, [Edit("environment.humidity_pct.0", "59", "58")])
    assert marks(workflow.submit(lab.technician, session, None), "submitted") == {"self_authorised"}


def test_a_back_dated_authorisation_is_a_warning_where_the_work_came_first(lab):
    earlier, today = lab.submitted(performed_on=timezone.localdate() - timedelta(1)), lab.submitted()
    assert (marks(earlier, "submitted"), marks(today, "submitted")) == ({"authorised_afterwards"}, set())
    assert marks(today, "submitted", warning=False) == {"back_dated"}
