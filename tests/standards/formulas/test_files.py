"""Reading, writing and comparing files, and `manage.py evaluate --procedure`."""

import copy
import io
import json
import random

import pytest
from django.core.management import call_command

from standards import InvalidInput
from standards.evaluation.validation import expectation, leaves
from standards.formulas import (
    build,
    build_cached,
    completions,
    differences,
    read_toml,
    starting_points,
    write_toml,
)
from tests.standards.formulas.helpers import FOLDER, PUBLISHED, document, published, run, section

DOCUMENTS = {path.stem: read_toml(path.read_bytes()) for path in PUBLISHED} | {
    f"library-{code}": item for code, item in starting_points().items()
}
CALLIPER = FOLDER / "procedures" / "calliper.toml"


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_document_is_written_and_read_back_whatever_the_order_of_its_keys(name):
    shuffled = json.loads(json.dumps(DOCUMENTS[name], sort_keys=True))
    text = write_toml(shuffled)
    assert text.startswith(f"format = {shuffled['format']}\ncode = ")
    assert read_toml(text) == DOCUMENTS[name]
    assert differences(DOCUMENTS[name], shuffled) == []


def test_any_text_survives_writing():
    written = document(section(formulas={"y": {"is": "1", "coverage": "2.50"}}), title='"\\\n\t\x7f😀]] = #')
    assert "coverage = 2.50\n" in write_toml(written)
    assert read_toml(write_toml(written)) == written


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_file_reads_the_same_as_notepad_saves_it(encoding):
    assert read_toml(CALLIPER.read_text("utf-8").replace("\n", "\r\n").encode(encoding)) == published(
        "calliper"
    )


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("a = ", "not_toml"),
        (b"\xff\xff", "not_toml"),
        ("a = " + "9" * 9999, "not_toml"),
        ("a = " + "[" * 9999, "too_deep"),
        ("a." * 99_999 + "a = 1", "too_deep"),
        ("#" * 10**6, "too_large"),
    ],
    ids=range(6),
)
def test_what_is_not_a_file_is_refused(text, code):
    with pytest.raises(InvalidInput) as invalid:
        read_toml(text)
    assert [error.code for error in invalid.value.errors] == [code]


def test_every_error_is_collected_with_its_path():
    fields = [
        "x",
        "x",
        {"key": "w", "lable": "W"},
        {"key": "v", "count": [3, 1]},
        {"key": "r", "from": "nothing.mpe"},
        {"key": "u", "usual": "abc"},
    ]
    formulas = {"a": "b", "b": "1 + a", "y": {"is": "x", "limit": "q", "coverage": "t90"}}
    built = build(document(section(fields=fields, formulas=formulas, together=["y"]), format=3))
    assert {error.path.removeprefix("sections.0."): error.code for error in built.errors} == {
        "format": "invalid_choice",
        "fields.1.key": "duplicate_key",
        "fields.2.lable": "unknown_key",
        "fields.3.count": "invalid",
        "fields.4.from": "invalid",
        "fields.5.usual": "not_a_number",
        "formulas.0.is": "circle",
        "formulas.1.is": "circle",
        "formulas.2.limit": "unknown_name",
        "formulas.2.coverage": "invalid",
        "together.0": "invalid",
    }


def test_a_damaged_document_gives_errors_or_a_procedure_that_runs():
    chance, refused = random.Random(12), 0
    junk = [None, "", "x", "error", 0, -1, 1.5, True, [], {}, [1, 2], [[]], [{}], {"zh": 1}, "\ud800", "=1/0"]
    for _ in range(250):
        written = copy.deepcopy(chance.choice(list(DOCUMENTS.values())))
        steps = chance.choice([path for path, _ in leaves(written)]).split(".")
        steps = [
            int(step) if step.isdigit() else step
            for step in steps[: chance.randint(-2, -1) if chance.random() < 0.3 else None] or steps
        ]
        target = written
        for step in steps[:-1]:
            target = target[step]
        target[steps[-1]] = chance.choice(junk)
        built = build(written)
        refused += bool(built.errors)
        assert bool(built.errors) != bool(built.procedure)
        for item in built.run_examples() if built.procedure else ():
            assert "Error" not in item.comparisons[0].obtained
    assert refused > 50


def test_an_example_must_expect_something_and_get_it():
    written = published("calliper")
    (worked,) = written["examples"]
    kept = worked | {"expect": expectation(run(written, worked["readings"]))}
    wrong = worked | {"expect": {"results": {"overall": {"variation": "0.13"}}}}
    runs = build(written | {"examples": [kept, wrong, worked | {"expect": {}}]}).run_examples()
    assert [item.passed for item in runs] == [True, False, False]
    assert [item.passed for item in build(written | {"examples": []}).run_examples()] == [False]


def test_a_build_is_shared_for_the_same_version():
    first, again, other = (build_cached(published("calliper"), version) for version in "112")
    assert first is again
    assert other.procedure.version == "2"


def test_names_complete_as_their_section_sees_them():
    written = published("calliper")
    written["sections"][2]["formulas"][0]["is"] = "span(err"
    inside, outside = (
        {item.name: item for item in completions(build(written), key)} for key in ("points", "overall")
    )
    assert (inside["error"].shape, outside["error"].shape, outside["step"].unit) == ("number", "list", "mm")
    assert outside["certified"].signature == "certified(x, U, k)"


def test_a_new_version_says_what_differs():
    new = published("calliper")
    new["sections"][1]["formulas"][4]["limit"] = "0.03"
    new["sections"][0]["fields"].pop()
    new["interval_months"] = 6
    found = differences(published("calliper"), new)
    assert [item.message.en for item in found] == [
        "Interval in months is now “6”.",
        "Removed: section “Set-up” (setup) · field “Difference in temperature ±” (swing).",
        "Section “Error of indication” (points) · formula “Error” (error) · limit (±) changed from “if(nominal <= 70, 0.05, 0.08)” to “0.03”.",
    ]
    assert found[0].message.zh == "周期（月）设为“6”。"


def test_the_command_evaluates_with_no_database(tmp_path):
    readings, out = published("calliper")["examples"][0]["readings"], io.StringIO()
    (tmp_path / "r.json").write_text(
        json.dumps([{"readings": readings}, {"standard": "calliper", "readings": readings}])
    )
    (tmp_path / "r.csv").write_text(
        "field,value\nstandard,calliper\nsetup.step,0.05\nsetup.swing,2\npoints.0.nominal,150\npoints.0.readings.0,150.10\n"
    )
    call_command("evaluate", "--procedure", CALLIPER, tmp_path / "r.json", tmp_path / "r.csv", stdout=out)
    assert [json.loads(line)["results"]["points"][-1]["error"] for line in out.getvalue().splitlines()] == [
        "0.100"
    ] * 3


def test_the_command_refuses_a_file_with_errors(tmp_path):
    (tmp_path / "p.toml").write_text(
        CALLIPER.read_text("utf-8").replace("span(error)", "span(eror)"), "utf-8"
    )
    out = io.StringIO()
    with pytest.raises(SystemExit, match="1"):
        call_command("evaluate", "--procedure", tmp_path / "p.toml", "-", stdout=out)
    (error,) = json.loads(out.getvalue())["errors"]
    assert (error["field"], error["code"]) == ("sections.2.formulas.0.is", "unknown_name")
    assert (
        error["message"]
        == "Formula variation, character 6: No field or formula is named eror. Is error meant?"
    )
