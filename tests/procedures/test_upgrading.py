"""From format 1 to a new draft of format 2, with what that changes in the results."""

import pytest
from django.urls import reverse

from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, workflow
from lims.core.errors import OutOfOrder
from lims.procedures import selectors, services
from lims.procedures.models import ProcedureVersion
from tests.procedures.helpers import RULER, released
from tests.procedures.test_records import measured

# Format 1 drops the scale's 0.010 here, and keeps 0.030/√3 alone. Together they are 0.020.
DROPPING = (
    RULER.replace('"shown - scale"', '"shown - mounted"')
    .replace('"0.020"', '"0.035"')
    .replace(
        "formulas = [", 'formulas = [\n  { key = "mounted", unit = "mm", is = "rectangular(scale, 0.03)" },'
    )
)


def changes_in(case):
    return [(item.was.en, item.now.en) for item in case.changes]


def test_the_differences_show_on_its_examples_and_its_signed_records(lab):
    version = released(lab, DROPPING)
    record = measured(lab)
    reasons = {"justifications": dict.fromkeys(EvaluatedRecord.of(record).deviations, "Known")}
    record = workflow.submit(
        lab.technician, drafts.change_details(lab.technician, record, None, reasons), None
    )
    measured(lab)
    client, url = lab.browser("technician"), reverse("procedure-upgrade", args=[version.pk])
    example, signed = client.get(url).context["comparison"].cases
    assert signed.name == record.number
    for case in (example, signed):
        assert ("0.035", "0.040") in changes_in(case)
        assert any("uncertainty" in was and now == "—" for was, now in changes_in(case))
    assert current(record).evaluation == record.evaluation

    client.post(url)
    draft = ProcedureVersion.objects.get(state="draft")
    assert (draft.document["format"], draft.number, current(version).document["format"]) == (2, 2, 1)
    assert [fault.code for fault in selectors.obstacles(draft)] == ["example_fails"]
    assert "0.040" in client.get(reverse("procedure-comparison", args=[draft.pk])).text
    with pytest.raises(OutOfOrder):
        services.upgrade(lab.technician, draft)


def test_a_program_upgrades_and_is_pointed_at_mixed_units(lab):
    version = released(lab, RULER.replace('"scale", unit = "mm"', '"scale", unit = "cm"'))
    api = lab.api("technician")
    made = api("POST", f"procedures/{version.pk}/upgrade/")
    assert made.status_code == 201
    found = api.get(f"procedures/{made.json()['id']}/comparison/").json()
    assert (found["cases"], found["complete"]) == ([], False)
    assert ("sections.0.formulas.2.is", "units") in [
        (item["field"], item["code"]) for item in found["obstacles"]
    ]


def test_a_sound_procedure_shows_no_difference(lab):
    draft = services.upgrade(lab.manager, released(lab))
    found = lab.api("manager").get(f"procedures/{draft.pk}/comparison/").json()
    assert [case["changes"] for case in found["cases"]] == [[]]
    assert services.release(lab.manager, draft).number == 2
