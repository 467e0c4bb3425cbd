"""Several instruments in one run: what is shared, and where a correction goes."""

from datetime import timedelta
from importlib.resources import files

import pytest
from django.core.management import call_command

from certificates import services as issuing
from certificates.models import Certificate
from lims.audit.services import current
from lims.calibrations.models import Membership
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.corrections import corrections
from lims.calibrations.selectors.runs import awaiting_decision, members
from lims.calibrations.services import drafts, readings, runs, workflow
from lims.calibrations.services.readings import Edit
from lims.calibrations.views.run_state import columns_of, run_state
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.instruments import services as registers
from lims.instruments.models import Instrument, Reference
from operations.demo.records import example_cells
from operations.demo.runs import fill_from_example
from standards import formulas, get_procedure
from standards.evaluation.sharing import is_shared_cell
from tests.support import pdf_text

MANOMETER, TEMPERATURE = "points.1.manometer.0", "environment.temperature_c.0"


def instruments(lab, count):
    customer = lab.subject("anemometer")["instrument"].customer
    values = {"customer": customer, "name": "Fictional", "model": "X"}
    return [
        registers.save(lab.technician, Instrument(), values | {"serial_number": f"S{n}"})
        for n in range(count)
    ]


def opened(lab, standard="anemometer", count=3):
    details = {"references": list(lab.draft(standard).references.all())}
    run = runs.open_run(lab.technician, standard, instruments(lab, count), details)
    return run, [item.session for item in members(run)]


def filled(lab, standard="anemometer", count=3):
    run, sessions = opened(lab, standard, count)
    fill_from_example(lab.technician, run, standard)
    return run, sessions


def state(run):
    return run_state(current(run), columns_of(current(run)))


def put(lab, run, cells, reason="", by="technician"):
    seen = state(run)["cells"]
    edits = [Edit(path, text, seen.get(path, "")) for path, text in cells.items()]
    return runs.save_cells(getattr(lab, by), run, edits, reason=reason)


def cell(session, path):
    return RecordContents.of(session).texts.get(path, "")


@pytest.mark.parametrize(
    ("standard", "shared", "own"),
    [
        (
            "anemometer",
            "environment.pressure_hpa.0 zero.before points.0.manometer.0 points.0.nominal_m_s setup.method",
            "start.manometer.0 points.0.indicated_m_s timer.durations_s.0 appearance.cups setup.status",
        ),
        (
            "chloride",
            "potential.1.input_mv indication.0.standard_mol_l indication.0.flask_ml.0 setup.crm_mol_l weighing.mass_g",
            "potential.1.rising_mv potential_setup.differences_mv.0 setup.resolution_mol_l setup.prepared",
        ),
        (
            "toc",
            "indication.0.standard_mg_l recovery.0.spike_ml setup.pure_water",
            "indication.0.readings_mg_l.0 indication.0.series_mg_l.0 recovery.0.reading_mg_l setup.range_mg_l",
        ),
    ],
)
def test_each_record_of_a_run_is_what_it_would_be_alone(lab, standard, shared, own):
    procedure = get_procedure(standard)
    assert [
        path for path in (shared + " " + own).split() if is_shared_cell(procedure, path)
    ] == shared.split()
    assert all(map(procedure.sheet.locate, own.split()))
    run, sessions = filled(lab, standard, 2)
    for session in sessions:
        assert example_cells(standard).items() <= RecordContents.of(session).cells().items()
        assert workflow.submit(lab.technician, session, None).conclusion in ("pass", "reported")
    page = lab.browser("checker").get(run.get_absolute_url())
    assert page.context["state"]["closed"] == [""]


def test_a_correction_reaches_drafts_and_flags_what_is_signed(lab):
    run, (issued, checked, draft) = filled(lab)
    certificate = lab.approve(issued)
    workflow.check(lab.checker, workflow.submit(lab.technician, checked, None), None)
    with pytest.raises(Invalid, match="needs a reason"):
        put(lab, run, {MANOMETER: "35.1"})
    assert cell(draft, MANOMETER) == "35.0"

    put(lab, run, {MANOMETER: "35.1"}, "Misread")
    assert [cell(item, MANOMETER) for item in (issued, checked, draft)] == ["35.0", "35.0", "35.1"]
    assert [(item.old, item.row.reason) for item in corrections(draft)][-1] == ("35.0", "Misread")
    with pytest.raises(OutOfOrder, match="corrected after it was signed"):
        issuing.approve(lab.manager, checked, None)
    manager = lab.browser("manager")
    for url in ("/", issued.get_absolute_url(), certificate.get_absolute_url()):
        assert "corrected after issue" in manager.get(url).text

    workflow.send_back(lab.checker, checked, None, "Corrected in the run")
    with pytest.raises(OutOfOrder, match="Take the corrections over"):
        workflow.submit(lab.technician, checked, None)
    lab.browser("technician").post(f"/sessions/{checked.pk}/take-corrections/")
    assert cell(checked, MANOMETER) == "35.1"
    lab.approve(current(checked))

    assert lab.api("manager").write(issued, "let-stand/", {"reason": "0.01 m/s"}).status_code == 200
    put(lab, run, {TEMPERATURE: "16.8"}, "Misread")
    assert [item.missed for item in awaiting_decision()] == [{TEMPERATURE: "16.8"}] * 2
    put(lab, run, {TEMPERATURE: "16.9"}, "It was right")
    assert not awaiting_decision()
    call_command("verify_records")


