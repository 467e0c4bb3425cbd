"""ISO/IEC 17025 7.8.2.1 g: an item's condition on receipt is on its documents, unless it was sound."""

import re
from collections.abc import Iterator

from lims.calibrations.models import Session, State
from lims.calibrations.selectors.items import blocking
from lims.instruments.search_text import bare
from orders.models import Item
from standards.evaluation.findings import Finding, Severity
from standards.text import Text

CODE = "condition_on_receipt"
# Only words that say nothing else. In doubt, the condition is printed.
_SOUND = re.compile(
    r"(?:(?:外观|状态|样品|包装|功能)*(?:完好无损|完好|完整|正常|良好|无异常|无损坏|好)"
    r"|(?:in)?(?:sound|good|intact|normal|fine|okay|ok|undamaged)(?:condition|order)?)*"
)


def stated_condition(condition: str) -> str:
    """Empty for a sound item."""
    return "" if _SOUND.fullmatch(bare(condition)) and not set("?？×✗✘") & set(condition) else condition


def condition_findings(session: Session, items: list[Item]) -> Iterator[Finding]:
    """A finding, so that the signers see it and their signatures cover it."""
    notes = [_note(item) for item in items if stated_condition(item.condition)]
    yield from notes
    if session.state != State.DRAFT and session.traceability:
        signed = [one["message"] for one in session.traceability["checks"] if one["code"] == CODE]
        if signed != [note.message.en for note in notes]:
            message = Text(
                "委托单上的接收状态与本记录提交时不同。请退回后重新提交。",
                "The order's condition on receipt is not what this record was submitted with. Return it, to be submitted again.",
            )
            yield blocking("condition_changed", "7.4.3", "order", message)


def _note(item: Item) -> Finding:
    message = (
        Text("样品 {code} 接收时的状态：{condition}", "Condition of sample {code} on receipt: {condition}")
        if item.sample
        else Text("接收时的状态：{condition}", "Condition on receipt: {condition}")
    ).format(code=item.sample and item.sample.code, condition=item.condition)
    return Finding(CODE, Severity.NOTE, "ISO/IEC 17025 7.8.2.1", "order", message, printed=True)
