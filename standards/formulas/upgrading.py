"""A file of format 1 as one of format 2, and what another version makes of the same readings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from standards.errors import InvalidInput
from standards.evaluation.engine import assess
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion
from standards.evaluation.procedure import Procedure
from standards.evaluation.validation import leaves
from standards.formulas.definition import FORMAT
from standards.formulas.examples import result_label
from standards.formulas.files import Document
from standards.sheets.cells import Cells
from standards.sheets.values import cell_text
from standards.text import Text

_NOTHING = Text("—", "—")
_PARTS = {"expanded": Text("U", "U"), "permitted": Text("限值", "limit")}


@dataclass(frozen=True)
class Change:
    label: Text
    was: Text
    now: Text


def is_upgradable(document: Mapping[str, Any]) -> bool:
    return str(document.get("format")) == "1"


def upgraded(document: Document) -> Document:
    """No formula is rewritten, and the examples keep their values: each change must be seen by a person."""
    return document | {"format": FORMAT}


def changes(old: Procedure, new: Procedure, cells: Cells, before: EvaluationJson) -> list[Change]:
    """`before` is what `old` made of the cells. `new` gets the same options."""
    options = {name: value for name, value in before["options"].items() if name != "monte_carlo"}
    try:
        known = {path: text for path, text in cells.items() if new.sheet.locate(path)}
        after = assess(new, known, options).as_json()
    except InvalidInput as invalid:
        was = CONCLUSION_LABELS[Conclusion(before["conclusion"])]
        return [Change(Text("无法计算", "Cannot be evaluated"), was, item.message) for item in invalid.errors]
    earlier, later = dict(_statements(old, before)), dict(_statements(new, after))
    found = []
    for key, (label, _value) in (earlier | later).items():
        was, now = (side[key][1] if key in side else _NOTHING for side in (earlier, later))
        # A finding is the same one in other words.
        if was != now and not (key.startswith("finding ") and key in earlier and key in later):
            found.append(Change(label, was, now))
    return found


def _label(procedure: Procedure, path: str) -> Text:
    """A U or a limit says whose it is."""
    result, _, part = path.rpartition("_")
    if part in _PARTS and (label := result_label(procedure, result)).en != result:
        return label + " · " + _PARTS[part]
    return result_label(procedure, path)


def _statements(procedure: Procedure, evaluation: EvaluationJson) -> Iterator[tuple[str, tuple[Text, Text]]]:
    """All that a document would say, each with its label."""
    yield "conclusion", (Text("结论", "Conclusion"), CONCLUSION_LABELS[Conclusion(evaluation["conclusion"])])
    for path, value in leaves(evaluation["results"]):
        if value is not None:
            yield f"result {path}", (_label(procedure, path), Text(cell_text(value), cell_text(value)))
    for budget in evaluation["budgets"]:
        label = Text(**budget["label"]) + " · k"
        yield f"k {budget['field']} {budget['quantity']}", (label, Text(budget["k"], budget["k"]))
    for item in evaluation["findings"]:
        message = Text(item["message_zh"], item["message"])
        yield f"finding {item['code']} {item['field']}", (Text("提示", "Finding"), message)
