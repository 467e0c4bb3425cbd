"""Opening a record, and changing what it is about."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import Duty, User
from lims.accounts.services import require_authorisation
from lims.audit import services as audit
from lims.calibrations.models import Reading, Session
from lims.calibrations.models.cell_paths import JUSTIFICATION, REMARKS, is_note
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.chosen_units import resting_on_units
from lims.calibrations.selectors.items import require_usable
from lims.calibrations.selectors.picked_references import following, picked_in
from lims.calibrations.services import readings, sharing
from lims.core.errors import Invalid, OutOfOrder, require_reason
from lims.core.language import say
from lims.core.locking import locked
from lims.core.rights import Right, require
from lims.instruments.services import references
from lims.procedures.selectors import version_for_new_work
from standards.errors import BadValue
from standards.evaluation.customer_limits import options_for_procedure
from standards.evaluation.options import REFERENCES
from standards.evaluation.procedure import Procedure, Subject
from standards.evaluation.registry import get_procedure, outline_of
from standards.sheets.values import check_text

MOST_SAMPLES = 200


def open_session(
    actor: User,
    standard: str,
    details: Mapping[str, Any],
    *,
    guided: bool = True,
    like: Session | None = None,
) -> Session:
    """`like` is an earlier record whose set-up, and none of whose readings, carries over."""
    require(actor, Right.RECORD)
    if outline_of(standard):
        get_procedure(standard)  # a process builds it at its first use, which must hold no lock
    return _open(actor, standard, details, guided, like)


@locked
def _open(
    actor: User, standard: str, details: Mapping[str, Any], guided: bool, like: Session | None
) -> Session:
    version = version_for_new_work(standard)
    draft, contents = (
        Session(standard=standard, procedure_version=version, owner=actor, guided=guided),
        RecordContents(),
    )
    values, notes = _split_notes(details)
    audit.save(actor, draft, _checked(actor, draft, values, like))
    if like is not None:
        contents.write(actor, draft, _set_up_of(draft.procedure, like), Reading.Source.COPIED)
    contents.write(actor, draft, notes, Reading.Source.TYPED)
    readings.settle(actor, draft, contents)
    return draft


def _set_up_of(procedure: Procedure, earlier: Session) -> dict[str, str]:
    """What a person chose last time. Usual values and the references' values are derived afresh."""
    contents = RecordContents.of(earlier)
    from_references = {fill.path for need in procedure.needs for fill in need.fills}
    chosen = {
        path: text
        for path, text in contents.cells().items()
        if (place := procedure.sheet.locate(path))
        and place.field.setup
        and path not in from_references
        and contents.sources[path] != Reading.Source.USUAL
    }
    # Numbers take their unit along, whatever the register says by now.
    return chosen | {path: contents.texts.get(path, "") for path in resting_on_units(procedure.sheet, chosen)}


def details_like(earlier: Session) -> dict[str, Any]:
    """The details to start from when the same instrument or equipment comes again."""
    today = timezone.localdate()
    fit = [
        item
        for item in references().filter(sessions=earlier, archived=False)
        if item.fitness_on(today) == item.Fitness.FIT
    ]
    details = {name: getattr(earlier, name) for name in ("instrument", "equipment")} | {"references": fit}
    details["instrument"] = earlier.instrument and earlier.instrument.kept
    if earlier.instrument_was_sold:
        return details  # the site and the agreements were the former owner's
    return details | {name: getattr(earlier, name) for name in ("place", "next_due_agreed", "options")}


def calibrate_again(actor: User, earlier: Session) -> Session:
    if earlier.procedure.subject is Subject.SAMPLES:
        raise OutOfOrder(_("A test of samples starts from its new samples."))
    return open_session(actor, earlier.standard, details_like(earlier), like=earlier)


@locked
def change_details(
    actor: User, session: Session, seen: str | None, details: Mapping[str, Any], reason: str = ""
) -> Session:
    draft = readings.open_draft(actor, session, seen)
    values, notes = _split_notes(details)
    before, contents = draft.tracked_state(), RecordContents.of(draft)
    audit.save(actor, draft, _checked(actor, draft, values), reason=reason)
    if "references" in values:
        _require_as_picked(draft, contents)
    changed = audit.differences(before, draft.tracked_state())
    if draft.needs_reasons and any(name != "external_id" for name in changed):
        require_reason(reason)
    readings.write(actor, draft, contents, notes, Reading.Source.TYPED, reason)
    readings.settle(actor, draft, contents, reason)
    sharing.pass_on(actor, draft, {}, reason, changed)
    return draft