def test_a_correction_in_an_amendment_flags_the_other_certificates(lab):
    _run, (first, second) = filled(lab, count=2)
    certificate = lab.approve(first)
    lab.approve(second)
    amendment = issuing.amend(lab.manager, certificate, "Misread")
    readings.save_cells(lab.technician, amendment, [Edit(MANOMETER, "35.1", "35.0")], reason="Misread")
    assert [item.session for item in awaiting_decision()] == [second]
    lab.approve(current(amendment))
    following = issuing.amend(lab.manager, Certificate.objects.get(session=second), "As the first")
    runs.take_corrections(lab.technician, following, None)
    lab.approve(current(following))
    assert cell(following, MANOMETER) == "35.1"
    assert not awaiting_decision()


def test_failing_a_gate_disturbs_no_other_instrument(lab):
    run, (broken, mistaken, sound) = opened(lab)
    put(lab, run, {f"{item.pk}:appearance.cups": "false" for item in (broken, mistaken)})
    put(lab, run, {path: text for path, text in example_cells("anemometer").items() if "environment" in path})
    assert workflow.submit(lab.technician, broken, None).conclusion == "fail"
    fill_from_example(lab.technician, run, "anemometer", only=[sound])
    assert current(sound).conclusion == "pass"
    assert cell(broken, MANOMETER) == cell(mistaken, MANOMETER) == ""
    assert f"{mistaken.pk}:points" in state(run)["closed"]
    workflow.check(lab.checker, broken, None)

    put(lab, run, {f"{mistaken.pk}:appearance.cups": "true"})
    assert cell(mistaken, MANOMETER) == "35.0"


def test_every_way_of_writing_reaches_the_run(lab):
    run, (first, second, third) = filled(lab)
    api = lab.api("technician")
    body = api.get(f"sessions/{first.pk}/").json()
    assert body["run"] == run.pk
    body["readings"]["points"][1]["manometer"] = ["35.2"]
    del body["readings"]["zero"]
    assert api.write(first, "readings/", {"readings": body["readings"]}, "PUT").status_code == 200
    assert [cell(second, MANOMETER), cell(first, "zero.before")] == ["35.2", "19.6"]

    yesterday = first.performed_on - timedelta(days=1)
    workflow.submit(lab.technician, third, None)
    drafts.change_details(lab.technician, first, None, {"performed_on": yesterday}, "Wrong day")
    assert current(second).performed_on == current(run).performed_on == yesterday
    (missed,) = api.get(f"runs/{run.pk}/").json()["sessions"][2]["missed"]
    assert (missed["path"], missed["reason"]) == ("performed_on", "Wrong day")


def test_the_api_joins_drafts_and_writes_what_they_share(lab):
    api = lab.api("technician")
    sessions = [
        drafts.open_session(lab.technician, "toc", {"instrument": item}) for item in instruments(lab, 2)
    ]
    made = api("POST", "runs/", {"sessions": [item.pk for item in sessions]})
    url, crm = made["Location"], Reference.objects.get(kind="toc_crm")
    changed = api("PATCH", url, {"references": [crm.pk]}, If_Match=made["ETag"])
    assert cell(sessions[1], "setup.crm_mg_l") == "1000"
    body = {"readings": {"environment": {"temperature_c": ["20.0", "20.5"]}}}
    assert api("PUT", f"{url}readings/", body, If_Match=made["ETag"]).status_code == 412
    own = api(
        "PUT", f"{url}readings/", {"readings": {"setup": {"range_mg_l": "9"}}}, If_Match=changed["ETag"]
    )
    assert own.json()["errors"][0]["field"] == "setup.range_mg_l"
    assert (
        api("PUT", f"{url}readings/", body, If_Match=changed["ETag"]).json()["readings"] == body["readings"]
    )
    assert [cell(item, TEMPERATURE) for item in sessions] == ["20.0", "20.0"]


