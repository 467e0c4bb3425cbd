import json

import pytest

from lims.audit.services import current
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.corrections import corrections
from lims.calibrations.selectors.usual_values import upper_end
from lims.calibrations.services import drafts, readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.errors import Invalid, OutOfOrder
from lims.instruments.models import Reference
from lims.instruments.services import suspend
from lims.lab.services import set_up
from tests.support import readings_of

CELL = "indication.0.readings_mg_l.0"


def guided(lab, code="toc", kinds=("toc_crm",)):
    return drafts.open_session(
        lab.technician,
        code,
        lab.subject(code) | {"references": list(Reference.objects.filter(kind__in=kinds))},
    )


def type_in(lab, session, by="technician", reason="", **cells):
    seen = RecordContents.of(session).texts
    edits = [
        Edit(path.replace("__", "."), text, seen.get(path.replace("__", "."), ""))
        for path, text in cells.items()
    ]
    return readings.save_cells(getattr(lab, by), session, edits, reason=reason)


def test_usual_values_come_from_the_instrument_the_reference_and_class_a(lab):
    cells = RecordContents.of(guided(lab)).cells()
    assert [
        cells[f"setup.{key}"]
        for key in ("range_mg_l", "resolution_mg_l", "crm_mg_l", "crm_u_rel_pct", "crm_k")
    ] == ["100", "0.01", "1000", "2", "2"]
    keys = ("standard_mg_l", "aliquot_ml.0", "pipette_mpe_ml.0", "flask_ml.0", "flask_mpe_ml.0")
    assert [[cells[f"indication.{row}.{key}"] for key in keys] for row in range(3)] == [
        ["20", "2", "0.010", "100", "0.10"],
        ["50", "5", "0.015", "100", "0.10"],
        ["80", "8", "0.05", "100", "0.10"],
    ]


def test_usual_values_follow_the_range_and_spare_what_was_typed(lab):
    session = guided(lab)
    type_in(lab, session, indication__2__standard_mg_l="81")
    cells = type_in(lab, session, setup__range_mg_l="200").standing.written.cells()
    assert [cells[f"indication.{row}.standard_mg_l"] for row in range(3)] == ["40", "100", "81"]


def test_a_standard_is_what_the_certified_value_and_the_glassware_make(lab):
    assert (
        type_in(lab, guided(lab), setup__crm_mg_l="1003").standing.written.cells()[
            "indication.0.standard_mg_l"
        ]
        == "20.06"
    )


def test_a_lower_top_speed_changes_the_usual_points(lab):
    cells = type_in(lab, guided(lab, "anemometer"), setup__top_speed_m_s="20").standing.written.cells()
    assert [cells.get(f"points.{row}.nominal_m_s") for row in range(6)] == ["1", "5", "15", "20", "10", None]


def test_usual_chloride_dilutions_make_their_points(lab):
    saved = type_in(lab, guided(lab, "chloride", ("chloride_crm",)), potential_setup__full_scale_mv="100")
    cells = saved.standing.written.cells()
    assert [cells[f"indication.0.aliquot_ml.{step}"] for step in (0, 1)] == ["3", "10"]
    assert [cells[f"indication.{row}.standard_mol_l"] for row in range(3)] == ["0.0003", "0.003", "0.01"]
    assert (cells["potential.5.input_mv"], "potential.6.input_mv" in cells) == ("100", False)


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("(0~100) mg/L", "100"),
        ("0-200mg/L", "200"),
        ("（0～50）mg/L", "50"),
        ("0~1 g/L", "1000"),
        ("0~1 mol/L", ""),
        ("高量程", ""),
    ],
)
def test_the_range_is_taken_from_the_register_only_where_it_is_plain(text, end):
    assert upper_end(text, "mg/L") == end


def test_a_bad_cell_keeps_its_text_while_the_rest_is_saved(lab):
    session = lab.draft()
    saved = type_in(
        lab, session, indication__0__readings_mg_l__0="1,234", indication__1__readings_mg_l__0="５１．９０"
    )
    assert RecordContents.of(session).texts[CELL] == "1,234"
    assert saved.standing.live[""].errors[0].choices == ("1.234", "1234")
    assert saved.standing.evaluation["results"]["indication"][1]["mean_mg_l"] == "51.62"
    with pytest.raises(OutOfOrder) as refusal:
        workflow.submit(lab.technician, session, None)
    assert [fault.field for fault in refusal.value.faults] == [CELL]


def test_a_second_tab_overwrites_nothing(lab):
    session = lab.draft()
    readings.save_cells(lab.everything, session, [Edit(CELL, "20.30", "20.24")])
    saved = readings.save_cells(
        lab.technician, session, [Edit(CELL, "20.10", "20.24"), Edit("remarks", "ok", "")]
    )
    assert saved.conflicts == {CELL: "Fictional everything"}
    assert (RecordContents.of(session).texts[CELL], RecordContents.of(session).remarks) == ("20.30", "ok")


def test_sending_an_edit_twice_adds_one_row(lab):
    session = lab.draft()
    for _ in range(2):
        assert not readings.save_cells(lab.technician, session, [Edit(CELL, "20.30", "20.24")]).conflicts
    assert session.readings.filter(path=CELL).count() == 2


def test_a_correction_keeps_the_old_value_who_and_when(lab):
    session = lab.draft()
    type_in(lab, session, by="everything", indication__0__readings_mg_l__0="20.30")
    (correction,) = corrections(session)
    assert (correction.old, correction.row.text, correction.row.recorded_by) == (
        "20.24",
        "20.30",
        lab.everything,
    )
    assert correction.row.recorded_at == correction.row.entry.at


