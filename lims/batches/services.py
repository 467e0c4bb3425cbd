"""A batch takes one book in each turn, and then queues again, so that a certificate waits for one book at most."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import translation
from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit.models import digest
from lims.batches import unpacking
from lims.batches.models import Batch, BatchFile, Outcome
from lims.core.errors import Forbidden, Invalid, OutOfOrder, Refusal
from lims.core.language import as_text, in_both
from lims.core.locking import giving_way, writing
from lims.core.rights import Right, require
from lims.jobs import services as jobs
from lims.procedures import selectors
from lims.procedures import services as procedures
from lims.procedures.marking import reusing
from lims.procedures.marking.services import first_definition
from lims.procedures.models import ProcedureVersion, State
from standards.errors import BadValue
from standards.sheets.values import storable
from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.checking import check
from standards.workbooks.opening import open_book

_MOST_OBSTACLES, _MOST_CELLS = 3, 12
_INTERRUPTED = gettext_noop("The upload was interrupted. Upload the ZIP again.")
_NOT_ALLOWED = gettext_noop("Whoever began this may no longer write procedures.")
_GAVE_UP = Text(
    "处理它时，后台任务两次中止。请单独处理。", "The worker stopped twice over it. Try it by itself."
)
_DIFFERS = Text(
    "与原工作簿不同的未标记单元格（{count} 个）：{cells}。",
    "Unmarked cells that differ from the marked book ({count}): {cells}.",
)


class _Overtaken(Exception):
    """Another worker has dealt with the file."""


def bring(actor: User, upload: UploadedFile) -> Batch:
    return start(actor, receive(actor, upload))


def receive(actor: User, upload: UploadedFile) -> Batch:
    """Stores its files, each in a write of its own. The same ZIP gives the same batch, until a draft is discarded."""
    require(actor, Right.WRITE_PROCEDURES)
    members, hashed = unpacking.members(upload), hashlib.sha256()
    for chunk in upload.chunks():
        hashed.update(chunk)
    earlier = Batch.objects.filter(user=actor, sha256=hashed.hexdigest())
    if batch := earlier.exclude(files__version__state=State.DISCARDED).last():
        return batch
    with writing():
        batch = _new(actor, upload.name or "", state=Batch.State.FAILED, error=_INTERRUPTED)
    for name, content, refusal in giving_way(members):
        with writing():
            outcome = Outcome.REFUSED if refusal else Outcome.WAITING
            batch.files.create(
                name=name, content=content, outcome=outcome, message=refusal and refusal.as_json()
            )
    with writing():
        batch.sha256 = hashed.hexdigest()
        batch.save()
    return batch


def start(actor: User, batch: Batch) -> Batch:
    """One that has failed goes on where it stopped."""
    require(actor, Right.WRITE_PROCEDURES)
    with writing():
        batch = Batch.objects.get(pk=batch.pk)
        if batch.state == Batch.State.FAILED:
            jobs.enqueue(batch)
    return batch


def guard_reuse(actor: User, source: ProcedureVersion) -> None:
    require(actor, Right.WRITE_PROCEDURES)
    if not reusing.alike(source).exists():
        raise OutOfOrder(_("No other procedure has a workbook of the same shape."))


def reuse(actor: User, source: ProcedureVersion, drafts: Iterable[int]) -> Batch:
    """Those drafts, by their ids, take the marking that `source` has now."""
    guard_reuse(actor, source)
    wanted = set(drafts)
    chosen = [item for item in reusing.alike(source).filter(state=State.DRAFT) if item.pk in wanted]
    if not chosen or len(chosen) < len(wanted):
        raise Invalid.field("drafts", "unknown", _("Choose drafts whose workbooks have the same shape."))
    with writing():
        batch = _new(actor, source.title, source=source, definition=source.definition)
        BatchFile.objects.bulk_create(
            BatchFile(batch=batch, name=item.code, version=item, seen=item.tag) for item in chosen
        )
        jobs.enqueue(batch)
    return batch


def _new(actor: User, name: str, **values: Any) -> Batch:
    language = translation.get_language() or "en"
    return Batch.objects.create(user=actor, language=language, name=storable(name)[-300:], **values)


def take_turn(batch: Batch) -> None:
    """The worker's part. A turn has its own attempts, and its last gives up the book and not the batch."""
    waiting = batch.files.filter(outcome=Outcome.WAITING)
    if file := waiting.first():
        with translation.override(batch.language), suppress(_Overtaken):
            _deal_with(batch, file)
    with writing():
        if waiting.exists():
            jobs.enqueue(batch)
        else:
            jobs.finish(batch)


def _deal_with(batch: Batch, file: BatchFile) -> None:
    try:
        if batch.attempts >= jobs.ATTEMPTS:
            _settle(file, Outcome.REFUSED, _GAVE_UP)
        elif batch.source and file.version:
            _mark(batch, file, batch.source, file.version)
        else:
            _draft(batch.user, file)
    except Forbidden:
        raise jobs.JobFailure(_NOT_ALLOWED) from None
    except BadValue as problem:
        _settle(file, Outcome.REFUSED, problem.message)
    except Refusal as refusal:
        _settle(
            file, Outcome.REFUSED, as_text(refusal.faults[0].message if refusal.faults else refusal.detail)
        )


def _draft(actor: User, file: BatchFile) -> None:
    content = bytes(file.content)
    twins = reusing.with_workbooks([digest(content)])
    if twin := twins.first():
        _settle(file, Outcome.TWIN, version=twin)
        return
    check(open_book(content))  # its refusal is in both languages, and its result is kept

    def note(draft: ProcedureVersion) -> None:
        if twins.exclude(pk=draft.pk).exists():
            raise _Overtaken
        _settle(file, Outcome.DRAFTED, version=draft)

    _note_obstacles(file, procedures.new_draft(actor, first_definition(actor, file.name, content), then=note))


def _mark(batch: Batch, file: BatchFile, source: ProcedureVersion, draft: ProcedureVersion) -> None:
    differing = reusing.reuse(batch.user, source, batch.definition, draft, file.seen)
    _settle(file, Outcome.MARKED, _listed(differing) if differing else None)
    _note_obstacles(file, ProcedureVersion.objects.get(pk=draft.pk))


def _listed(cells: list[Cell]) -> Text:
    named = ", ".join(map(str, cells[:_MOST_CELLS])) + (", …" if len(cells) > _MOST_CELLS else "")
    return _DIFFERS.format(count=len(cells), cells=named)


def _settle(file: BatchFile, outcome: Outcome, message: Text | None = None, **values: Any) -> None:
    values = {
        "outcome": outcome,
        "message": message and message.as_json(),
        "content": b"",
        "seen": "",
    } | values
    with writing():
        if not BatchFile.objects.filter(pk=file.pk, outcome=Outcome.WAITING).update(**values):
            raise _Overtaken


def _note_obstacles(file: BatchFile, draft: ProcedureVersion) -> None:
    """Finding them needs the book, which a table of 200 cannot open."""

    def said() -> str:
        return "\n".join(fault.message for fault in selectors.own_faults(draft)[:_MOST_OBSTACLES])

    obstacles = None if draft.ready else in_both(lazy(said, str)()).as_json()
    with writing():
        BatchFile.objects.filter(pk=file.pk).update(obstacles=obstacles, seen=draft.tag)
