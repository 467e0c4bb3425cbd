"""Importing a register: preview, then all or nothing. A large file is checked whole, and written in parts."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.attachments.services import store_table
from lims.audit import services as audit
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.core.locking import WritesCrossed, giving_way, writing, writing_after
from lims.core.own_reasons import IMPORTED
from lims.core.rights import require
from lims.imports import listing, storing
from lims.imports.columns import LAYOUTS, OWN, Layout, layout_of
from lims.imports.ledger import Ledger, read_ledger
from lims.imports.models import ColumnMeaning, Import
from lims.imports.plan import Plan
from lims.imports.planning import Planner
from lims.instruments.models import OwnField
from lims.instruments.services import save_own_field
from lims.jobs import services as jobs
from lims.tables.grid import Unreadable
from lims.tables.script import plain
from standards.sheets.values import storable

# As a column's meaning: add a field of the lab's own, named by the column's title.
NEW_FIELD = "new"
# Up to this many rows are simply written under the lock.
_FEW_ROWS = 200
# So often may the register change under a plan, before the import waits for a calmer moment.
_TRIES = 3
# A file of up to this many rows is previewed in every language.
_RETOLD_ROWS = 5000
_UNREADABLE = gettext_noop("The file cannot be imported.")
_UNSETTLED = gettext_noop("The register keeps changing, so the import will be tried again.")


def start(actor: User, register: str, upload: UploadedFile) -> Import:
    require(actor, LAYOUTS[register].model.right)
    with writing():
        file = store_table(actor, upload.name or "", upload.read())
        job = Import(register=register, file=file, user=actor, language=translation.get_language() or "en")
        jobs.enqueue(job)
        return job


def accept(actor: User, job: Import) -> Import:
    require(actor, LAYOUTS[job.register].model.right)
    with writing():
        job = Import.objects.get(pk=job.pk)
        if not job.can_apply:
            raise OutOfOrder(_("Only a finished preview without refused rows can be applied, and only once."))
        job.user, job.accepted, job.rows_read = actor, True, 0
        jobs.enqueue(job)
        return job


def choose(
    actor: User,
    job: Import,
    *,
    columns: Mapping[str, str] | None = None,
    customer: str | None = None,
    hidden_rows: bool | None = None,
    overwrite: bool | None = None,
) -> Import:
    """Preview the file again. The meanings of `columns`, by their titles, are remembered for the lab."""
    require(actor, LAYOUTS[job.register].model.right)
    with writing():
        job = Import.objects.get(pk=job.pk)
        if job.unfinished or job.applied_at or not job.preview:
            raise OutOfOrder(_("Columns are chosen after the preview, and before the import."))
        chosen = {title: _remember(actor, job, title, meaning) for title, meaning in (columns or {}).items()}
        options = {"customer": customer, "hidden_rows": hidden_rows, "overwrite": overwrite}
        job.choices |= {name: value for name, value in options.items() if value is not None}
        job.choices["columns"] = job.choices.get("columns", {}) | chosen
        job.user, job.accepted, job.rows_read, job.written = actor, False, 0, 0
        job.language = translation.get_language() or job.language
        jobs.enqueue(job)
        return job


def _remember(actor: User, job: Import, title: str, meaning: str) -> str:
    if title not in (column["title"] for column in job.preview.get("columns", ())):
        raise Invalid.field(
            "columns", "unknown_column", _("The file has no column “%(title)s”.") % {"title": title[:100]}
        )
    if meaning == NEW_FIELD:
        meaning = OWN + save_own_field(actor, OwnField(), {"register": job.register, "name": title}).name
    if meaning and meaning not in (fields := layout_of(job.register).fields):
        message = _("“%(text)s” is not one of: %(kinds)s.") % {
            "text": meaning[:100],
            "kinds": ", ".join(fields),
        }
        raise Invalid.field("columns", "invalid_choice", message)
    key = {"register": job.register, "title": plain(title)[:200]}
    audit.save(
        actor, ColumnMeaning.objects.filter(**key).first() or ColumnMeaning(**key), {"meaning": meaning}
    )
    return meaning


def process(job: Import) -> None:
    """The worker's part. Rows are checked outside the lock, so that the lab can work on meanwhile."""
    with translation.override(job.language), _without_collections():
        layout = layout_of(job.register)
        try:
            ledger = _read(job, layout)
        except (Unreadable, Forbidden) as problem:
            Import.objects.filter(pk=job.pk).update(retold=_retold(job))
            raise jobs.JobFailure(_UNREADABLE, str(problem)) from None
        if ledger.problem:
            Import.objects.filter(pk=job.pk).update(
                **_previewed(job, Plan(ledger=ledger), layout), accepted=False
            )
            raise jobs.JobFailure(_UNREADABLE, str(ledger.problem))
        if not job.accepted:
            plan = _plan(job, layout, ledger)  # kept until the preview is stored, as freeing it takes a while
            jobs.finish(job, **_previewed(job, plan, layout))
        elif not any(_apply(job, layout, ledger) for _try in range(_TRIES)):
            raise jobs.JobDelay(_UNSETTLED)


def _read(job: Import, layout: Layout) -> Ledger:
    require(job.user, layout.model.right)
    remembered = dict(ColumnMeaning.objects.filter(register=job.register).values_list("title", "meaning"))
    return read_ledger(layout, bytes(job.file.content), job.choices, remembered)


