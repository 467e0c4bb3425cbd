"""The editor's server side. tests/live/test_editor.py has the browser's."""

import json

import pytest
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from lims.audit.models import Entry
from lims.audit.services import current
from lims.calibrations.models import Session
from lims.procedures import services
from lims.procedures.editor import changes
from lims.procedures.editor.controls import has_entries
from lims.procedures.editor.forms import OF_A_WORKBOOK, entry_kind, values_of
from lims.procedures.models import ProcedureVersion
from standards.formulas import build, starting_points
from standards.formulas.definition import Definition
from standards.formulas.reading import TableOf, keys_of
from standards.formulas.renaming import at, following
from tests.procedures.helpers import RULER, released
from tests.support import pdf_text

RULE = {
    "format": 1,
    "code": "rule",
    "title": "Steel rule",
    "activity": "calibration",
    "sections": [
        {
            "key": "points",
            "rows": [1, 5],
            "fields": [{"key": "nominal", "unit": "mm"}, {"key": "seen", "unit": "mm"}],
            "formulas": [
                {"key": "shown", "unit": "mm", "is": "normal(seen, 0.05)"},
                {"key": "error", "unit": "mm", "is": "shown - nominal", "report": True},
            ],
        }
    ],
}
CELLS = {"points.0.nominal": "100", "points.0.seen": "100.2"}
FORMULA = "sections.0.formulas.1.is"


class Editor:
    """Does what the page's script does."""

    def __init__(self, lab, version, user="technician"):
        self.client, self.version = lab.browser(user), version
        self.client.cookies["django_language"] = "en"
        self.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
        self.state = self.client.get(reverse("procedure-edit", args=[version.pk])).context["state"]

    def request(self, **more):
        return {"document": self.state["document"], "seen": self.state["seen"], "cells": CELLS} | more

    def post(self, **more):
        url = reverse("procedure-change", args=[self.version.pk])
        return self.client.post(url, self.request(**{"save": True} | more), "application/json")

    def send(self, **more):
        answer = self.post(**more)
        assert answer.status_code == 200, answer.json()
        self.state = answer.json()
        return self.state

    @property
    def stored(self):
        return current(self.version).document


@pytest.fixture
def editor(lab):
    return Editor(lab, services.new_draft(lab.technician, RULE))


def declared(kind, path=""):
    """Each key's path, in a document whose lists have one entry each."""
    for name, key in keys_of(kind).items():
        if isinstance(key.read, TableOf):
            yield from declared(key.read.kind, f"{path}{name}.")
        elif has_entries(key) and entry_kind(key):
            yield from declared(entry_kind(key), f"{path}{name}.0.")
        else:
            yield path + name


def one_of_each(kind):
    lists = {name: entry_kind(key) for name, key in keys_of(kind).items() if has_entries(key)}
    marked = dict.fromkeys(OF_A_WORKBOOK.get(kind, ()), "")
    return marked | {name: [one_of_each(inner) if inner else ""] for name, inner in lists.items()}


def test_every_key_of_the_format_has_a_box_that_sets_it():
    document = one_of_each(Definition)
    boxes = values_of(document)
    for path in declared(Definition):
        # The workbook's own page sets the last four.
        if path not in ("format", "workbook", "workbook_sha256", "print", "fills") and not path.startswith(
            "examples."
        ):
            name = next(name for name in boxes if f"{name}.".startswith(f"{path}."))
            text = "false" if boxes[name] == "true" else "true"
            changed = changes.typed(document, name, text)
            assert at(changed, path) is not None
            assert values_of(changed) == boxes | {name: text}


@pytest.mark.parametrize("code", ["balance", "thermometer", "check_standard"])
def test_typing_each_box_again_changes_no_result(code):
    document = starting_points()[code]
    for name, text in values_of(document).items():
        document = changes.typed(document, name, text)
    assert values_of(document) == values_of(starting_points()[code])
    assert all(run.passed for run in build(document).run_examples())


