"""The library's starting points, as files."""

import pytest

from standards.evaluation.earlier_results import place_of
from standards.formulas import build, starting_points
from standards.formulas.syntax import Call, children
from tests.standards.formulas import separately
from tests.standards.formulas.helpers import codes, document, listed, run, section
from tests.standards.formulas.test_flaws import remarks

LIBRARY = starting_points()


@pytest.mark.parametrize("code", [code for code, item in LIBRARY.items() if item["activity"] != "internal"])
def test_a_starting_point_agrees_with_a_separate_calculation(code):
    built, examples = build(LIBRARY[code]), LIBRARY[code]["examples"]
    measured = [example for example in examples if "results" in example["expect"]]
    assert measured
    for example in measured:
        given = [separately.numbers(example["readings"]), *example.get("options", {}).values()]
        assert example["expect"]["results"] == getattr(separately, code)(*given)
    assert (built.warnings, [item.passed for item in built.run_examples()]) == ([], [True] * len(examples))
    assert "not a national regulation" in built.procedure.source.status.en
    assert all(
        item.label.zh != item.label.en
        for part in built.procedure.sheet
        for item in part.fields + part.outputs
    )


def depth_of_cases(node):
    is_case = isinstance(node, Call) and node.function in ("if", "ifs", "switch", "choose", "iferror")
    return is_case + max(map(depth_of_cases, children(node)), default=0)


def deepest(written):
    definition = build(written).definition
    expressions = [part for _, item in definition.formulas() for part in (item.is_, *item.bounds)]
    expressions += [check.test for part in definition.sections for check in part.checks]
    return max(depth_of_cases(expression.tree) for expression in expressions)


def test_no_case_is_nested_more_than_two_deep():
    nested = section(fields=["x"], formulas={"y": "if(x > 1, 1 + if(x > 2, if(x > 3, 3, 2), 1), 0)"})
    assert deepest(document(nested)) == 3
    assert [code for code, written in LIBRARY.items() if deepest(written) > 2] == []


def test_all_are_of_format_2():
    assert {written["format"] for written in LIBRARY.values()} == {2}


@pytest.mark.parametrize(
    ("shown", "warned"), [("exact(actual)", []), ("exact(other)", ["without_uncertainty"])]
)
def test_a_value_that_a_result_is_computed_from_may_be_printed_without_its_u(shown, warned):
    formulas = {
        "actual": "normal(x, 1)",
        "other": "x * 2",
        "y": {"is": "x - actual", "point": "x"},
        "z": {"is": shown, "report": True, "places": 1},
    }
    built = build(document(section(fields=["x"], formulas=formulas), format=2))
    assert [item.code for item in built.warnings if item.code != "doubtful"] == warned


def test_results_with_the_same_few_degrees_of_freedom_share_a_sentence():
    written = document(section(fields=[listed("xs")], formulas={"y": "repeated(xs)"}, rows=[1, 5]))
    three, four = {"xs": ["1", "2", "4"]}, {"xs": ["1", "2", "4", "5"]}
    (alike,), (mixed,) = (remarks(written, {"s": rows}) for rows in ([three] * 3, [three, three, four]))
    assert alike.endswith(
        "times k. All results: with 2 effective degrees of freedom, k = 2 covers about 82 %."
    )
    assert ("All results" in mixed, mixed.count("effective degrees")) == (False, 2)


def test_the_sheet_shows_results_before_the_reference_that_served():
    outputs = build(LIBRARY["digital_multimeter"]).checked().sheet.by_key["dcv"].outputs
    assert (outputs[0].key, outputs[-1].key) == ("dcv_mean", "dcv_source_from")


@pytest.mark.parametrize(
    ("code", "labels"),
    [
        ("digital_multimeter", ["AC voltage · Error (1 V, 50 Hz)", "AC voltage · Error (1 V, 1000 Hz)"]),
        ("torque_wrench", ["Relative error (40 N·m, Clockwise)", "Relative error (40 N·m, Anticlockwise)"]),
    ],
)
def test_a_frequency_or_a_direction_tells_two_results_at_one_point_apart(code, labels):
    example = LIBRARY[code]["examples"][0]
    found = run(LIBRARY[code], example["readings"], **example["options"])["characteristics"]
    one, other = (next(item for item in found if item["label"]["en"] == label) for label in labels)
    assert one["point"] == other["point"]
    assert place_of(one) != place_of(other)


def test_a_gauge_that_was_not_taken_to_its_top_says_so():
    example = starting_points()["dial_gauge"]["examples"][0]
    example["readings"]["points"][-1] |= {"nominal": "1.4", "rising": "1.41", "falling": "1.41"}
    assert "whole_range" in codes(run(LIBRARY["dial_gauge"], example["readings"], **example["options"]))
