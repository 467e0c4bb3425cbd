"""An author arranges what a section prints, and can neither hide a column nor misstate its k."""

import pytest

from standards.evaluation.report import Results
from standards.formulas import build
from standards.formulas.renaming import following
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from tests.standards.formulas.helpers import document, run, section

UP = {"zh": "正行程", "en": "Rising"}
READINGS = {"s": [{"nominal": "10", "shown": "10.2"}, {"nominal": "20", "shown": "20.1"}]}


def written(columns, file_format=2, rows=(1, 5), **result):
    formulas = {"d": "rectangular(0, 0.1)", "y": {"is": "shown - nominal + d", "limit": "0.5", **result}}
    more = {"rows": list(rows)} if rows else {}
    return document(section("s", ["nominal", "shown"], formulas, columns=columns, **more), format=file_format)


def first_block(file, readings=READINGS):
    procedure = build(file).checked()
    record = Record(procedure.sheet, flatten(procedure.sheet, readings))
    return procedure.report(Results(record, run(file, readings)))[0]


def keys(columns):
    return [column.key for column in first_block(written(columns)).columns]


def test_listed_columns_come_first_and_none_is_lost():
    assert keys([]) == ["nominal", "shown", "y", "y_expanded", "y_permitted"]
    assert keys(["shown", "y"]) == ["shown", "y", "y_expanded", "y_permitted", "nominal"]
    assert keys(["nominal", "y_permitted", "y"]) == ["nominal", "y_permitted", "y", "y_expanded", "shown"]


def test_a_group_takes_in_a_result_s_u_and_is_part_of_each_label():
    table = first_block(written([{"key": "y", "heading": "Error", "group": UP, "power": -3}]))
    error, expanded = table.columns[:2]
    assert (error.label.en, error.headings[1].en) == ("Rising · Error", "Error")
    assert (expanded.headings[0].zh, expanded.power) == ("正行程", -3)
    assert table.columns[-1].headings is None


def test_a_heading_cannot_misstate_k():
    table = first_block(written([{"key": "y_expanded", "heading": "U（k = 2）"}], coverage="3"))
    assert table.columns[0].label.zh == table.columns[0].label.en == "U (k=3)"


def test_single_results_are_arranged_too():
    file = written([{"key": "y", "heading": "Error", "power": -1}], rows=None)
    items = first_block(file, {"s": READINGS["s"][0]}).items
    assert [(item.label.en, item.power) for item in items] == [
        ("Error", -1),
        ("nominal", None),
        ("shown", None),
    ]


@pytest.mark.parametrize(
    ("file", "path", "words"),
    [
        (written(["shwon"]), "sections.0.columns.0.key", "Is shown meant?"),
        (written(["d"]), "sections.0.columns.0.key", "prints no"),
        (written(["y", "y"]), "sections.0.columns.1.key", "listed already"),
        (written([{"key": "y", "group": UP}], rows=None), "sections.0.columns.0.group", "with rows"),
        (written(["y"], file_format=1), "sections.0.columns", "format = 2"),
    ],
)
def test_a_wrong_column_is_named(file, path, words):
    (error,) = build(file).errors
    assert (error.path, words in error.message.en) == (path, True)


def test_columns_follow_a_renamed_key():
    renamed, _paths = following(
        written(["y", {"key": "y_expanded", "heading": "U"}]), "sections.0.formulas.1", "e"
    )
    assert renamed["sections"][0]["columns"] == ["e", {"key": "e_expanded", "heading": "U"}]
