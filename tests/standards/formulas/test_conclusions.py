"""Gates, classes, words, pieces, blocks and a second activity, from the file to the report."""

import pytest

from standards import InvalidInput
from standards.evaluation.engine import evaluate_cells
from standards.evaluation.report import Remark, Results
from standards.formulas import build, load, read_toml, write_toml
from standards.formulas.renaming import following
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from tests.standards.formulas.helpers import codes, document, section
from tests.standards.formulas.procedures_of_verdicts import (
    CHAMBER,
    GAUGE,
    SETUP,
    TWO_SET_POINTS,
    WEIGHTS,
    gauge,
    weights,
)

VERIFYING, SET, BLOCKS = load(GAUGE), load(WEIGHTS), load(CHAMBER)
CALIBRATING = VERIFYING.also


def run(procedure, readings, **options):
    return evaluate_cells(procedure, flatten(procedure.sheet, readings), options)


def printed(procedure, readings):
    record = Record(procedure.sheet, flatten(procedure.sheet, readings))
    return procedure.report(Results(record, run(procedure, readings)))


def verdicts(evaluation):
    return [row.get("verdict") for row in evaluation["results"]["pieces"]]


@pytest.mark.parametrize("text", [GAUGE, WEIGHTS, CHAMBER])
def test_the_files_pass_their_examples_and_survive_writing(text):
    built = build(read_toml(write_toml(read_toml(text))))
    assert built.errors == built.warnings == []
    assert all(example.passed for example in built.run_examples())


def test_a_failed_gate_fails_the_item_and_asks_for_nothing_else():
    readings = {"setup": {"look": False}, "points": [{"nominal": "0.8"}]}
    found = run(VERIFYING, readings)
    assert (found["conclusion"], codes(found), found["not_required"]) == ("fail", ["appearance"], ["points"])
    assert "statement" not in found
    figures, remark = printed(VERIFYING, readings)
    assert figures.items[0].value.en == "No"
    assert "remaining" in remark.text.en


def test_a_passed_gate_passes_nothing():
    assert run(VERIFYING, {"setup": SETUP})["conclusion"] == "incomplete"
    optional = load(GAUGE.replace("rows = [2, 12]", "rows = [0, 12]"))
    assert codes(run(optional, {"setup": SETUP})) == ["nothing_measured"]


def test_only_a_pass_names_the_class():
    assert run(VERIFYING, gauge("1.60", "1.62"))["statement"] == {
        "zh": "符合 1.6 级",
        "en": "conforms to class 1.6",
    }
    assert "statement" not in run(VERIFYING, gauge("1.70", "1.70"))
    assert "statement" not in run(VERIFYING, gauge("1.60"))
    assert "statement" not in run(CALIBRATING, gauge("1.60", "1.62"))


def test_a_formula_names_the_class_in_the_procedures_own_words():
    written = read_toml(GAUGE) | {
        "class": "best",
        "class_wording": {"zh": "准予作 {} 级使用", "en": "fit as {}"},
    }
    written["sections"][0]["formulas"] = [{"key": "best", "is": 'if(max(error) < 0.016, "1.0", "1.6")'}]
    procedure = build(written).checked()
    assert run(procedure, gauge("1.60", "1.62"))["statement"]["zh"] == "准予作 1.0 级使用"
    assert run(procedure, gauge("1.62", "1.62"))["statement"]["en"] == "fit as 1.6"


@pytest.mark.parametrize("readings", [["OL"], ["1.60", "ｏｌ"], ["N/A", "OL"]])
def test_an_overload_fails_and_is_in_no_mean(readings):
    found = run(VERIFYING, gauge(*readings))
    assert found["conclusion"] == "fail"
    assert set(codes(found)) <= {"overload", "not_applicable"}
    assert found["results"]["points"][1] == {"error": "OL"}


def test_an_overload_withholds_a_statement_of_conformity():
    found = run(CALIBRATING, gauge("OL"), decision_rule="simple")
    assert found["conclusion"] == "reported"
    assert "conformity" not in found["results"]
    assert {item["code"] for item in found["findings"] if item["printed"]} == {
        "overload",
        "conformity_withheld",
    }


