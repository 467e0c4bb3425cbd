"""Keeping a run's records in step. Callers hold the lock and the right to record.

A shared reading has one way in, `share`, whichever page, file or program it came from.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import compress

from django.utils.translation import gettext as _

from lims.accounts.models import Duty, User
from lims.accounts.services import require_authorisation
from lims.audit import services as audit
from lims.calibrations.models import Membership, Reading, Run, Session, State
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.models.runs import SHARED_DETAILS
from lims.calibrations.selectors import runs
from lims.calibrations.selectors.picked_references import following, picked_in
from lims.calibrations.services.settling import settle
from lims.core.errors import Invalid
from lims.core.locking import side_by_side
from standards.evaluation.sharing import is_shared_cell


def shared_among(draft: Session, texts: Mapping[str, str]) -> dict[str, str]:
    """Those of a record's cells that are its run's, by the run's paths."""
    phase = runs.run_phase(draft)
    return {
        path.removeprefix(phase): text
        for path, text in texts.items()
        if path.startswith(phase) and is_shared_cell(draft.procedure, path.removeprefix(phase))
    }


def sparing_the_run(draft: Session, texts: dict[str, str]) -> dict[str, str]:
    """A file or a program that brings only one instrument's own readings must not clear everyone's."""
    if runs.membership_of(draft) is None:
        return texts
    return {path: text for path, text in texts.items() if text or not shared_among(draft, {path: text})}


def pass_on(
    actor: User, draft: Session, texts: Mapping[str, str], reason: str, details: Iterable[str] = ()
) -> bool:
    """After a write to one record, of these cells and details. Says whether the run wrote to it in turn."""
    if (membership := runs.membership_of(draft)) is None:
        return False
    values = {
        name: list(draft.references.all()) if name == "references" else getattr(draft, name)
        for name in SHARED_DETAILS
        if name in details
    }
    cells = shared_among(draft, texts)
    if cells or values:
        reached = draft.pk in share(actor, membership.run, cells, reason, values)
    else:  # its own readings may have opened a gate
        reached = catch_up(actor, membership)
    if reached:
        draft.refresh_from_db()
    return reached


def share(
    actor: User, run: Run, cells: Mapping[str, str], reason: str, details: Mapping[str, object] | None = None
) -> set[int]:
    """Write to every draft and flag every signed record that differs. Returns the drafts that changed."""
    if picked := picked_in(run.procedure, RecordContents({**run.cells, **cells})):
        chosen = set(run.references.all())
        if "references" not in (details or ()) and (wanted := following(picked, chosen)) != chosen:
            details = {**(details or {}), "references": wanted}
    if details:
        audit.save(actor, run, details, reason=reason)
    texts = {**cells, **{name: runs.detail_text(run, name) for name in details or ()}}
    news = {path: text for path, text in texts.items() if run.shared.get(path, {}).get("text") != text}
    run.shared |= {
        path: {"text": text, "by": actor.full_name, "reason": reason.strip()} for path, text in news.items()
    }
    Run.objects.filter(pk=run.pk).update(shared=run.shared)
    members = runs.members(run)
    changed = side_by_side(partial(_reach, actor, item, news, reason) for item in members)
    return {item.session_id for item in compress(members, changed)}


def _reach(actor: User, membership: Membership, news: Mapping[str, str], reason: str) -> bool:
    """Says whether the record changed."""
    session = membership.session
    lacking = runs.behind(membership.run, session) if session.needs_reasons else {}
    if not reason.strip() and not news.keys().isdisjoint(lacking):
        message = _("%(record)s of this run has been submitted, so this correction needs a reason.")
        raise Invalid.field("reason", "reason_required", message % {"record": session})
    if session.state == State.DRAFT:
        return catch_up(actor, membership)
    _flag(actor, membership, lacking, news, reason)
    return False


def _flag(
    actor: User, membership: Membership, lacking: Mapping[str, str], news: Mapping[str, str], reason: str
) -> None:
    """A difference that a manager let stand is not raised again, and one that is undone is dropped."""
    before = membership.missed or {}
    missed = {path: text for path, text in lacking.items() if path in news or path in before}
    if missed != before:
        audit.save(actor, membership, {"missed": missed or None}, action="run_corrected", reason=reason)


def catch_up(actor: User, membership: Membership) -> bool:
    """Give a draft what its run has, and say whether it lacked anything."""
    run, draft = membership.run, membership.session
    contents, changed = RecordContents.of(draft), False
    if details := runs.details_behind(run, draft):
        _take_details(actor, run, draft, list(details))
        settle(actor, draft, contents, _reason(run, draft, next(iter(details))))
        changed = True
    # What it takes over may open a section, or move a usual value.
    while lacking := runs.cells_behind(run, draft, contents):
        require_authorisation(actor, draft.standard, Duty.PERFORM, draft.day_of_work)
        by_reason: dict[str, dict[str, str]] = defaultdict(dict)
        for path, text in lacking.items():
            paths = _paths(draft, contents, path)
            corrects = draft.needs_reasons or contents.texts.get(paths[0])
            by_reason[_reason(run, draft, path) if corrects else ""] |= dict.fromkeys(paths, text)
        for reason, texts in by_reason.items():
            contents.write(actor, draft, texts, Reading.Source.SHARED, reason)
        settle(actor, draft, contents, reason)
        changed = True
    if membership.missed:
        audit.save(actor, membership, {"missed": None})
    return changed


def _reason(run: Run, draft: Session, path: str) -> str:
    given: str = run.shared.get(path, {}).get("reason", "")
    return given or (run.number if draft.needs_reasons else "")


def _paths(draft: Session, contents: RecordContents, path: str) -> list[str]:
    """After an adjustment, what stayed on the sheet from before is corrected there too."""
    found = runs.run_phase(draft) + path
    kept = contents.texts.get(path) and contents.texts[path] == contents.texts.get(found)
    place = draft.procedure.sheet.locate(path)
    fills = {fill.path for need in draft.procedure.needs for fill in need.fills}
    return [found, path] if kept and place and (place.field.setup or path in fills) else [found]


def _take_details(actor: User, run: Run, draft: Session, names: list[str]) -> None:
    if draft.received_on and draft.received_on > run.performed_on:
        message = _("An item cannot be received after it is measured.")
        raise Invalid.field("performed_on", "impossible", f"{draft} · {draft.subject}: {message}")
    values = {name: run.references.all() if name == "references" else getattr(run, name) for name in names}
    audit.save(actor, draft, values, reason=_reason(run, draft, names[0]))
    require_authorisation(actor, draft.standard, Duty.PERFORM, draft.day_of_work)


def carry_to_amendment(actor: User, original: Session, amendment: Session) -> None:
    """So that a shared reading corrected in it reaches the run's other certificates."""
    if membership := runs.membership_of(original):
        audit.save(actor, Membership(run=membership.run, session=amendment), action="run_joined")
