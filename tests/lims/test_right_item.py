from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from certificates.services import amend, withdraw
from lims.audit.services import current
from lims.audit.verification import row_damage
from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, workflow
from lims.core.errors import Invalid
from lims.instruments import services as registers
from lims.instruments.models import Instrument, Reference, Sample


def obstacles(session):
    return {fault.code for fault in EvaluatedRecord.computed(current(session)).obstacles}


def chloride_tester(lab):
    return lab.subject("chloride")["instrument"]


def test_a_chloride_tester_gets_no_anemometer_record(lab):
    lab.issued("chloride")
    answer = lab.api("technician")(
        "POST", "sessions/", {"standard": "anemometer", "instrument": chloride_tester(lab).pk}
    )
    (error,) = answer.json()["errors"]
    assert (answer.status_code, error["field"], error["code"]) == (400, "instrument", "wrong_procedure")
    assert "Chloride ion tester" in error["message"]


def test_the_first_record_tells_until_it_is_cancelled(lab):
    assert chloride_tester(lab).known_procedures() == []
    mistake = lab.draft("anemometer", instrument=chloride_tester(lab))
    with pytest.raises(Invalid):
        lab.draft("chloride")
    workflow.cancel(lab.technician, mistake, None)
    assert obstacles(lab.draft("chloride")) == set()


def test_a_withdrawn_certificate_tells_nothing(lab):
    mistake = lab.issued("anemometer", instrument=chloride_tester(lab))
    assert chloride_tester(lab).known_procedures() == ["anemometer"]
    withdraw(lab.manager, mistake, "It is a chloride tester")
    assert (
        "Calibrate again" not in lab.browser("technician").get(chloride_tester(lab).get_absolute_url()).text
    )
    assert chloride_tester(lab).known_procedures() == []


def test_a_mismatch_that_is_stored_already_blocks_and_can_be_put_right(lab):
    lab.issued("chloride")
    draft = lab.draft("anemometer")
    Session.objects.filter(pk=draft.pk).update(instrument=chloride_tester(lab))
    assert obstacles(draft) == {"wrong_procedure"}
    assert obstacles(drafts.change_details(lab.technician, draft, None, lab.subject("anemometer"))) == set()


def test_stated_procedures_outrank_the_history_and_are_in_the_trail(lab):
    session, api = lab.checked("chloride"), lab.api("technician")
    url = f"instruments/{chloride_tester(lab).pk}/"
    assert api("PUT", url, api.get(url).json()).json()["procedures"] == ["chloride"]
    assert chloride_tester(lab).procedures == []
    assert api("PATCH", url, {"procedures": ["static_tap"]}).json()["errors"][0]["field"] == "procedures"
    assert api("PATCH", url, {"procedures": ["toc"]}).json()["procedures"] == ["toc"]
    assert obstacles(session) == {"wrong_procedure"}
    page = lab.browser("reader").get(chloride_tester(lab).get_absolute_url()).text
    assert "<ins>Wastewater TOC on-line analyser</ins>" in page
    assert list(row_damage()) == []


def test_a_second_procedure_is_added_on_the_instruments_page(lab):
    lab.issued("chloride")
    browser, url = lab.browser("technician"), f"/instruments/{chloride_tester(lab).pk}/change/"
    form = browser.get(url).context["form"]
    assert str(form["procedures"]).count("checkbox") == 1
    shown = {field.name: field.value() or "" for field in form}
    initial = {f"initial-{name}": value for name, value in shown.items()}
    browser.post(url, shown | initial | {"procedures": ["chloride", ""], "asset_number": "A1"})
    assert (chloride_tester(lab).asset_number, chloride_tester(lab).procedures) == ("A1", [])
    browser.post(url, shown | initial | {"procedures": ["chloride", "toc"]})
    assert chloride_tester(lab).procedures == ["chloride", "toc"]