def test_a_row_that_is_not_applicable_prints_so():
    found = run(VERIFYING, gauge("n/a"))
    assert (found["conclusion"], codes(found)) == ("pass", ["not_applicable"])
    assert printed(VERIFYING, gauge("n/a"))[1].rows[1]["error"].zh == "不适用"


@pytest.mark.parametrize("procedure", [VERIFYING, CALIBRATING])
def test_only_such_rows_make_no_document(procedure):
    points = [{"nominal": nominal, "readings": ["-"]} for nominal in ("0.8", "1.6")]
    found = run(procedure, {"setup": SETUP, "points": points})
    assert found["conclusion"] == "incomplete"
    assert "nothing_measured" in codes(found)


def test_a_sum_does_not_pass_off_a_word_as_zero():
    summing = load(GAUGE.replace("mean(readings)", "sum(readings)"))
    points = [{"nominal": "0", "readings": ["N/A"]}] * 2
    assert run(summing, {"setup": SETUP, "points": points})["conclusion"] == "incomplete"


def test_another_word_is_refused_with_those_that_the_cell_takes():
    with pytest.raises(InvalidInput) as refusal:
        run(VERIFYING, gauge("over", "1.6"))
    assert "OL, N/A" in refusal.value.errors[0].message.en


def test_one_bad_piece_fails_the_set_and_each_has_its_verdict():
    found = run(SET, weights("0.03", "0.20", "-0.12"))
    assert (found["conclusion"], verdicts(found)) == ("fail", ["pass", "fail", "pass"])
    assert found["statement"]["zh"] == "3 件中 1 件不合格"
    table = printed(SET, weights("0.03", "0.20"))[0]
    assert [row["verdict"].zh for row in table.rows] == ["合格", "不合格"]


def test_a_pass_is_restricted_to_the_pieces_that_were_judged():
    found = run(SET, weights("0.03", "不适用"))
    assert (found["conclusion"], verdicts(found)) == ("pass", ["pass", "not_applicable"])
    assert found["restriction"]["en"].endswith("1 of 2")
    assert run(SET, weights("不适用"))["conclusion"] == "incomplete"


def test_no_piece_passes_in_a_set_that_fails_as_such():
    assert verdicts(run(SET, weights("0.03", "0.20", marked=False))) == ["not_judged", "fail"]


def test_a_gate_in_a_row_ends_that_piece_alone():
    readings = weights("0.03")
    readings["pieces"].append({"nominal": "2", "clean": False})
    found = run(SET, readings)
    assert (verdicts(found), codes(found)) == (["pass", "fail"], ["surface", "set_fails"])


def test_each_block_has_its_own_means_budgets_and_heading():
    found = run(BLOCKS, TWO_SET_POINTS)
    assert found["conclusion"] == "reported"
    assert found["results"]["setting"] == {
        "deviation": "0.200",
        "deviation_expanded": "0.060",
        "uniformity": "0.30",
    }
    assert (found["results"]["setting_2"]["deviation"], found["results"]["setting_2"]["uniformity"]) == (
        "-0.500",
        "0.90",
    )
    assert [(item["quantity"], item["label"]["en"]) for item in found["budgets"]] == [
        ("deviation", "Set point 1 · Deviation"),
        ("deviation", "Set point 2 · Deviation"),
    ]
    blocks = [block for block in printed(BLOCKS, TWO_SET_POINTS) if not isinstance(block, Remark)]
    assert [(block.title.en, block.items[0].value) for block in blocks] == [
        ("Set point 1 · Results", "20"),
        ("Set point 2 · Results", "80"),
    ]


def test_a_block_that_is_begun_must_be_finished():
    found = run(BLOCKS, TWO_SET_POINTS | {"setting_3": {"set": "120"}})
    assert found["conclusion"] == "incomplete"
    assert {path.partition(".")[0] for path in found["missing"]} == {"setting_3", "log_3"}


def test_usual_values_follow_a_block_and_do_not_keep_it():
    def suggested(cells):
        return set(BLOCKS.suggest(Record(BLOCKS.sheet, cells)))

    assert suggested({"setting_2.set": "80"}) == {"setting.minutes", "setting_2.minutes"}
    assert suggested({"setting_2.minutes": "30"}) == {"setting.minutes"}


