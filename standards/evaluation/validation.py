"""The installed formulas run over their worked examples (ISO/IEC 17025 7.11.2)."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from standards.errors import InvalidInput
from standards.evaluation.customer_limits import options_for_procedure
from standards.evaluation.engine import assess
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.flaws import FLAWS
from standards.evaluation.procedure import Example, Procedure
from standards.sheets.cells import flatten
from standards.sheets.values import cell_text


@dataclass(frozen=True)
class Comparison:
    item: str
    expected: str
    obtained: str

    @property
    def agrees(self) -> bool:
        return self.expected == self.obtained


@dataclass(frozen=True)
class ExampleRun:
    procedure: Procedure
    name: str
    origin: str
    comparisons: list[Comparison]
    # What its readings gave, or else what they raised.
    evaluation: EvaluationJson | None = None
    error: Exception | None = None

    @property
    def passed(self) -> bool:
        return all(comparison.agrees for comparison in self.comparisons)


def example_files(procedure: Procedure) -> list[Path]:
    files = procedure.examples.glob("*.json") if procedure.examples else ()
    return sorted(
        (path for path in files if path.name.partition(".")[0] == procedure.code), key=lambda path: path.stem
    )


def run_worked_examples(procedure: Procedure) -> list[ExampleRun]:
    """A procedure without examples fails: nothing shows that it is right."""
    examples = [*map(read_example, example_files(procedure)), *procedure.own_examples]
    lacking = ExampleRun(
        procedure, procedure.code, "", [Comparison("worked examples", "at least one", "none")]
    )
    return [run_one(procedure, example) for example in examples] or [lacking]


def read_example(path: Path) -> Example:
    example = json.loads(path.read_text(encoding="utf-8"))
    return Example(
        path.stem, example.get("origin", ""), example["readings"], example.get("options"), example["expect"]
    )


def run_one(procedure: Procedure, example: Example) -> ExampleRun:
    try:
        options_for_procedure(procedure, example.options)
        obtained = assess(procedure, flatten(procedure.sheet, example.readings), example.options)
        if obtained.errors:
            raise InvalidInput(obtained.errors)
        evaluation = obtained.as_json()
    except Exception as error:  # a formula that raises is a failure to report, like a wrong digit
        expected = str(example.expect.get("conclusion", "—"))
        failure = Comparison("conclusion", expected, f"{type(error).__name__}: {error}")
        return ExampleRun(procedure, example.name, example.origin, [failure], error=error)
    comparisons = list(_compare(example.expect, evaluation, obtained.work.spellings))
    nothing = Comparison("expected values", "at least one", "none")
    return ExampleRun(procedure, example.name, example.origin, comparisons or [nothing], evaluation)


def _compare(
    expected: Mapping[str, Any], obtained: EvaluationJson, spellings: Mapping[str, str]
) -> Iterator[Comparison]:
    if "conclusion" in expected:
        yield Comparison("conclusion", str(expected["conclusion"]), obtained["conclusion"])
    if "findings" in expected:
        codes = (set(expected["findings"]), {finding["code"] for finding in obtained["findings"]})
        # A flaw is the procedure's and not the example's, which must pass before and after the repair.
        yield Comparison("findings", *(", ".join(sorted(found - FLAWS)) or "—" for found in codes))
    values = dict(leaves(obtained["results"]))
    for item, value in leaves(expected.get("results", {})):
        wanted, found = cell_text(value), cell_text(values.get(item, "—"))
        yield Comparison(item, wanted, wanted if item in values and spellings.get(item) == wanted else found)


def expectation(evaluation: EvaluationJson) -> dict[str, Any]:
    """An evaluation as a worked example's `expect`."""
    return {
        "conclusion": evaluation["conclusion"],
        "findings": sorted({finding["code"] for finding in evaluation["findings"]}),
        "results": {
            key: found for key, found in evaluation["results"].items() if found and key != "conformity"
        },
    }


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in nested JSON, with its dotted path."""
    if isinstance(value, Mapping | list):
        for key, child in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from leaves(child, f"{path}.{key}" if path else str(key))
    else:
        yield path, value
