"""Importing a register: preview, then all or nothing."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.attachments.services import store_table
from lims.audit import services as audit
from lims.core import jobs
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.core.locking import InTheWay, writing, writing_after
from lims.core.rights import require
from lims.imports import listing, storing
from lims.imports.columns import LAYOUTS, OWN, Layout, layout_of
from lims.imports.ledger import Ledger, read_ledger
from lims.imports.models import ColumnMeaning, Import
from lims.imports.plan import Plan
from lims.imports.planning import Planner
from lims.instruments.models import OwnField
from lims.instruments.services import save_own_field
from lims.tables.grid import Unreadable
from lims.tables.script import plain

# As a column's meaning: add a field of the lab's own, named by the column's title.
NEW_FIELD = "new"
# Up to this many rows are simply written under the lock.
_FEW_ROWS = 500
# So often may the register change under a plan, before the plan too is made under the lock.
_TRIES = 3
_UNREADABLE = gettext_noop("The file cannot be imported.")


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
) -> Import:
    """Preview the file again. The meanings of `columns`, by their titles, are remembered for the lab."""
    require(actor, LAYOUTS[job.register].model.right)
    with writing():
        job = Import.objects.get(pk=job.pk)
        if job.unfinished or job.applied_at or not job.preview:
            raise OutOfOrder(_("Columns are chosen after the preview, and before the import."))
        chosen = {title: _remember(actor, job, title, meaning) for title, meaning in (columns or {}).items()}
        options = {"customer": customer, "hidden_rows": hidden_rows}
        job.choices |= {name: value for name, value in options.items() if value is not None}
        job.choices["columns"] = job.choices.get("columns", {}) | chosen
        job.user, job.accepted, job.rows_read = actor, False, 0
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
        remembered = dict(ColumnMeaning.objects.filter(register=job.register).values_list("title", "meaning"))
        try:
            require(job.user, layout.model.right)
            ledger = read_ledger(layout, bytes(job.file.content), job.choices, remembered)
        except (Unreadable, Forbidden) as problem:
            raise jobs.JobFailure(_UNREADABLE, str(problem)) from None
        if ledger.problem:
            Import.objects.filter(pk=job.pk).update(**_previewed(Plan(ledger=ledger), layout), accepted=False)
            raise jobs.JobFailure(_UNREADABLE, str(ledger.problem))
        if not job.accepted:
            plan = _plan(job, layout, ledger)  # kept until the preview is stored, as freeing it takes a while
            jobs.finish(job, **_previewed(plan, layout))
        elif not any(_apply(job, layout, ledger) for _try in range(_TRIES)):
            with writing():
                if not _apply(job, layout, ledger):
                    raise jobs.JobFailure(_UNREADABLE, _("Two of its rows would become the same entry."))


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

    plan = Planner(layout).run(ledger.tables, progress)
    plan.ledger = ledger
    return plan


def _previewed(plan: Plan, layout: Layout, **more: Any) -> dict[str, Any]:
    return {"preview": plan.preview() | more, "listing": listing.packed(plan, layout)}


def _apply(job: Import, layout: Layout, ledger: Ledger) -> bool:
    """False if another writer came between the plan and the lock. Nothing is then written."""
    planned_at, _hash = audit.head()
    if Import.objects.filter(pk=job.pk, applied_at__isnull=False).exists():
        jobs.finish(job)
        return True
    plan = _plan(job, layout, ledger)
    if plan.refused_rows or plan.fingerprint.hexdigest() != job.preview["fingerprint"]:
        with writing():
            applied = Import.objects.filter(pk=job.pk, applied_at__isnull=False).exists()
            jobs.finish(
                job, **({} if applied else _previewed(plan, layout, outdated=True) | {"accepted": False})
            )
        return True
    reason = _("Imported from %(file)s") % {"file": job.file.name}
    # The lab's numbers may have moved on since the preview.
    shown = _previewed(plan, layout) if plan.gives_numbers else {}

    def claim() -> None:
        if storing.is_overtaken(plan, layout.model, planned_at) or not Import.objects.filter(
            pk=job.pk, applied_at=None
        ).update(applied_at=timezone.now()):
            raise InTheWay
        jobs.finish(job, **shown)

    with suppress(InTheWay, IntegrityError):
        if len(plan.steps) <= _FEW_ROWS:
            with writing():
                claim()
                storing.store(job.user, plan, reason)
        else:
            with storing.prepared(job.user, plan, reason) as prepared, writing_after(prepared.add_rows):
                claim()
                prepared.finish()
        return True
    return False
