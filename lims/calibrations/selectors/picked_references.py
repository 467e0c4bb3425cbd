"""References that are picked from a list on the sheet. The sheet and the certificate must name the same."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.instruments.models import Reference
from lims.instruments.used_references import UsedReference, name_of
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import Need
from standards.sheets.record import Record
from standards.text import Text

_MOST_OFFERED = 2_000
_CLAUSE = "ISO/IEC 17025 6.5"
_UNTIED = Text(
    "“{entry}”没有对应台账中的标准器。请另选一项，或修订程序。",
    "“{entry}” is tied to no reference of the register. Pick another, or revise the procedure.",
)
_NOT_CHOSEN = Text(
    "“{entry}”是标准器 {number}，但本记录没有选用它。请确认台账中有此编号的{kind}，再在基本信息中勾选。",
    "“{entry}” is the reference {number}, which this record lacks. See that the register has it as “{kind}”, and tick it in the record's details.",
)
_NOT_PICKED = Text(
    "证书将列出 {name}，而记录表中没有选用它。",
    "The certificate would name {name}, which the sheet does not pick.",
)


class Picked(NamedTuple):
    need: Need
    path: str
    entry: Text
    # The lab's number; empty where the entry has none.
    number: str


def numbered() -> dict[str, str]:
    """What a list can be tied to: the references' names, by their lab numbers."""
    rows = Reference.objects.filter(archived=False).order_by("code")
    return dict(rows.values_list("code", "name")[:_MOST_OFFERED])


def picked_in(procedure: Procedure, contents: RecordContents) -> list[Picked]:
    """The readings as found count too, since a certificate prints them."""
    if not any(need.picks for need in procedure.needs):
        return []
    records = {phase: Record(procedure.sheet, contents.cells(phase)) for phase in ("", BEFORE)}
    return [
        Picked(need, phase + row.path(pick.key), row.section.by_key[pick.key].choices[key], pick.numbers[key])
        for phase, record in records.items()
        for need in procedure.needs
        for pick in need.picks
        for row in record.due_rows(procedure.sheet.by_key[pick.section])
        if (key := str(record.values.get(row.path(pick.key), ""))) in pick.numbers
    ]


def following(picked: Sequence[Picked], chosen: Iterable[Reference]) -> set[Reference]:
    """With the picked ones in place of the others of their kinds. One that the register lacks changes nothing."""
    registered = Reference.objects.filter(code__in={item.number for item in picked})
    found = {
        item.path: reference
        for reference in registered.order_by("-archived", "pk")
        for item in picked
        if item.number == reference.code and item.need.takes(reference.kind)
    }
    unsettled = {item.need.kind.code for item in picked if item.path not in found}
    replaced = {item.need.kind.code for item in picked} - unsettled
    return {item for item in chosen if item.kind not in replaced} | set(found.values())


def pick_findings(picked: Sequence[Picked], used: Sequence[UsedReference]) -> Iterator[Finding]:
    def blocking(path: str, message: Text) -> Finding:
        return Finding("reference_picked", Severity.BLOCKING, _CLAUSE, path, message)

    for need, path, entry, number in picked:
        if not number:
            yield blocking(path, _UNTIED.format(entry=entry))
        elif not any(item["code"] == number and need.takes(item["kind"]) for item in used):
            yield blocking(path, _NOT_CHOSEN.format(entry=entry, number=number, kind=need.kind.label))
    kinds, numbers = {item.need.kind.code for item in picked}, {item.number for item in picked}
    for item in used:
        if item["kind"] in kinds and item["code"] not in numbers:
            yield blocking("references", _NOT_PICKED.format(name=name_of(item)))
