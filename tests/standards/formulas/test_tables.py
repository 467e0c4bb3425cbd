"""Format 2: tables that are part of the procedure."""

import pytest

from standards.errors import InvalidInput
from standards.formulas import build, differences, read_toml, write_toml
from standards.formulas.renaming import following
from tests.standards.formulas.helpers import codes, document, run, section

COLUMNS = [
    {"key": "mode", "kind": "text"},
    {"key": "top", "unit": "V"},
    {"key": "up_to", "unit": "Hz"},
    {"key": "ppm"},
]
ROWS = [
    ["AC", "330 mV", "1000", "145"],
    ["AC", "0.33", "100000", "800"],
    ["AC", "3.3", "1000", "150"],
    ["DC", "3.3", "0", "11"],
]


def tabled(formula, rows=ROWS, unit="V"):
    fields = [
        {"key": "x", "unit": unit},
        {"key": "f", "unit": "Hz"},
        {"key": "m", "kind": "choice", "choices": ["AC", "DC"]},
    ]
    tables = [{"key": "spec", "columns": COLUMNS, "rows": rows}]
    return document(section(fields=fields, formulas={"y": formula}), format=2, tables=tables)


def found(formula, x="1", f="50", m="AC"):
    return run(tabled(formula), {"s": {"x": x, "f": f, "m": m}})


@pytest.mark.parametrize(
    ("formula", "readings", "expected"),
    [
        ("band(x, top, ppm)", {"x": "0.33"}, "145"),
        ("band(x, top, ppm)", {"x": "0.3300001"}, "150"),
        ("band(x, top, f, up_to, ppm)", {"x": "0.1", "f": "1001"}, "800"),
        ("band(m, mode, x, top, ppm)", {"x": "0.1", "m": "DC"}, "11"),
        ("band(m, mode, x, top, f, up_to, ppm)", {}, "150"),
        ("lookup(x, top, ppm)", {"x": "3.30"}, "150"),
        ('lookup("DC", mode, x, top, ppm)', {"x": "3.3"}, "11"),
        ("lookup(f, up_to, mode)", {"f": "0"}, "DC"),
        ("max(ppm)", {}, "800"),
    ],
)
def test_the_first_row_that_fits_is_taken(formula, readings, expected):
    assert found(formula, **readings)["results"]["s"]["y"] == expected


def test_columns_are_interpolated():
    written = tabled("interpolate(x, top, ppm)", [["AC", "1", "0", "10"], ["AC", "3", "0", "20"]])
    assert run(written, {"s": {"x": "2.5", "f": "0", "m": "AC"}})["results"]["s"]["y"] == "17.5"


@pytest.mark.parametrize("formula", ["lookup(x, top, ppm)", "band(x, top, f, up_to, ppm)"])
def test_no_such_row_blocks(formula):
    evaluation = found(formula, f="2000")
    assert (evaluation["conclusion"], codes(evaluation)) == ("invalid", ["outside_table"])


def test_what_is_looked_up_keeps_its_uncertainty():
    pieces = section("p", [{"key": "name", "kind": "text"}, "v", "u"], {"mass": "normal(v, u)"}, rows=[1, 5])
    written = document(pieces, section(formulas={"y": 'lookup("b", name, mass)'}), format=2)
    rows = [{"name": "a", "v": "1", "u": "0.1"}, {"name": "b", "v": "2", "u": "0.2"}]
    evaluation = run(written, {"p": rows})
    assert evaluation["results"]["s"] == {"y": "2.00", "y_expanded": "0.40"}
    assert "dropped_uncertainty" not in codes(evaluation)


def test_no_record_can_write_in_a_table():
    with pytest.raises(InvalidInput) as refused:
        run(tabled("max(ppm)"), {"spec": [{"ppm": "1"}], "s": {"ppm": "1"}})
    assert [error.field for error in refused.value.errors] == ["spec", "s.ppm"]


@pytest.mark.parametrize(
    ("written", "path", "code"),
    [
        (tabled("band(x, top, ppm)", unit="mV"), "sections.0.formulas.0.is", "units"),
        (tabled("interpolate(f, top, ppm)"), "sections.0.formulas.0.is", "units"),
        (tabled("band(x, top, f, ppm)"), "sections.0.formulas.0.is", "arguments"),
        (tabled("lookup(m, top, ppm)"), "sections.0.formulas.0.is", "wrong_type"),
        (tabled("mean(mode)"), "sections.0.formulas.0.is", "wrong_type"),
        (tabled("1", [["AC", "1", "2"]]), "tables.0.rows.0", "invalid"),
        (tabled("1", [["AC", "1 A", "2", "3"]]), "tables.0.rows.0.1", "wrong_unit"),
        (tabled("1", [["AC", "1", "", "3"]]), "tables.0.rows.0.2", "required"),
        (tabled("1", []), "tables.0", "invalid"),
        (tabled("1") | {"format": 1}, "tables.0", "invalid"),
    ],
)
def test_faults_are_named_with_their_place(written, path, code):
    assert [(error.path, error.code) for error in build(written).errors] == [(path, code)]


def test_a_table_is_written_a_row_to_a_line_and_read_back():
    written = tabled("max(ppm)", ROWS * 2)
    text = write_toml(written)
    assert '\n  ["DC", "3.3", "0", "11"],\n' in text
    assert read_toml(text) == written


def test_versions_differ_by_the_rows_that_changed():
    rows = [["AC", "0.1", "50", "99"], *ROWS[:3], ["DC", "3.3", "0", "12"]]
    assert [item.message.en for item in differences(tabled("1"), tabled("1", rows))] == [
        "Added: table spec · row 1 (AC, 0.1, 50, 99).",
        "Table spec · row 5 changed from “DC, 3.3, 0, 11” to “DC, 3.3, 0, 12”.",
    ]


def test_formulas_follow_a_column_to_its_new_key():
    renamed, moves = following(tabled("band(x, top, ppm)"), "tables.0.columns.1", "highest")
    assert (renamed["sections"][0]["formulas"][0]["is"], moves) == ("band(x, highest, ppm)", {})


@pytest.mark.parametrize(("rows", "hidden"), [(ROWS, []), ([ROWS[2], *ROWS[:2]], ["row 2"])])
def test_a_row_that_band_can_never_reach_is_pointed_out(rows, hidden):
    told = [item.message.en for item in build(tabled("band(m, mode, x, top, f, up_to, ppm)", rows)).warnings]
    assert [text.partition("never reach ")[2][:5] for text in told if "band()" in text] == hidden
