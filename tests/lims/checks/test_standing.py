"""A certificate's standing, and what carries a decision out."""

from dataclasses import replace

import pytest
from django.utils import timezone

from certificates import doubts
from certificates.services import amend, approve, withdraw
from certificates.standing import questioned, standing_of
from lims.audit.services import current
from lims.audit.verification import row_damage
from lims.calibrations.selectors.etags import tag
from lims.calibrations.services import readings, workflow
from lims.calibrations.services.readings import Edit
from lims.checks.models import Answer, Failure
from lims.checks.selectors.failures import waiting
from lims.core.errors import Invalid, OutOfOrder
from standards.text import Text
from tests.lims.checks.conftest import days_ago
from tests.lims.checks.test_failures import decide
from tests.lims.test_reviewing import CELL
from tests.lims.test_runs import MANOMETER, filled
from tests.support import PASSWORD


def states(certificate):
    """For the staff, and for the public."""
    return tuple(standing_of(current(certificate), staff=staff).state for staff in (True, False))


def checked_amendment(lab, certificate):
    draft = amend(lab.manager, certificate, "The maker's name was wrong")
    return workflow.check(lab.checker, workflow.submit(lab.technician, draft, None), None)


@pytest.fixture
def doubted(lab, checking):
    issued = lab.issued(performed_on=days_ago(5))
    checking.done(1006, ago=2)
    return issued


def test_staff_know_of_a_doubt_from_the_failure_and_the_public_from_the_decision(lab, checking):
    earlier, issued = lab.issued(performed_on=days_ago(9)), lab.issued(performed_on=days_ago(5))
    checking.done(1000, ago=7)
    check = workflow.submit(lab.technician, checking.draft(1006, ago=2), None)
    assert states(issued) == ("in_doubt", "in_force")
    approve(lab.manager, workflow.check(lab.checker, check, None), None)
    assert (states(issued), states(earlier)) == (("in_doubt", "in_force"), ("in_force", "in_force"))
    decide(lab, issued.session, "stands")
    assert states(issued) == ("in_force", "in_force")
    decide(lab, issued.session, "withdraw")
    assert states(issued) == ("decided_against", "decided_against")
    withdraw(lab.manager, issued, "The reference material had decayed")
    assert states(issued) == ("withdrawn", "withdrawn")


def test_an_amendment_carries_a_decision_out_only_on_the_approvers_word(lab, doubted):
    failure = Failure.objects.get()
    decide(lab, doubted.session, "amend")
    amendment = checked_amendment(lab, doubted)
    for name in ("checker", "manager"):
        page = lab.browser(name).get(amendment.get_absolute_url()).text
        assert "failed its check" in page
        assert "This amendment has the same results." in page
    assert f'name="answers" value="{failure.key}" required' in " ".join(page.split())
    assert "The approver must state" in lab.browser("manager").get("/sessions/approve/").text
    refused = lab.api("manager").write(amendment, "approve/")
    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (409, "answer_required")
    with pytest.raises(Invalid):
        approve(lab.manager, amendment, None, ["failed_check:0"])
    assert (current(amendment).state, waiting(failure)) == ("checked", 1)

    form = {"seen": tag(current(amendment)), "password": PASSWORD, "answers": failure.key}
    lab.browser("manager").post(f"{amendment.get_absolute_url()}approve/", form)
    second = current(amendment).certificate
    assert (Answer.objects.get().stated_by, waiting(failure)) == (lab.manager, 0)
    assert (states(doubted)[0], states(second)[0]) == ("replaced", "in_force")
    assert states(approve(lab.manager, checked_amendment(lab, second), None))[0] == "in_force"
    assert list(row_damage()) == []


def test_an_amendment_from_before_the_failure_carries_nothing_out(lab, checking):
    first = lab.issued(performed_on=days_ago(5))
    second = lab.approve(amend(lab.manager, first, "The place was wrong"))
    checking.done(1006, ago=2)
    decide(lab, first.session, "amend")
    assert (states(second)[0], waiting(Failure.objects.get())) == ("decided_against", 1)


def test_withdrawing_cancels_the_open_amendment(lab):
    issued = lab.issued()
    amendment = checked_amendment(lab, issued)
    withdraw(lab.manager, issued, "Another instrument was measured")
    assert current(amendment).state == "cancelled"
    with pytest.raises(OutOfOrder):
        approve(lab.manager, amendment, None)


def test_another_sources_doubt_passes_to_amendments_until_one_answers_it(lab, monkeypatch):
    first = lab.issued()
    raised = [doubts.Doubt(first.session_id, "complaint:1", Text("投诉", "A complaint"), "/")]
    monkeypatch.setattr(
        doubts, "sources", [lambda among: raised if among.filter(pk=first.session_id) else []]
    )
    second = approve(lab.manager, checked_amendment(lab, first), None)
    assert questioned(staff=True) == {"in_doubt": [second.session_id], "decided_against": []}

    def rule(outcome):
        raised[0] = replace(raised[0], ruling=doubts.Ruling(outcome, "Founded", "A manager", timezone.now()))

    rule(doubts.Outcome.WITHDRAW)
    amendment = checked_amendment(lab, second)
    with pytest.raises(OutOfOrder):
        approve(lab.manager, amendment, None, ["complaint:1"])
    rule(doubts.Outcome.AMEND)
    assert states(second) == ("decided_against", "decided_against")
    assert lab.api("manager").write(amendment, "approve/", {"answers": ["complaint:1"]}).status_code == 200
    assert states(current(amendment).certificate) == ("in_force", "in_force")


def test_a_correction_to_its_run_puts_a_certificate_in_doubt_until_it_is_let_stand(lab):
    _run, (first, second) = filled(lab, count=2)
    issued = lab.approve(first)
    readings.save_cells(lab.technician, current(second), [Edit(MANOMETER, "35.1", "35.0")], reason="Misread")
    assert states(issued) == ("in_doubt", "in_force")
    assert lab.api("manager").write(first, "let-stand/", {"reason": "0.01 m/s"}).status_code == 200
    assert states(issued) == ("in_force", "in_force")


@pytest.mark.parametrize(("reading", "state"), [("20.24", "decided_against"), ("20.42", "in_force")])
def test_an_amendment_of_version_1_1_0_counts_only_if_it_changed_a_result(
    lab, doubted, monkeypatch, reading, state
):
    monkeypatch.setattr("certificates.services.to_answer", lambda amendment: [])  # as it approved
    decide(lab, doubted.session, "amend")
    draft = amend(lab.manager, doubted, "After the failed check")
    readings.save_cells(lab.technician, draft, [Edit(CELL, reading, "20.24")], reason="Worked out again")
    assert states(lab.approve(current(draft)))[0] == state