@pytest.mark.parametrize("code", starting_points())
def test_formulas_and_examples_follow_every_key_to_a_new_name(code):
    document = starting_points()[code]
    for name, old in values_of(document).items():
        if name.endswith(".key") and name.split(".")[-3] in ("sections", "fields", "formulas"):
            document, moves = following(document, name.removesuffix(".key"), f"my_{old}")
            document = changes.typed(document, name, f"my_{old}")
            assert moves
    assert all(run.passed for run in build(document).run_examples())


def test_a_new_name_moves_the_trials_cells_and_a_taken_one_moves_nothing(editor):
    state = editor.send(edits={"sections.0.fields.0.key": "length"})
    assert state["values"] == {FORMULA: "shown - length"}
    assert state["renamed"] == {"points.0.nominal": "points.0.length"}
    assert state["trial"]["results"]["points.0.error"] == "0.20"
    assert editor.send(edits={"sections.0.fields.0.key": "seen"})["values"] == {}


ANYTHING = st.recursive(
    st.booleans() | st.integers(-1, 3) | st.sampled_from(["", "x", "1"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["zh", "key", "0"]), inner),
    max_leaves=4,
)


@given(
    st.sampled_from(sorted({p.rsplit(".", n)[0] for p in declared(Definition) for n in range(5)})), ANYTHING
)
def test_the_forms_show_a_draft_whatever_it_holds(path, value):
    document = one_of_each(Definition)
    holder, (*steps, last) = document, path.split(".")
    for step in steps:
        holder = holder[int(step)] if step.isdecimal() else holder.setdefault(step, {})
    holder[int(last) if last.isdecimal() else last] = value
    for name in [name for name in values_of(document) if name.startswith(path)][:3]:
        assert changes.typed(document, name, "7") != document or values_of(document)[name] in ("7", "false")


def test_a_trial_stores_nothing_and_makes_no_author(lab, editor):
    before = Session.objects.count(), Entry.objects.filter(timeline=editor.version.timeline).count()
    trial = Editor(lab, editor.version, "manager").send(view="certificate")["trial"]
    assert (trial["results"]["points.0.error"], trial["results"]["points.0.error_expanded"]) == (
        "0.20",
        "0.10",
    )
    assert "0.20" in trial["certificate"]
    assert "style=" not in trial["certificate"]
    assert before == (Session.objects.count(), Entry.objects.filter(timeline=editor.version.timeline).count())
    assert list(editor.version.authors.all()) == [lab.technician]


def test_the_draft_certificate_as_a_pdf(editor):
    url = reverse("procedure-trial-pdf", args=[editor.version.pk])
    text = pdf_text(editor.client.post(url, {"request": json.dumps(editor.request())}).content)
    assert "DRAFT" in text
    assert "0.20" in text


def test_a_draft_with_an_error_is_stored_and_the_error_has_its_place(editor):
    state = editor.send(edits={FORMULA: " shown - nominl"})
    assert at(editor.stored, FORMULA) == " shown - nominl"
    problem = state["problems"][0]
    assert (problem["path"], problem["offset"], problem["level"]) == (FORMULA, 9, "error")
    assert problem["long"].startswith("points › error › Formula: ")
    assert "trial" not in state
    assert "nominal" in [item["name"] for item in state["completions"]["sections.0"]]


def test_an_unknown_key_stays_until_it_is_removed(lab):
    editor = Editor(lab, services.new_draft(lab.technician, RULE | {"colour": "<b>red"}))
    assert "colour = &lt;b&gt;red" in editor.state["forms"]
    editor.send(edits={"title.zh": "钢直尺"})
    assert editor.stored == RULE | {"colour": "<b>red", "title": {"zh": "钢直尺", "en": "Steel rule"}}
    assert "trial" in editor.send(action={"do": "remove", "at": "", "text": "colour"})


