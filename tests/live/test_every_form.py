"""Every link and POST form that the crawl finds, as each of the demo's people. every_form.py does the trying."""

import json

import pytest

from tests.live.harness import ROOT, LiveLab
from tests.receivers import Receiver

pytestmark = [pytest.mark.live, pytest.mark.slow]
WEIGHTY = {
    *("session-open", "run-open", "order-new save", "order-return", "procedure-revise", "certificate-amend"),
    *("session-submit", "session-check", "session-approve", "session-return", "approve-several"),
    *("person-add", "person-reset", "password", "tokens", "webhook-secret"),
    *(
        "first-people",
        "order-add save",
        "order-change",
        "order-item-change",
        "session-details",
        "run-details",
    ),
}


@pytest.fixture(scope="module")
def report(tmp_path_factory, with_demo):
    script = f"import sys; sys.path.append({str(ROOT)!r}); from tests.live.every_form import try_all; "
    with Receiver() as receiver, LiveLab(with_demo(tmp_path_factory.mktemp("forms"))) as lab:
        return json.loads(lab.manage("shell", "-v0", "--command", f"{script}try_all({receiver.url!r})"))


def test_every_form_sent_twice_in_turn_or_at_once_has_one_effect_and_one_answer(report):
    assert not report["repeated"], "\n".join(report["repeated"])
    assert set(report["keyless"]) <= {"verify"}  # which stores nothing
    assert report["without_key"] == 2


def test_the_forms_were_filled_in_well_enough_to_have_an_effect(report):
    print("No effect:", sorted(set(report["all"]) - set(report["with_effect"])))
    assert set(report["with_effect"]) >= WEIGHTY
    assert len(report["with_effect"]) > 0.75 * len(report["all"])


def test_nothing_is_offered_that_is_then_refused(report):
    assert not report["refused"], "\n".join(report["refused"])