def test_drafts_that_disagree_or_differ_do_not_join(lab):
    one, two, three = instruments(lab, 3)
    first = lab.draft(instrument=one)
    for other, words in (
        (lab.draft(changes={TEMPERATURE: "23.4"}, instrument=two), "23.4"),
        (lab.draft("chloride"), "one procedure"),
        (lab.draft(instrument=three, place="Elsewhere"), "Elsewhere"),
        (first, "only once"),
    ):
        with pytest.raises(Invalid, match=words):
            runs.join(lab.technician, [first, other])
    assert not Membership.objects.exists()
    blank = drafts.open_session(lab.technician, "toc", {"instrument": two})
    runs.join(lab.technician, [blank, first])
    assert cell(blank, TEMPERATURE) == cell(first, TEMPERATURE) != ""
    assert set(blank.references.all()) == set(first.references.all())
    assert cell(blank, "repeatability.readings_mg_l.0") == ""


def test_one_usual_value_is_never_shown_for_records_that_hold_different_ones(lab):
    run, (first, second) = opened(lab, "toc", 2)
    put(lab, run, {f"{first.pk}:setup.range_mg_l": "100", f"{second.pk}:setup.range_mg_l": "50"})
    shown = state(run)
    assert "indication.0.standard_mg_l" not in shown["cells"]
    assert "S0: 20; S1: 10" in shown["errors"]["indication.0.standard_mg_l"]["message"]


def test_a_shared_deviation_is_justified_once(lab):
    run, sessions = filled(lab, count=2)
    put(lab, run, {TEMPERATURE: "5.0"})
    (path,) = state(run)["deviations"]
    put(lab, run, {path: "The heating failed"})
    assert [cell(item, path) for item in sessions] == ["The heating failed"] * 2


def test_another_persons_shared_value_is_a_question(lab):
    run, sessions = filled(lab, count=2)
    put(lab, run, {MANOMETER: "35.1"}, by="everything")
    edits = [
        Edit(MANOMETER, "35.3", "35.0"),
        Edit("appearance.cups", "false", ""),
        Edit("1x:remarks", "x", ""),
    ]
    conflicts, rejected = runs.save_cells(lab.technician, run, edits)
    assert (conflicts, set(rejected)) == (
        {MANOMETER: "Fictional everything"},
        {"appearance.cups", "1x:remarks"},
    )
    assert cell(sessions[0], MANOMETER) == "35.1"


def test_whoever_recorded_in_a_run_reviews_none_of_it(lab):
    run, (first, second) = filled(lab, count=2)
    put(lab, run, {f"{first.pk}:remarks": "Seen"}, by="everything")
    with pytest.raises(Forbidden, match="run"):
        workflow.check(lab.everything, workflow.submit(lab.technician, second, None), None)


def test_after_an_adjustment_the_run_holds_the_readings_as_found(lab):
    run, (adjusted, taken_out, _other) = filled(lab)
    readings.record_adjustment(lab.technician, adjusted, None, "Oiled")
    readings.save_cells(lab.technician, adjusted, [Edit(MANOMETER, "36.0", "")])
    runs.leave(lab.technician, taken_out, None, "Measured again tomorrow")
    assert state(run)["cells"][MANOMETER] == "35.0"
    put(lab, run, {MANOMETER: "35.1"})
    assert [cell(adjusted, f"before.{MANOMETER}"), cell(adjusted, MANOMETER)] == ["35.1", "36.0"]
    assert cell(taken_out, MANOMETER) == "35.0"


def test_the_raw_record_names_the_run_and_how_it_was_signed(lab):
    run, (first, _second) = filled(lab, count=2)
    lab.approve(first)
    text = pdf_text(lab.browser("reader").get(f"/sessions/{first.pk}/record.pdf").content)
    assert run.number in text
    assert "服务器" in text


def test_a_run_is_found_by_its_number(lab):
    run, _sessions = opened(lab, count=2)
    assert run.get_absolute_url() in lab.browser("reader").get(f"/search/?search={run}").text


def test_a_labs_own_procedure_shares_its_conditions_and_what_its_file_says():
    text = files("standards.formulas.library").joinpath("thermometer.toml").read_text(encoding="utf-8")
    plain, declared = (
        formulas.load(source)
        for source in (
            text,
            text.replace('key = "standard_readings"', 'key = "standard_readings"\nshared = true'),
        )
    )
    paths = ("room.temperature.0", "points.0.standard_readings.0", "points.0.readings.0")
    assert [is_shared_cell(plain, path) for path in paths] == [True, False, False]
    assert [is_shared_cell(declared, path) for path in paths] == [True, True, False]
