"""A program of 1.1.0 that answered the signals about a record."""

import pytest

from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.signals import findings_wanted, order_wanted
from standards.evaluation.findings import Finding, Severity
from standards.text import Text


@pytest.fixture
def program():
    def findings(sender, session, **kwargs):
        return [Finding("own_note", Severity.NOTE, "", "", Text("说明", f"A note on a {sender.__name__}"))]

    def order(session, **kwargs):
        return "PO-17"

    findings_wanted.connect(findings)
    order_wanted.connect(order)
    yield
    findings_wanted.disconnect(findings)
    order_wanted.disconnect(order)


def test_its_findings_join_the_labs_and_its_order_is_on_the_certificate(lab, program):
    draft = lab.draft()
    assert "A note on a Session" in [item["message"] for item in EvaluatedRecord.of(draft).findings]
    assert lab.approve(draft).snapshot["order"] == "PO-17"
