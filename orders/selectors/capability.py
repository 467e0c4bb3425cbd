"""ISO/IEC 17025 7.1.1: whether the lab can do a procedure today."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from lims.accounts.models import Duty, User
from lims.core.rights import Right
from lims.instruments.models import Reference
from lims.instruments.services import references
from lims.lab.models import Laboratory
from lims.lab.scope import scope_of
from orders.selectors.orders import authorised
from standards import get_procedure
from standards.evaluation.procedure import Procedure
from standards.evaluation.registry import outlines
from standards.text import Text

RELEASED, REFERENCES, PEOPLE, SCOPE = "released", "references", "people", "scope"
_DUTIES = {
    Duty.PERFORM: Text("没有获授权的操作人员。", "No one is authorised to perform it."),
    Duty.CHECK: Text("没有获授权的核验员。", "No one is authorised to check it."),
    Duty.APPROVE: Text("没有获授权的批准人。", "No one is authorised to approve it."),
}


@dataclass(frozen=True)
class Check:
    standard: str
    code: str
    met: bool
    message: Text


def checks_of(standards: Iterable[str]) -> list[Check]:
    return [
        Check(code, name, *judge(get_procedure(code)))
        for code in dict.fromkeys(standards)
        for name, judge in (
            (RELEASED, _released),
            (REFERENCES, _references),
            (PEOPLE, _people),
            (SCOPE, _scope),
        )
    ]


def _released(procedure: Procedure) -> tuple[bool, Text]:
    if procedure.code not in {item.code for item in outlines()}:
        return False, Text("程序未发布或已停用。", "The procedure is not released, or is retired.")
    return True, Text("程序现行有效：{source}。", "The procedure is released: {source}.").format(
        source=procedure.source.number
    )


def _references(procedure: Procedure) -> tuple[bool, Text]:
    today = timezone.localdate()
    needs = [need for need in procedure.needs if need.least and _is_usual(procedure, need.when)]
    held = references().filter(archived=False, kind__in=[need.kind.code for need in needs])
    fit = [item.kind for item in held if item.fitness_on(today) == Reference.Fitness.FIT]
    if lacking := [need.kind.label for need in needs if fit.count(need.kind.code) < need.least]:
        kinds = Text("、".join(kind.zh for kind in lacking), ", ".join(kind.en for kind in lacking))
        return False, Text(
            "缺少可用的标准器：{kinds}。", "Too few references are fit for use: {kinds}."
        ).format(kinds=kinds)
    return True, Text("所需标准器均可用。", "The references that it needs are fit for use.")


def _is_usual(procedure: Procedure, when: Any) -> bool:
    """What only an unusual method needs is left to the record."""
    place = procedure.sheet.locate(when.path) if when else None
    return when is None or (place is not None and place.field.usual == str(when.value).lower())


def _people(procedure: Procedure) -> tuple[bool, Text]:
    for duty, lack in _DUTIES.items():
        if not authorised(procedure.code, duty):
            return False, lack
    if not any(_can_be_signed(procedure.code, person) for person in authorised(procedure.code, Duty.PERFORM)):
        return False, Text(
            "获授权人员不足：操作人员不能核验或批准自己的记录。",
            "Too few people are authorised: whoever performs it can neither check nor approve it.",
        )
    return True, Text(
        "操作、核验和批准均有获授权人员。", "People are authorised to perform, check and approve it."
    )


def _can_be_signed(standard: str, performer: User) -> bool:
    checkers, approvers = (
        set(authorised(standard, duty)) - {performer} for duty in (Duty.CHECK, Duty.APPROVE)
    )
    return bool(checkers and approvers) and (
        len(checkers | approvers) > 1 or Laboratory.load().checker_may_approve
    )


def lost_without(actor: User, standard: str) -> bool:
    """Whether a record that this person opens would be left with no one to check or to approve it."""
    return not actor.rights.isdisjoint((Right.CHECK, Right.APPROVE)) and not _can_be_signed(standard, actor)


def _scope(procedure: Procedure) -> tuple[bool, Text]:
    entries = scope_of(Laboratory.load(), procedure)
    if entries is None:
        return True, Text("不涉及认可范围。", "No accredited scope applies.")
    if not entries:
        return False, Text(
            "不在认可范围内，文件上不印认可编号。",
            "It is outside the accredited scope, so its document carries no accreditation number.",
        )
    if all(entry.quantity for entry in entries):
        return True, Text(
            "在认可范围内；超出认可量程的测量点将在文件上标注。",
            "It is within the accredited scope. Points beyond the accredited ranges will be marked.",
        )
    return True, Text("在认可范围内。", "It is within the accredited scope.")
