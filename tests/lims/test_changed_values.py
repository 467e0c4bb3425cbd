import json

from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.changed_values import changed_usual_values
from lims.calibrations.services import drafts, readings, workflow
from tests.procedures.helpers import released
from tests.support import ROOT

FAULTS = ROOT / "tests/faults/procedures"


def changed(session):
    return {
        item.path: (item.usual, item.written)
        for item in changed_usual_values(session, EvaluatedRecord.of(session))
    }


def test_a_constant_that_a_program_changed_is_found_among_two_hundred(lab):
    version = released(lab, (FAULTS / "pipette.toml").read_text(encoding="utf-8"))
    draft = drafts.open_session(lab.technician, version.code, lab.subject("toc"), guided=False)
    sheet = json.loads((FAULTS / "pipette_k_changed.json").read_text(encoding="utf-8"))["readings"]
    found = changed(readings.replace_readings(lab.technician, draft, None, sheet))
    assert found == {"kt.55.kt_k": ("1.002731", "1.005")}


def test_checker_and_approver_are_shown_each_usual_value_that_was_changed(lab):
    assert "recovery.0.sample_ml" not in changed(lab.draft(changes={"recovery.0.sample_ml": "100.0"}))
    record = lab.submitted(changes={"recovery.0.sample_ml": "100.1"})
    shown = "<del>100</del> → <ins>100.1</ins>"
    for path in (record.get_absolute_url(), "/sessions/check/"):
        assert shown in lab.browser("checker").get(path).text
    workflow.check(lab.checker, record, None)
    for path in (record.get_absolute_url(), "/sessions/approve/"):
        assert shown in lab.browser("manager").get(path).text
