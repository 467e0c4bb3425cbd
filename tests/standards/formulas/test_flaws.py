"""What a procedure gets wrong is told to its author, with the repair, and on each record."""

from standards.formulas import build
from tests.standards.formulas.helpers import codes, document, run, section


def warnings(written):
    return [item for item in build(written).warnings if item.code != "doubtful"]


def mixed(formula, **more):
    fields = [{"key": "a", "unit": "°C"}, {"key": "b", "unit": "mm"}]
    return document(section("s", fields, {"y": formula}, **more), activity="test")


def test_mixed_units_are_a_warning_with_the_repair_and_a_deviation_without_it():
    (warning,) = warnings(mixed("a + b"))
    (finding,) = run(mixed("a + b"), {"s": {"a": "1", "b": "2"}})["findings"]
    assert (warning.code, finding["code"], finding["severity"]) == ("units", "units", "deviation")
    assert warning.message.en.startswith(finding["message"] + " Convert one of them")


def test_a_flaw_in_a_section_without_rows_does_not_touch_the_record():
    assert codes(run(mixed("a + b", rows=[0, 3]))) == []


def test_a_temperature_in_kelvin_is_no_mixture():
    assert warnings(mixed({"is": "a + 273.15", "unit": "K"})) == []


def test_an_example_passes_whether_or_not_it_expects_a_flaw():
    examples = [
        {"readings": {"s": {"a": "1", "b": "2"}}, "expect": {"findings": expected}}
        for expected in ([], ["units"], ["y_limit"])
    ]
    runs = build(mixed("a + b") | {"examples": examples}).run_examples()
    assert [item.passed for item in runs] == [True, True, False]
