"""How a record stands: its evaluation, the lab's own findings, and what keeps it from being submitted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from lims.audit.models import Entry
from lims.calibrations import providers
from lims.calibrations.models import OPEN_STATES, Session, State
from lims.calibrations.models.cell_paths import BEFORE, JUSTIFICATION
from lims.calibrations.models.contents import ENTRY_ACTION, RecordContents
from lims.calibrations.selectors.accreditation import changed_scope_findings, unaccredited_findings
from lims.calibrations.selectors.book_pages import engine_findings, range_findings
from lims.calibrations.selectors.certified_lines import references_option
from lims.calibrations.selectors.changed_copies import changed_copy_findings
from lims.calibrations.selectors.details import details_used
from lims.calibrations.selectors.etags import EVALUATIONS
from lims.calibrations.selectors.evaluating import assess_with_json
from lims.calibrations.selectors.items import (
    archived_findings,
    blocking,
    other_open_findings,
    subject_findings,
)
from lims.calibrations.selectors.picked_references import pick_findings, picked_in
from lims.calibrations.selectors.references import (
    far_value_findings,
    reference_findings,
    relied_on,
    used_references,
)
from lims.calibrations.selectors.samples import sample_findings
from lims.calibrations.selectors.usual_values import instrument_unit_findings
from lims.core.errors import Fault
from lims.core.providers import Providers
from lims.instruments.used_references import UsedReference
from lims.lab.scope import ACCREDITABLE
from lims.lab.services import evaluation_options
from standards.evaluation.details import DETAILS
from standards.evaluation.engine import Evaluation, missing_findings
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import Finding, FindingJson, Severity
from standards.evaluation.options import REFERENCES
from standards.evaluation.report import Results
from standards.evaluation.statements import missing_point_findings
from standards.sheets.record import Record
from standards.text import Text

# Options as they were given, or values for a model's fields.
Json = dict[str, Any]


def message_of(finding: FindingJson) -> Text:
    return Text(finding["message_zh"], finding["message"])


def options_for(session: Session) -> Json:
    """The lab's choices, with the record's own on top."""
    options = evaluation_options(session.procedure)
    own = dict(session.options)
    components = [*options.get("components", ()), *own.pop("components", ())]
    options = options | own | {"components": components}
    options.pop(REFERENCES, None)  # only the register speaks for a record's references
    options.pop(DETAILS, None)
    if details := details_used(session):
        options[DETAILS] = details
    return options


def references_and_options(draft: Session) -> tuple[list[UsedReference], Json]:
    """Its references and options, read again only when something other than a reading has changed.

    Every change is in the trail, so the hash of the last such entry names the state of them all.
    What is kept under that hash comes from the record as read after it: the caller's copy may be older.
    """
    return _references_and_options(draft.pk, state_of_the_lab())


def _current(pk: int) -> Session:
    return Session.objects.defer(*EVALUATIONS).get(pk=pk)


def state_of_the_lab() -> str | None:
    others = Entry.objects.exclude(action__startswith=ENTRY_ACTION).order_by("-id")
    return others.values_list("hash", flat=True).first()


@lru_cache(maxsize=256)
def _references_and_options(pk: int, state: str) -> tuple[list[UsedReference], Json]:
    draft = _current(pk)
    return used_references(draft), options_for(draft)


@dataclass(frozen=True)
class EvaluatedRecord:
    written: RecordContents
    evaluation: EvaluationJson
    before: EvaluationJson | None
    references: Sequence[UsedReference]
    # The lab's findings: those that need more than the readings.
    checks: Sequence[FindingJson]
    # The evaluations by phase with their models and field errors, where they were computed just now.
    live: dict[str, Evaluation]
    # Notes on how things stand today, which are no part of what is signed.
    hints: Sequence[FindingJson] = ()

    @classmethod
    def computed(
        cls,
        session: Session,
        written: RecordContents | None = None,
        *,
        used: Sequence[UsedReference] | None = None,
        options: Json | None = None,
    ) -> EvaluatedRecord:
        written = written or RecordContents.of(session)
        used = used_references(session) if used is None else used
        options = options_for(session) if options is None else options
        if certified := references_option(session.procedure, used):
            options = {REFERENCES: certified} | options  # signed options hold their own
        live, before = dict[str, Evaluation](), None
        live[""], evaluation = assess_with_json(session.procedure, written.cells(), options)
        if session.adjustment:
            live[BEFORE], before = assess_with_json(
                session.procedure, written.cells(BEFORE), options | {"decision_rule": "none"}
            )
        picks = pick_findings(picked_in(session.procedure, written), used)
        checks = [finding.as_json() for finding in (*_checks(session, live, evaluation, used), *picks)]
        return cls(
            written,
            evaluation,
            before,
            relied_on(session.procedure, live[""].work.record, used),
            checks,
            live,
            _hints(session),
        )

    @classmethod
    def of(cls, session: Session) -> EvaluatedRecord:
        """A draft as it would be evaluated now; any other record as it was signed."""
        if session.state == State.DRAFT or session.traceability is None:
            return cls.computed(session)
        copied = session.traceability
        return cls(
            RecordContents.of(session),
            session.evaluation,
            session.evaluation_before,
            copied["references"],
            copied["checks"],
            {},
            _hints(session),
        )

    def with_document_findings(self, session: Session) -> EvaluatedRecord:
        """For a page or a program. They take a whole snapshot, so no write waits for them."""
        asked = document_findings if session.state in OPEN_STATES else ()
        notes = [finding.as_json() for provide in asked for finding in provide(session, self)]
        return replace(self, hints=[*self.hints, *notes])

    def results(self, session: Session) -> Results:
        return Results(Record(session.procedure.sheet, self.written.cells()), self.evaluation)

    @property
    def stored(self) -> Json:
        """The fields of the session that follow from this."""
        return {
            "evaluation": self.evaluation,
            "evaluation_before": self.before,
            "conclusion": self.evaluation["conclusion"],
        }

    @property
    def findings(self) -> list[FindingJson]:
        findings = [*self.evaluation["findings"], *self.checks, *self.hints]
        return sorted(findings, key=lambda finding: list(Severity).index(Severity(finding["severity"])))

    @property
    def deviations(self) -> dict[str, list[FindingJson]]:
        """By code, since one justification answers all of a kind."""
        grouped: dict[str, list[FindingJson]] = {}
        for finding in [*self.findings, *(self.before["findings"] if self.before else ())]:
            if finding["severity"] == Severity.DEVIATION and finding not in grouped.get(finding["code"], ()):
                grouped.setdefault(finding["code"], []).append(finding)
        return grouped

    @property
    def unjustified(self) -> list[str]:
        return [code for code in self.deviations if not self.written.justifications.get(code, "").strip()]

    @property
    def obstacles(self) -> list[Fault]:
        def words(finding: FindingJson) -> str:
            return message_of(finding).in_language(get_language())

        blocks = [
            Fault(item["field"], item["code"], words(item))
            for item in self.findings
            if item["severity"] == Severity.BLOCKING
        ]
        ask = _("This deviation needs a justification: %(deviation)s")
        return blocks + [
            Fault(
                JUSTIFICATION + code,
                "justification_required",
                ask % {"deviation": words(self.deviations[code][0])},
            )
            for code in self.unjustified
        ]


# Notes on what a record's document would print.
document_findings: Providers[Callable[[Session, EvaluatedRecord], Iterable[Finding]]] = Providers()


def _hints(session: Session) -> list[FindingJson]:
    return _hints_at(session.pk, state_of_the_lab()) if session.state in OPEN_STATES else []


@lru_cache(maxsize=256)
def _hints_at(pk: int, state: str) -> list[FindingJson]:
    session = _current(pk)
    return [
        finding.as_json()
        for finding in (
            *other_open_findings(session),
            *unaccredited_findings(session.procedure),
            *instrument_unit_findings(session),
            *changed_copy_findings(session),
            *engine_findings(session),
        )
    ]


@lru_cache(maxsize=256)
def _lasting_at(pk: int, state: str, needs_in_use: tuple[bool, ...]) -> list[Finding]:
    """Its readings count only by choosing the method, and with it the coefficients that it relies on."""
    session = _current(pk)
    return [finding for provide in providers.lasting_findings for finding in provide(session)]


def _checks(
    session: Session, live: dict[str, Evaluation], evaluation: EvaluationJson, used: Sequence[UsedReference]
) -> Iterator[Finding]:
    procedure, work = session.procedure, live[""].work
    yield from missing_findings(procedure.sheet, work.report_items, "report_item")
    yield from reference_findings(procedure, work.record, used, session.performed_on)
    if any(item.get("archived") for item in used):
        for reference in session.references.all():
            yield from archived_findings(session, "references", reference)
    if procedure.activity in ACCREDITABLE:
        yield from missing_point_findings(work)
    yield from subject_findings(session, work.record)
    yield from range_findings(session, Results(work.record, evaluation))
    needs_in_use = tuple(work.record.applies(need.when) for need in procedure.needs)
    yield from _lasting_at(session.pk, state_of_the_lab(), needs_in_use)
    for provide in providers.findings:
        yield from provide(session, work.record)
    if session.state in (State.SUBMITTED, State.CHECKED):
        yield from changed_scope_findings(live[""])
    if session.customer and not session.customer.address:
        yield blocking(
            "customer_address",
            "7.8.2.1",
            "customer",
            Text(
                "客户缺少地址，而证书须载明。", "The customer has no address, which the document must show."
            ),
        )
    if session.instrument_id is None and session.equipment_id is None:
        yield from sample_findings(session, work.record)
    if before := live.get(BEFORE):
        for finding in far_value_findings(procedure, before.work.record, used):
            message = Text("调整前：", "As found: ") + finding.message
            yield replace(finding, field=BEFORE + finding.field, message=message)
        # Readings as found may be partial, but they must be sound and must show something.
        shows_something = before.work.characteristics or any(
            item.severity is Severity.LIMIT for item in before.work.findings
        )
        if before.errors or before.work.void or not shows_something:
            yield blocking(
                "as_found",
                "7.8.4.1",
                "before",
                Text(
                    "调整前的读数有误或不足以给出结果。",
                    "The readings as found hold an error, or give no result.",
                ),
            )
