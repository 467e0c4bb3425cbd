"""What has ended or changed does not come back."""

from django.test import Client
from django.urls import reverse

from lims.accounts import services as accounts
from lims.accounts.models import User
from lims.audit.services import current
from lims.calibrations.selectors import assessment
from lims.calibrations.services import drafts
from tests.lims.test_accounts import sign_in
from tests.lims.test_sign_in import enrol, signed_in
from tests.support import PASSWORD


def test_deactivating_a_person_ends_their_sign_ins_for_good(lab):
    _secret, recovery = enrol(browser := lab.browser("checker"))
    sign_in(half_way := Client(), "checker", PASSWORD)
    colleague = lab.browser("technician")
    for active in (False, True):
        accounts.change_person(lab.admin, lab.checker, {"is_active": active})
    half_way.post(reverse("sign-in-code"), {"code": recovery[0]})
    assert [signed_in(client) for client in (browser, half_way, colleague)] == [False, False, True]


def test_so_does_activating_one_whom_an_earlier_version_deactivated(lab):
    browser = lab.browser("checker")
    User.objects.filter(username="checker").update(is_active=False)
    accounts.change_person(lab.admin, lab.checker, {"is_active": True})
    assert not signed_in(browser)


def test_a_copy_read_before_a_change_leaves_no_old_options_for_later_saves(lab):
    stale = lab.draft("chloride")
    drafts.change_details(lab.technician, stale, None, {"options": {"decision_rule": "simple"}})
    assessment._references_and_options.cache_clear()  # as in another process
    assessment.references_and_options(stale)
    assert assessment.references_and_options(current(stale))[1]["decision_rule"] == "simple"
