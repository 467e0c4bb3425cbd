"""What a reviewer decides on: results beside their limits and last time's, and what has changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NotRequired

from django.utils import timezone

from lims.accounts.models import Duty, User
from lims.accounts.selectors import authorisation_of
from lims.audit.models import Entry
from lims.audit.services import CHANGED
from lims.audit.timeline import describe, entries_of
from lims.calibrations.models import Session, State
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.authors import authors
from lims.calibrations.selectors.corrections import recorders
from lims.calibrations.selectors.etags import printed_entries, prints
from lims.calibrations.selectors.runs import run_recorders
from lims.core.rights import Right
from lims.instruments.models import Instrument
from lims.lab.models import Laboratory
from standards.evaluation.conformity import CharacteristicJson, stored_within
from standards.evaluation.earlier_results import in_later_units, place_of
from standards.evaluation.engine_json import EvaluationJson, conformity_of
from standards.evaluation.report import Figures, Results, Table, with_content
from standards.sheets.record import Record
from standards.text import Text


def summary_figures(session: Session, standing: EvaluatedRecord) -> list[tuple[Text, str, str]]:
    """Label, value and unit."""
    sheet = session.procedure.sheet
    record, summary = (
        Record(sheet, standing.written.cells()),
        standing.evaluation["results"].get("summary", {}),
    )
    return [
        (output.label, summary[key], record.unit(output))
        for key, output in sheet.summary.items()
        if output.on_sheet and key in summary
    ]


def reported_results(session: Session, evaluated: EvaluatedRecord) -> list[Table | Figures]:
    """The document's blocks that state a measured value or a U; failing those, its first."""
    results = Results(Record(session.procedure.sheet, evaluated.written.cells()), evaluated.evaluation)
    blocks = [
        block
        for block in with_content(session.procedure.report(results))
        if isinstance(block, Table | Figures)
    ]

    def states_a_result(block: Table | Figures) -> bool:
        if isinstance(block, Table):
            return any(column.role or column.uncertainty for column in block.columns)
        return any(item.role or item.expanded for item in block.items)

    return list(filter(states_a_result, blocks)) or blocks[:1]


def last_return(session: Session) -> Entry | None:
    entry: Entry | None = (
        entries_of(session).filter(action="returned").first() if session.submissions else None
    )
    return entry


def last_time(session: Session) -> Session | None:
    """The latest earlier result in force for the same item. A record that this one amends is the same time."""
    earlier = Session.objects.filter(
        standard=session.standard, in_force=True, performed_on__lte=session.performed_on
    ).exclude(performed_on=session.performed_on, pk__gte=session.original.pk)
    if session.amends_id:
        earlier = earlier.exclude(pk=session.amends_id)
    if session.instrument_id:
        earlier = earlier.filter(instrument__in=Instrument.family_of(session.instrument_id))
    elif session.equipment_id:
        earlier = earlier.filter(equipment=session.equipment_id)
    else:
        return None
    return earlier.order_by("-performed_on", "-pk").first()


class Compared(CharacteristicJson):
    last: CharacteristicJson | None
    # Under a decision rule.
    rule: NotRequired[str]
    outcome: NotRequired[str]


def judged_results(evaluation: EvaluationJson, last: Session | None) -> list[Compared]:
    """Each characteristic, with its `outcome` under a decision rule, and its counterpart of `last` time."""
    conformity = conformity_of(evaluation)
    stated = {
        (item["label"]["en"], item.get("field")): item for item in (conformity["items"] if conformity else ())
    }
    earlier = [_flagged(item) for item in last.evaluation.get("characteristics", ())] if last else []
    return [
        {
            **_flagged(stated.get((item["label"]["en"], item.get("field")), item)),
            "last": _counterpart(item, earlier),
        }
        for item in evaluation.get("characteristics", ())
    ]


def _flagged(item: CharacteristicJson) -> CharacteristicJson:
    return {**item, "within": stored_within(item)}


def _counterpart(
    item: CharacteristicJson, earlier: Sequence[CharacteristicJson]
) -> CharacteristicJson | None:
    # Version 1.0.0 stored no key.
    near = [
        other
        for other in (in_later_units(other, [item]) for other in earlier)
        if place_of(other) == place_of(item) and other.get("key") in (None, item.get("key"))
    ]
    if len(near) > 1 or item["point"] is None:
        near = [other for other in near if other["label"] == item["label"]]
    return near[0] if len(near) == 1 else None


@dataclass(frozen=True)
class Changes:
    # The return that led to them. In an amendment that has had none, they are those against the amended record.
    returned: Entry | None
    rows: list[tuple[str, Any, Any]]


def changes_since_submission(session: Session, written: RecordContents) -> Changes | None:
    """Against what reviewers last saw; None where they have seen nothing yet."""
    entries = entries_of(session).filter(object_type=session._meta.label_lower, object_id=session.pk)
    if returned := last_return(session):
        rows = session.readings.filter(entry__lt=returned.pk).order_by("pk")
        before = RecordContents.from_rows(rows.values_list("path", "text", "source"))
        entries = entries.filter(pk__gt=returned.pk)
    elif session.amends:
        before = RecordContents.of(session.amends)
    else:
        return None
    cells = [
        (session.name_change(path), session.word_change(path, old), session.word_change(path, new))
        for path in before.texts | written.texts
        if (old := before.texts.get(path, "")) != (new := written.texts.get(path, ""))
    ]
    details = describe(list(entries.filter(action=CHANGED).reverse()))
    changes = [*cells, *(change for event in details for change in event.changes)]
    return Changes(returned, [*changes, *(_in_the_registers(session, returned) if returned else ())])


def _in_the_registers(session: Session, returned: Entry) -> Iterator[tuple[str, Any, Any]]:
    """What the document prints of its customer and item, and was changed between the return and the approval."""
    timelines = [entry.timeline for entry in printed_entries(session) if entry]
    edits = Entry.objects.filter(timeline__in=timelines, action=CHANGED, pk__gt=returned.pk).order_by("pk")
    if ended := entries_of(session).filter(action__in=(State.APPROVED, State.CANCELLED)).first():
        edits = edits.filter(pk__lt=ended.pk)
    own = [entry for entry in edits if entry.timeline == f"{entry.object_type}:{entry.object_id}"]
    for entry in own:
        entry.changes = {name: change for name, change in entry.changes.items() if prints(name)}
    for event in describe(own):
        yield from ((f"{event.kind} · {label}", old, new) for label, old, new in event.changes)


def possible_approvers(session: Session) -> list[User]:
    """Of a submitted record, before anyone has checked it."""
    involved = recorders(session) | authors(session) | set(run_recorders(session))
    people = User.objects.filter(authorisations__standard=session.standard, authorisations__duty=Duty.APPROVE)
    return [
        person
        for person in people.exclude(pk__in=involved).distinct()
        if Right.APPROVE in person.rights
        and authorisation_of(person, session.standard, Duty.APPROVE, timezone.localdate())
    ]


def approval_gap(checker: User, session: Session) -> str:
    """Before a check: "nobody" can approve the record, "only_checker" can and would lose that, or neither."""
    if session.state != State.SUBMITTED:
        return ""
    approvers = possible_approvers(session)
    if approvers == [checker] and not Laboratory.load().checker_may_approve:
        return "only_checker"
    return "" if approvers else "nobody"