@contextmanager
def _without_collections() -> Iterator[None]:
    """Looking for cycles among a large file's objects, which all stay, would take a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _plan(job: Import, layout: Layout, ledger: Ledger) -> Plan:
    def progress(done: int, total: int) -> None:
        Import.objects.filter(pk=job.pk).update(rows_read=done, rows_total=total)

    return _planned(job, layout, ledger, progress)


def _planned(job: Import, layout: Layout, ledger: Ledger, progress: Callable[[int, int], None]) -> Plan:
    plan = Planner(layout, overwrite=bool(job.choices.get("overwrite"))).run(ledger.tables, progress)
    plan.ledger = ledger
    return plan


def _previewed(job: Import, plan: Plan, layout: Layout, **more: Any) -> dict[str, Any]:
    small = sum(len(table.lines) for table in plan.ledger.tables) <= _RETOLD_ROWS
    retold = _retold(job, **more) if small else {}
    preview = plan.preview() | more
    return {
        "preview": preview,
        "listing": listing.packed(plan, layout),
        # The register may have changed in between, and nobody may accept a plan other than the one they read.
        "retold": {
            language: told
            for language, told in retold.items()
            if told.get("preview", {}).get("fingerprint") == preview["fingerprint"]
        },
    }


def _retold(job: Import, **more: Any) -> dict[str, dict[str, Any]]:
    """Messages arise all through the reading of a file, so it is read once more for each other language."""
    retold: dict[str, dict[str, Any]] = {}
    for language in dict(settings.LANGUAGES).keys() - {job.language}:
        with translation.override(language):
            layout = layout_of(job.register)
            try:
                ledger = _read(job, layout)
            except (Unreadable, Forbidden) as problem:
                retold[language] = {"error_detail": storable(str(problem))}
                continue
            plan = (
                Plan(ledger=ledger) if ledger.problem else _planned(job, layout, ledger, lambda *_rows: None)
            )
            retold[language] = {
                "preview": plan.preview() | more,
                "listing": listing.spelt(plan, layout),
                "error_detail": storable(str(ledger.problem or "")),
            }
    return retold


def _apply(job: Import, layout: Layout, ledger: Ledger) -> bool:
    """False if another writer came between the plan and the lock. What is not yet written must be planned anew."""
    planned_at, _hash = audit.head()
    stored = Import.objects.filter(pk=job.pk)
    applied_at, job.written = stored.values_list("applied_at", "written").get()
    if applied_at:
        jobs.finish(job)
        return True
    plan = _plan(job, layout, ledger)
    if not job.written and (plan.refused_rows or plan.fingerprint.hexdigest() != job.preview["fingerprint"]):
        outdated = _previewed(job, plan, layout, outdated=True)
        with writing():
            if not stored.filter(applied_at=None, written=0).exists():  # a second worker has begun
                return False
            jobs.finish(job, **outdated, accepted=False)
        return True
    writer = _Writer(job, plan, planned_at)
    if plan.refused_rows:  # by a change made since the first part
        writer.at_the_end = _previewed(job, plan, layout)
    elif plan.gives_numbers and not job.written:  # the lab's numbers may have moved on since the preview
        writer.at_the_start = _previewed(job, plan, layout)
    try:
        writer.write()
    except WritesCrossed:
        return False
    except IntegrityError:
        if writer.is_overtaken():
            return False
        raise jobs.JobFailure(_UNREADABLE, _("Two of its rows would become the same entry.")) from None
    return True


class _Writer:
    """Stores a plan part by part. The job notes how far it got, so that it goes on after any interruption."""

    def __init__(self, job: Import, plan: Plan, planned_at: int) -> None:
        self.job, self.plan, self.seen_until = job, plan, planned_at
        self.reason = _(IMPORTED) % {"file": job.file.name}
        # Fields of the job, to store with the first part and with the last.
        self.at_the_start: dict[str, Any] = {}
        self.at_the_end: dict[str, Any] = {}

    def is_overtaken(self) -> bool:
        return storing.is_overtaken(self.plan, self.plan.model, self.seen_until)

    def write(self) -> None:
        parts = storing.parts(self.plan)
        for part in giving_way(parts.popleft() for _part in range(len(parts))):  # each is freed once written
            count, changed = len(part.steps), {step.key for step in part.steps if step.changes is not None}
            if count <= _FEW_ROWS:
                with writing(), self._claimed(count, last=not parts):
                    storing.store(self.job.user, part, self.reason)
            else:
                with (
                    storing.prepared(self.job.user, part, self.reason) as prepared,
                    writing_after(prepared.add_rows),
                    self._claimed(count, last=not parts),
                ):
                    prepared.finish()
            self.job.written += count
            self.plan.changing -= changed
            self.at_the_start = {}

    @contextmanager
    def _claimed(self, count: int, *, last: bool) -> Iterator[None]:
        job = Import.objects.filter(pk=self.job.pk, applied_at=None, written=self.job.written)
        if self.is_overtaken() or not job.update(written=self.job.written + count, **self.at_the_start):
            raise WritesCrossed
        if last:
            jobs.finish(self.job, applied_at=timezone.now(), **self.at_the_end)
        yield
        self.seen_until, _hash = audit.head()
