"""Worked examples: made from a trial, laid beside what the draft gives now, and taken back into a trial."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.language import say
from lims.procedures import selectors
from lims.procedures.editor.controls import as_list, as_table, spelt
from lims.procedures.editor.forms import Node, node_of
from lims.procedures.editor.trial import Trial
from lims.procedures.review import within_reach
from standards.evaluation.findings import CONCLUSION_LABELS
from standards.evaluation.validation import expectation, leaves
from standards.formulas import Build, Document
from standards.formulas.definition import ExampleDefinition, Expectation
from standards.formulas.examples import ExampleOutcome, result_label
from standards.formulas.reading import keys_of
from standards.text import Text


@dataclass(frozen=True)
class ExpectedValue:
    path: str
    label: Text | str
    expected: str
    obtained: Text | str
    # None where nothing is expected, or the draft cannot run.
    agrees: bool | None
    control: Node | None = None


@dataclass(frozen=True)
class ShownExample:
    path: str
    source: Node
    passed: bool | None
    # Why it fails.
    troubles: list[Text]
    # Empty where the page has no room for them until they are asked for.
    lines: list[ExpectedValue]


def readings_of(trial: Trial | None) -> dict[str, Any]:
    """An example's `readings` and `options`."""
    if trial is None or trial.live.errors or not expectation(trial.evaluation)["results"]:
        raise Invalid(_("The trial must give a result, and hold no wrong cell."), code="no_result")
    return {"readings": trial.live.work.record.as_json(), "options": dict(trial.options)}


def kept(trial: Trial | None, source: str) -> dict[str, Any]:
    readings = {name: value for name, value in readings_of(trial).items() if value}
    if trial is None or not source.strip():
        raise Invalid.field("source", "required", _("Say where the readings and their results come from."))
    language = "zh" if (get_language() or "").startswith("zh") else "en"
    return {"source": {language: source.strip()}, **readings, "expect": expectation(trial.evaluation)}


def as_trial(document: Document, index: int) -> dict[str, Any]:
    example = as_table(document["examples"][index])
    cells = {path: spelt(value) for path, value in leaves(as_table(example.get("readings")))}
    return {"cells": cells, "options": as_table(example.get("options"))}


def first_trial(document: Document) -> dict[str, Any] | None:
    return as_trial(document, 0) if as_list(document.get("examples")) else None


def shown(document: Document, built: Build, asked_for: int | None = None) -> list[ShownExample]:
    examples = list(map(as_table, as_list(document.get("examples"))))
    worked = selectors.worked_examples(document, int(built.procedure.version)) if built.procedure else []
    outcomes = [*worked, *[None] * (len(examples) - len(worked))]
    sizes = [
        sum(
            1 for _leaf in leaves(outcome.obtained if outcome and outcome.obtained else example.get("expect"))
        )
        for example, outcome in zip(examples, outcomes, strict=True)
    ]
    opened = within_reach(sizes, asked_for)
    return [
        _shown(f"examples.{index}", example, built, outcomes[index], index in opened)
        for index, example in enumerate(examples)
    ]


def _shown(
    path: str, example: dict[str, Any], built: Build, worked: ExampleOutcome | None, is_open: bool
) -> ShownExample:
    key = keys_of(ExampleDefinition)["source"]
    source = node_of(ExampleDefinition, key, example.get("source"), f"{path}.source")
    lines = _lines(f"{path}.expect", as_table(example.get("expect")), built, worked) if is_open else ()
    return ShownExample(
        path, source, worked.passed if worked else None, worked.reasons if worked else [], list(lines)
    )


def _lines(
    path: str, expect: dict[str, Any], built: Build, worked: ExampleOutcome | None
) -> Iterator[ExpectedValue]:
    """Whether a value agrees is the run's word, on which the release depends too."""
    now = worked.obtained if worked else {}
    compared = {item.item: item for item in worked.comparisons} if worked and now else {}
    agrees = {name: item.agrees for name, item in compared.items()}
    wanted, found = (dict(leaves(as_table(side.get("results")))) for side in (expect, now))
    for name in found | wanted:
        label = result_label(built.procedure, name) if built.procedure else name
        value = compared[name].obtained if name in compared else spelt(found.get(name))
        yield ExpectedValue(f"{path}.results.{name}", label, spelt(wanted.get(name)), value, agrees.get(name))
    findings = worked.findings if worked else {}
    words: dict[str, Text | str] = {
        "conclusion": CONCLUSION_LABELS[now["conclusion"]] if now else "",
        "findings": " ".join(f"{say(message)} [{code}]" for code, message in sorted(findings.items())),
    }
    for name, obtained in words.items():
        control = node_of(Expectation, keys_of(Expectation)[name], expect.get(name), f"{path}.{name}")
        yield ExpectedValue(control.path, control.caption, "", obtained, agrees.get(name), control)