def test_entries_are_added_moved_and_removed(editor):
    for action, keys in (
        ({"do": "add", "at": "sections.0.fields"}, ["nominal", "seen", "field_1"]),
        ({"do": "up", "at": "sections.0.fields.2"}, ["nominal", "field_1", "seen"]),
        ({"do": "down", "at": "sections.0.fields.0"}, ["field_1", "nominal", "seen"]),
        ({"do": "remove", "at": "sections.0.fields.0"}, ["nominal", "seen"]),
    ):
        editor.send(action=action)
        assert [item["key"] for item in at(editor.stored, "sections.0.fields")] == keys


def test_a_kept_trial_passes_until_an_expected_value_differs(editor):
    assert editor.post(action={"do": "keep", "text": " "}).status_code == 400
    assert editor.post(action={"do": "keep", "text": "By hand"}, cells={}).json()["code"] == "no_result"
    state = editor.send(action={"do": "keep", "text": "By hand"}, options={"u_figures": "1"})
    assert state["passing"] == {"text": "1/1", "code": "pass"}
    assert at(editor.stored, "examples.0.expect.results.points.0") == {
        "error": "0.2",
        "error_expanded": "0.1",
    }
    assert editor.send(edits={"examples.0.expect.results.points.0.error": "0.3"})["passing"]["code"] == "fail"
    state = editor.send(
        action={"do": "take", "at": "examples.0"},
        cells=CELLS | {"points.0.seen": "100.3"},
        options={"u_figures": "1"},
    )
    assert state["passing"]["code"] == "pass"
    assert editor.send(action={"do": "try", "at": "examples.0"})["start"]["cells"]["points.0.seen"] == "100.3"


def test_anothers_change_is_a_question(lab, editor):
    Editor(lab, editor.version, "manager").send(edits={FORMULA: "nominal - shown"})
    state = editor.send(edits={"title.en": "Rule"})
    assert lab.manager.full_name in state["conflict"]["question"]
    assert len(state["conflict"]["differences"]) == 2
    assert editor.stored["title"] == "Steel rule"
    assert editor.send(seen=state["conflict"]["seen"])["saved"]
    assert editor.stored["title"] == {"en": "Rule"}


def test_what_was_typed_into_a_closed_draft_can_become_a_new_one(lab, editor):
    services.discard(lab.manager, editor.version)
    assert editor.send(edits={"title.en": "Rule"})["conflict"]["closed"]
    url = editor.post(action={"do": "branch"}).json()["moved_to"]
    new = ProcedureVersion.objects.latest("pk")
    assert (url, new.title_en) == (reverse("procedure-edit", args=[new.pk]), "Rule")
    assert editor.stored == RULE


@pytest.mark.parametrize(
    "wrong",
    [
        {"document": "[]"},
        {"document": 1},
        {"cells": {"a": 1}},
        {"edits": {"sections.9.key": "a"}},
        {"edits": {"colour": "a"}},
        {"action": {"do": "add", "at": "title.x"}},
        {"action": {"do": "dance"}},
        {"other": 1},
    ],
)
def test_a_malformed_request_is_refused_and_changes_nothing(editor, wrong):
    assert editor.post(**wrong).status_code == 400
    assert editor.stored == RULE


NAME = "sections.0.fields.0.key"


@pytest.mark.parametrize("unfit", ["1x", "", "长度", "seen", "error", "and"])
def test_formulas_and_examples_follow_a_name_through_an_unfit_one(editor, unfit):
    editor.send(action={"do": "keep", "text": "By hand"})
    state = editor.send(edits={NAME: unfit})
    assert (state["held"], state["problems"][0]["path"]) == ([NAME], NAME)
    assert "still named nominal" in state["problems"][0]["long"]
    state = editor.send(edits={NAME: "length"})
    assert (at(editor.stored, FORMULA), state["passing"]["code"]) == ("shown - length", "pass")


