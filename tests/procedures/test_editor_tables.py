"""The keys of format 2 in the editor: its tables' grid, and what a draft of format 1 is offered."""

import pytest

from lims.procedures import services
from lims.procedures.editor import changes, grids
from lims.procedures.editor.forms import values_of
from standards.formulas import build
from tests.procedures.test_editor import RULE, Editor

PASTE = "Top (mm)\tLimit/μm\t等级\r\n100\t50\tA\r\n200\t 80 \tB\r\n"
ROWS = [["100", "50", "A"], ["200", "80", "B"]]


@pytest.fixture
def editor(lab):
    editor = Editor(lab, services.new_draft(lab.technician, RULE | {"format": 2}))
    editor.send(action={"do": "add", "at": "tables"})
    editor.send(action={"do": "paste", "at": "tables.0.rows.0.0", "text": PASTE})
    return editor


def test_a_paste_with_headings_makes_a_table_that_formulas_read(editor):
    assert editor.stored["tables"][0]["rows"] == ROWS
    assert editor.stored["tables"][0]["columns"] == [
        {"key": "top", "label": "Top", "unit": "mm"},
        {"key": "limit", "label": "Limit", "unit": "μm"},
        {"key": "column_1", "label": "等级", "kind": "text"},
    ]
    limit = "sections.0.formulas.1.limit"
    editor.send(edits={limit: "convert(band(nominal, top, limit))", "tables.0.rows.0.1": "60"})
    state = editor.send(edits={"tables.0.columns.0.key": "up_to"})
    assert state["values"] == {limit: "convert(band(nominal, up_to, limit))"}
    assert state["trial"]["results"]["points.0.error_permitted"] == "±0.06"
    assert editor.send(edits={"tables.0.columns.0.key": "nominal"})["held"] == ["tables.0.columns.0.key"]


def test_cells_stay_under_their_columns(editor):
    def after(do, at="", text=""):
        editor.send(action={"do": do, "at": at, "text": text})
        return editor.stored["tables"][0]["rows"]

    assert after("up", "tables.0.columns.2") == [["100", "A", "50"], ["200", "B", "80"]]
    assert after("remove", "tables.0.columns.0") == [["A", "50"], ["B", "80"]]
    assert after("undo", text=editor.state["undo"]["text"])[0] == ["100", "A", "50"]
    assert after("add", "tables.0.columns")[0] == ["100", "A", "50", ""]
    assert after("add", "tables.0.rows")[2] == ["", "", "", ""]
    assert after("paste", "tables.0.rows.2.2", "1\t2\n3\t4")[2:] == [["", "", "1", "2"], ["", "", "3", "4"]]
    assert after("remove", "tables.0.rows.0")[0] == ["200", "B", "80", ""]
    too_long = {"do": "paste", "at": "tables.0.rows.1.0", "text": "1\n" * 2000}
    assert editor.post(action=too_long).json()["code"] == "too_many"


def test_a_long_table_is_one_box_that_loses_nothing():
    document = RULE | {"format": 2, "tables": [{"key": "k"}]}
    document = grids.pasted(document, "tables.0.rows.0.0", "".join(f'{n}\t"a ""b"""\n' for n in range(1500)))
    assert changes.typed(document, "tables.0.rows", values_of(document)["tables.0.rows"]) == document
    assert document["tables"][0]["rows"][1499] == ["1499", 'a "b"']


def test_a_word_may_hold_a_space():
    document = changes.typed(RULE, "sections.0.fields.1.words", "OL，not measured")
    assert document["sections"][0]["fields"][1]["words"] == ["OL", "not measured"]


def test_format_1_is_offered_no_key_that_it_refuses(lab):
    offered = values_of(RULE)
    for name in values_of(RULE | {"format": 2}):
        for text in ("true", "calibration"):
            errors = build(changes.typed(RULE, name, text)).errors
            assert name not in offered or not any("format = 2" in item.message.en for item in errors), name
    forms = Editor(lab, services.new_draft(lab.technician, RULE)).state["forms"]
    assert not [text for text in ('value="unit"', 'data-at="tables"', 'data-at="blocks"') if text in forms]
    assert "also" in values_of(RULE | {"also": "verification"})