def test_the_pickers_follow_the_procedures(lab):
    lab.issued("chloride")
    browser = lab.browser("technician")
    cards = browser.get("/sessions/new/", {"instrument": chloride_tester(lab).pk}).context["cards"]
    assert [card["procedure"].code for card in cards] == ["chloride"]
    page = browser.get("/sessions/new/anemometer/", {"search": "示例"}).context
    opening = browser.get(
        reverse("session-open", args=["anemometer"]), {"subject": chloride_tester(lab).pk}, follow=True
    )
    assert "is registered for: Chloride ion tester" in opening.text
    assert page["others"] == [chloride_tester(lab)]
    assert set(page["rows"]) == set(Instrument.objects.exclude(pk=chloride_tester(lab).pk))


@pytest.mark.parametrize("name", ["toc", "sf6_density", "blockage"])
def test_a_second_open_record_is_pointed_out_and_stops_nothing(lab, name):
    def notes(session):
        return [
            item["message"]
            for item in EvaluatedRecord.of(session).findings
            if item["code"] == "other_open_record"
        ]

    first, second = lab.draft(name), lab.draft(name)
    assert first.number in notes(second)[0]
    assert first.number not in str(lab.approve(second).snapshot)
    assert notes(first) == []


def entry_of(lab, name, field):
    if field == "references":
        return Reference.objects.get(kind="toc_crm")
    return lab.subject(name)[field][0] if field == "samples" else lab.subject(name)[field]


ENTRIES = [
    ("toc", "instrument"),
    ("toc", "references"),
    ("sf6_density", "samples"),
    ("blockage", "equipment"),
]


@pytest.mark.parametrize(("name", "field"), ENTRIES)
def test_what_is_archived_is_refused_but_its_certificates_can_be_amended(lab, name, field):
    certificate, draft = lab.issued(name), lab.draft(name)
    entry = registers.save(lab.manager, entry_of(lab, name, field), {"archived": True})
    with pytest.raises(Invalid) as refusal:
        lab.draft(name, **{field: [entry] if field.endswith("s") else entry})
    assert (refusal.value.faults[0].field, refusal.value.faults[0].code) == (field, "archived")
    assert obstacles(draft) == {"archived"}
    assert lab.approve(amend(lab.manager, certificate, "A slip")).replaces == certificate


def test_a_reference_that_was_used_up_and_archived_later_undoes_no_work(lab):
    draft = lab.draft(performed_on=timezone.localdate() - timedelta(1))
    registers.save(lab.manager, Reference.objects.get(kind="toc_crm"), {"archived": True})
    assert obstacles(draft) == set()


@pytest.mark.parametrize("field", ["sampled_at", "received_at"])
def test_a_sample_from_the_future_is_refused(lab, field):
    sample, soon = lab.subject("sf6_density")["samples"][0], timezone.now() + timedelta(hours=1)
    times = dict.fromkeys({field, "received_at"}, soon.isoformat())
    (error,) = lab.api("technician")("PATCH", f"samples/{sample.pk}/", times).json()["errors"]
    assert (error["field"], error["code"]) == (field, "future")
    Sample.objects.filter(pk=sample.pk).update(**times)
    assert obstacles(lab.draft("sf6_density")) == {"sample_date"}


def test_the_lab_cannot_measure_a_sample_before_it_arrives(lab):
    sample = lab.subject("sf6_density")["samples"][0]
    taken = timezone.now() - timedelta(3)
    registers.save(lab.technician, sample, {"sampled_at": taken, "received_at": timezone.now()})
    day = timezone.localdate(taken)
    assert obstacles(lab.draft("sf6_density", performed_on=day)) == {"sample_date"}
    assert obstacles(lab.draft("sf6_density", performed_on=day, place="At the substation")) == set()


def test_measured_in_place_means_on_the_day_of_sampling(lab):
    draft = lab.draft("dissolved_oxygen")
    assert "in_place_date" not in obstacles(draft)
    registers.save(lab.technician, draft.samples.get(), {"sampled_at": timezone.now() - timedelta(50)})
    assert "in_place_date" in obstacles(draft)
    assert "in_place_date" not in obstacles(lab.draft("dissolved_oxygen", {"report.in_place": "false"}))