def test_undo_lasts_through_typing_and_moves(editor):
    editor.send(action={"do": "add", "at": "sections"})
    field = editor.send(action={"do": "remove", "at": "sections.0.fields.0"})["undo"]
    editor.send(action={"do": "down", "at": "sections.0"})
    section = editor.send(action={"do": "remove", "at": "sections.1"})["undo"]
    editor.send(edits={"title.en": "Rule"})
    assert (section["label"], field["label"]) == ("points", "nominal")
    for undo in (section, field):
        editor.send(action={"do": "undo", "text": undo["text"]})
    assert editor.stored == RULE | {
        "title": {"en": "Rule"},
        "sections": [{"key": "section_1"}, *RULE["sections"]],
    }


def test_trial_readings_alone_are_no_conflict(lab, editor):
    Editor(lab, editor.version, "checker").send(edits={"sections.0.formulas.1.limit": "0.1"})
    state = editor.send(save=False)
    assert "conflict" not in state
    assert lab.checker.full_name in state["news"]
    assert state["trial"]["results"]["points.0.error_permitted"] == "±0.1"
    assert editor.send(edits={"title.en": "Rule"})["saved"]
    assert at(editor.stored, "sections.0.formulas.1.limit") == "0.1"


def test_another_procedures_code_is_a_question(lab, editor):
    released(lab)
    question = editor.send(edits={"code": "ruler"})["problems"][0]
    assert "belongs to “Steel rule”" in question["long"]
    assert str(current(editor.version)) == "rule v1"
    yes, no = ({key: offer[key] for key in offer if key != "label"} for offer in question["offers"])
    assert editor.send(edits={"code": "ruler"}, action=no)["held"] == []
    assert str(current(editor.version)) == "rule v1"
    assert editor.send(edits={"code": "ruler"}, action=yes)["held"] == []
    assert str(current(editor.version)) == "ruler v2"


def test_a_failing_example_is_counted_and_told_in_sentences(editor):
    assert editor.state["standing"] == "Warnings: 1 · To do: 1"
    editor.send(edits={"source.number": "LAB-L-02"})
    assert editor.send(action={"do": "keep", "text": "By hand"})["standing"] == "No errors"
    state = editor.send(edits={"sections.0.formulas.1.limit": "0.1"})
    assert state["standing"] == "Failing examples: 1"
    assert (
        "It gives a finding that it does not expect: error (100 mm) is 0.20 mm"
        in state["problems"][0]["long"]
    )
    state = editor.send(
        edits={"sections.0.formulas.1.limit": "", "examples.0.expect.findings": "error_limit"}
    )
    assert "It expects the finding “error is outside its limit”, which does not come." in state["examples"]


def test_an_empty_draft_opens_on_its_first_steps(lab):
    state = Editor(lab, services.start_empty(lab.technician)).state
    assert [(item["level"], item["long"]) for item in state["problems"]] == [
        ("todo", "Give it a title."),
        ("todo", "Add a section for its readings."),
    ]


@pytest.mark.parametrize(
    ("text", "count"),
    [("3", [3, 3]), ("3-10", [3, 10]), ("３～１０", [3, 10]), ("3 到 10", [3, 10]), ("1-5 (2)", [1, 5, 2])],
)
def test_a_count_takes_one_box(text, count):
    assert at(changes.typed(RULE, "sections.0.rows", text), "sections.0.rows") == count


def test_a_wrong_count_is_explained_as_its_box_takes_it(editor):
    assert "such as 3-10" in editor.send(edits={"sections.0.rows": "5-3"})["problems"][0]["short"]


def test_a_warnings_repair_is_one_click_and_can_be_undone(lab):
    editor = Editor(
        lab, services.new_draft(lab.technician, RULER.replace("shown - scale", "mean(readings) - scale"))
    )
    assert editor.state["standing"] == "Warnings: 1"
    (offer,) = editor.state["problems"][0]["offers"]
    state = editor.send(action={key: offer[key] for key in ("do", "at", "text")})
    assert (at(editor.stored, "sections.0.formulas.2.is"), state["standing"]) == (
        "shown - scale",
        "No errors",
    )
    assert editor.send(action={"do": "undo", "text": state["undo"]["text"]})["standing"] == "Warnings: 1"