def test_after_the_first_submission_a_correction_needs_a_reason(lab):
    session = workflow.send_back(lab.checker, lab.submitted(), None, "look again")
    for attempt in (
        lambda: type_in(lab, session, indication__0__readings_mg_l__0="20.30"),
        lambda: readings.replace_readings(lab.technician, session, None, readings_of("toc", {CELL: "20.30"})),
        lambda: drafts.change_details(lab.technician, session, None, {"place": "elsewhere"}),
    ):
        with pytest.raises(Invalid) as refusal:
            attempt()
        assert refusal.value.faults[0].code == "reason_required"
    assert current(session).place == ""
    type_in(lab, session, reason="misread", indication__0__readings_mg_l__0="20.30")
    assert corrections(session)[-1].row.reason == "misread"


def test_another_spelling_is_no_correction_but_another_digit_is(lab):
    session = lab.draft()
    readings.replace_readings(lab.technician, session, None, readings_of("toc", {CELL: "20,24 mg/L"}))
    assert corrections(session) == []
    readings.replace_readings(lab.technician, session, None, readings_of("toc", {CELL: "20.240"}))
    assert len(corrections(session)) == 1


def test_a_submitted_record_takes_no_reading(lab):
    with pytest.raises(OutOfOrder):
        type_in(lab, lab.submitted(), reason="late", remarks="x")


def test_what_cannot_be_stored_is_rejected_alone(lab):
    saved = type_in(
        lab,
        lab.draft(),
        setup__nothing="1",
        remarks="x" * 1001,
        environment__undisturbed="perhaps",
        indication__0__readings_mg_l__0="2\x000",
    )
    assert set(saved.rejected) == {"setup.nothing", "remarks", "environment.undisturbed"}
    assert saved.standing.written.texts[CELL] == "2\ufffd0"


def test_an_adjustment_keeps_the_readings_as_found_and_the_set_up(lab):
    session = readings.record_adjustment(
        lab.technician, lab.draft("toc.outside-limits"), None, "New catalyst"
    )
    written, standing = RecordContents.of(session), EvaluatedRecord.of(session)
    assert (written.cells(BEFORE)[CELL], CELL in written.cells(), written.cells()["setup.range_mg_l"]) == (
        "20.24",
        False,
        "100",
    )
    assert (
        standing.before["results"]["summary"]["indication_error_pct"],
        standing.evaluation["conclusion"],
    ) == ("-8.0", "incomplete")
    assert corrections(session) == []


def test_calibrate_again_has_the_set_up_and_no_reading(lab):
    earlier = lab.issued(changes={"setup.resolution_mg_l": "0.1"}, place="On site").session
    again = drafts.calibrate_again(lab.technician, earlier)
    cells = RecordContents.of(again).cells()
    assert (cells["setup.resolution_mg_l"], cells["indication.2.pipette_mpe_ml.0"], again.place) == (
        "0.1",
        "0.040",
        "On site",
    )
    assert set(again.references.all()) == set(earlier.references.all())
    assert not [
        path for path in cells if "reading" in path or "series" in path or path.startswith("environment")
    ]


@pytest.mark.parametrize(
    "body", ["[]", '{"edits": 3}', '{"edits": [{"path": 1, "text": "", "seen": ""}]}', "{"]
)
def test_the_save_route_refuses_a_malformed_body(lab, body):
    assert (
        lab.browser("technician")
        .post(f"/sessions/{lab.draft().pk}/cells/", body, "application/json")
        .status_code
        == 400
    )


def test_the_save_route_answers_with_results_and_findings(lab):
    edits = [{"path": CELL, "text": "30", "seen": "20.24"}]
    answer = (
        lab.browser("technician")
        .post(f"/sessions/{lab.draft().pk}/cells/", json.dumps({"edits": edits}), "application/json")
        .json()
    )
    assert (answer["results"]["indication.0.error_pct"], answer["marks"][CELL]) == ("16.2", "limit")
    assert "§3.1" in answer["panel"]


def test_a_save_sees_what_has_changed_in_the_lab_since_the_last(lab):
    session = lab.draft()
    assert type_in(lab, session, remarks="a").standing.obstacles == []
    set_up(lab.manager, {"u_figures": "1"})
    suspend(lab.manager, Reference.objects.get(kind="toc_crm"), since=session.performed_on, reason="Spilt")
    standing = type_in(lab, session, remarks="b").standing
    assert (standing.evaluation["budgets"][0]["expanded"], standing.obstacles[0].code) == (
        "0.5",
        "reference_out_of_service",
    )


def test_an_adjustment_keeps_the_check_points_that_a_program_wrote(lab):
    draft = readings.record_adjustment(lab.technician, lab.draft("chloride"), None, "Slope reset")
    written = RecordContents.of(draft)
    points = {path: text for path, text in written.cells(BEFORE).items() if path.endswith("input_mv")}
    assert len(points) == 11
    assert points.items() <= written.cells().items()
    assert not [path for path in written.cells() if "rising_mv" in path or "readings_mol_l" in path]


def test_a_converted_reading_keeps_what_was_typed(lab):
    draft = lab.draft("toc", {"indication.0.readings_mg_l.0": "20240 µg/L"})
    assert draft.evaluation["results"]["indication"][0]["mean_mg_l"] == "19.98"
    assert "20.240 (20240 µg/L)" in lab.browser("checker").get(draft.get_absolute_url()).text