def test_a_renamed_section_stays_in_its_block():
    written, _ = following(read_toml(CHAMBER), "sections.2", "trace")
    assert written["blocks"][0]["sections"] == ["setting", "trace"]


def test_the_second_activity_has_its_own_code_and_no_verdict():
    assert (CALIBRATING.code, CALIBRATING.activity, CALIBRATING.verdict) == (
        "gauge-calibration",
        "calibration",
        False,
    )
    found = run(CALIBRATING, gauge("1.60", "1.62", look=False), decision_rule="simple")
    assert [(item["code"], item["severity"]) for item in found["findings"]] == [("appearance", "deviation")]
    assert len(found["results"]["conformity"]["items"]) == 2


@pytest.mark.parametrize(
    ("text", "old", "new", "path"),
    [
        (GAUGE, "format = 2", "format = 1", "class"),
        (GAUGE, '"OL", ', '"1e3", ', "sections.1.fields.1.words.0"),
        (GAUGE, 'class = "grade"', 'class = "nominal"', "class"),
        (GAUGE, 'severity = "limit", ', "", "sections.0.checks.0.gate"),
        (GAUGE, 'also = "calibration"', 'also = "verification"', "also"),
        (GAUGE, 'code = "gauge"', f'code = "{"g" * 30}"', "code"),
        (WEIGHTS, 'activity = "verification"', 'activity = "calibration"', "sections.1.verdict"),
        (CHAMBER, '["setting", "log"]', '["logger", "log"]', "blocks.0.sections"),
        (CHAMBER, '["setting", "log"]', '["log"]', "sections.1.formulas.0.is"),
        (CHAMBER, 'key = "logger"', 'key = "log_2"', "blocks.0.sections"),
    ],
)
def test_a_file_that_would_mislead_is_refused(text, old, new, path):
    assert path in [error.path for error in build(read_toml(text.replace(old, new))).errors]


def meter(**more):
    """A block for each function, each with its own unit."""
    function = section(
        "function",
        [
            {"key": "u", "kind": "unit", "choices": ["mV", "V"]},
            {"key": "alternating", "kind": "flag"},
        ],
    )
    points = section(
        "points",
        [
            {"key": "applied", "unit": "=u"},
            {"key": "shown", "unit": "=u", "words": ["OL", "N/A"]},
            {"key": "hertz", "when": {"field": "alternating"}},
        ],
        {
            "y": {
                "is": 'convert(iferror(shown, applied) - applied, "mV")',
                "unit": "mV",
                "places": 1,
                "limit": "5",
            }
        },
        rows=[1, 5],
    )
    blocks = [{"key": "f", "sections": ["function", "points"], "times": [1, 3]}]
    return build(
        document(function, points, format=2, activity="verification", blocks=blocks, **more)
    ).checked()


def two_functions(**second):
    return {
        "function": {"u": "mV", "alternating": False},
        "points": [{"applied": "100", "shown": "101"}],
        "function_2": {"u": "V", "alternating": True},
        "points_2": [{"applied": "1", "shown": "1.002", "hertz": "50"} | second],
    }


def test_each_block_has_its_own_unit_and_switches():
    found = run(meter(), two_functions())
    assert found["conclusion"] == "pass"
    assert [found["results"][key][0]["y"] for key in ("points", "points_2")] == ["1.0", "2.0"]
    assert run(meter(), two_functions(hertz=None))["missing"] == ["points_2.0.hertz"]


@pytest.mark.parametrize(("shown", "conclusion"), [("1.006", "fail"), ("OL", "fail"), ("N/A", "incomplete")])
def test_a_later_block_counts_in_the_verdict_and_iferror_hides_no_word(shown, conclusion):
    assert run(meter(), two_functions(shown=shown))["conclusion"] == conclusion


def test_a_yes_beside_not_applicable_passes_no_piece():
    written = read_toml(WEIGHTS)
    written["sections"][1]["formulas"] = []
    written["sections"][1]["checks"] = [
        {"key": key, "test": test, "severity": "limit", "message": "No."}
        for key, test in (("surface", "clean"), ("heavy", "difference < 1"))
    ]
    procedure = build(written).checked()
    assert verdicts(run(procedure, weights("0.03", "不适用"))) == ["pass", "not_applicable"]
    assert run(procedure, weights("不适用"))["conclusion"] == "incomplete"