def _require_as_picked(draft: Session, contents: RecordContents) -> None:
    picked, chosen = picked_in(draft.procedure, contents), set(draft.references.all())
    if picked and following(picked, chosen) != chosen:
        message = _("The sheet picks %(entries)s. To use another reference of that kind, pick it there.")
        entries = ", ".join(dict.fromkeys(say(item.entry) for item in picked))
        raise Invalid.field("references", "picked", message % {"entries": entries})


def _split_notes(details: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    values = dict(details)
    notes = {JUSTIFICATION + code: text for code, text in values.pop("justifications", {}).items()}
    if "remarks" in values:
        notes[REMARKS] = values.pop("remarks")
    for path, text in notes.items():
        if not is_note(path):
            raise Invalid.field(
                "justifications", "unknown_field", _("Justifications are keyed by their finding's code.")
            )
        try:
            check_text(text)
        except BadValue as problem:
            raise Invalid.field(path, problem.code, say(problem.message)) from None
    return values, notes


def _checked(
    actor: User, draft: Session, values: dict[str, Any], like: Session | None = None
) -> dict[str, Any]:
    """The values to store: the given ones, in plain form, and the customer that follows from them."""

    def value(name: str) -> Any:
        if name in values:
            return values[name]
        return (list(draft.samples.all()) if draft.pk else []) if name == "samples" else getattr(draft, name)

    procedure, day = draft.procedure, value("performed_on")
    if day > timezone.localdate():
        raise Invalid.field("performed_on", "future", _("This day has not come yet."))
    if value("received_on") and value("received_on") > day:
        raise Invalid.field(
            "received_on", "impossible", _("An item cannot be received after it is measured.")
        )
    require_authorisation(actor, draft.standard, Duty.PERFORM, draft.day_of_work if draft.amends_id else day)
    for subject in Subject:
        if bool(value(subject)) != (subject is procedure.subject):
            raise Invalid.field(
                subject,
                "required" if subject is procedure.subject else "not_used",
                _("This is required.")
                if subject is procedure.subject
                else _("This procedure does not use this."),
            )
    require_usable(draft, values)

    derived: dict[str, Any] = {"customer": _customer(procedure, value(procedure.subject))}
    if draft.amends:
        _require_same_customer(draft.amends, value(procedure.subject))
        derived["customer"] = draft.rightful_customer
    customer = derived["customer"]
    if "language" not in values and customer and customer.kept != (draft.customer and draft.customer.kept):
        derived["language"] = customer.kept.language
    if "external_id" in values:
        derived["external_id"] = values["external_id"] or None
    # Those stored already may hold a limit that would be ignored. The evaluation says so, and blocks.
    if "options" in values and values["options"] != (like or draft).options:
        given = dict(options_for_procedure(procedure, values["options"]).given)
        if (
            "cmc" in given
            or "scope" in given
            or given.pop("monte_carlo", False)
            or len(given.get("components", ())) > 15
        ):
            raise Invalid.field(
                "options",
                "not_used",
                _(
                    "A record takes no CMC, no scope, no Monte Carlo option and at most 15 components of its own."
                ),
            )
        if REFERENCES in given:
            message = _("A record takes its references' figures from the register.")
            raise Invalid.field(f"options.{REFERENCES}", "not_used", message)
        derived["options"] = given
    return values | derived


def _require_same_customer(amended: Session, subject: Any) -> None:
    """What the certificate named may have been sold since. Anything else must be its customer's."""
    kind = amended.procedure.subject
    if kind is Subject.EQUIPMENT:
        return
    named = {amended.instrument, amended.instrument and amended.instrument.kept, *amended.samples.all()}
    chosen = set(subject) if kind is Subject.SAMPLES else {subject}
    if any(item.customer.kept != (amended.customer and amended.customer.kept) for item in chosen - named):
        raise Invalid.field(
            kind,
            "other_customer",
            _(
                "An amendment stays with its certificate's customer. For another customer, withdraw the certificate and open a new record."
            ),
        )


def _customer(procedure: Procedure, subject: Any) -> Any:
    if procedure.subject is Subject.INSTRUMENT:
        return subject.kept.customer
    if procedure.subject is Subject.EQUIPMENT:
        if procedure.equipment and subject.kind != procedure.equipment.code:
            raise Invalid.field(
                "equipment",
                "wrong_kind",
                _("This procedure examines a reference of the kind “%(kind)s”.")
                % {"kind": say(procedure.equipment.label)},
            )
        return None
    most = MOST_SAMPLES if procedure.sample_cell else 1
    if len(subject) > most:
        raise Invalid.field(
            "samples", "too_many", _("This report holds at most %(count)d samples.") % {"count": most}
        )
    if len({sample.customer_id for sample in subject}) > 1:
        raise Invalid.field(
            "samples", "mixed_customers", _("The samples of one report must be one customer's.")
        )
    return subject[0].customer
