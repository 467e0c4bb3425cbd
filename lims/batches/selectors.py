"""What each book of a batch still needs. It is read from the drafts as they are now, and opens no book."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.batches.models import Batch, BatchFile, Outcome
from lims.core.language import say
from lims.procedures.definition_cache import SharedCache
from lims.procedures.models import ProcedureVersion
from lims.workbooks import selectors as workbooks
from standards.workbooks.findings import Code
from standards.workbooks.marking.documents import tables_in


class Need(NamedTuple):
    code: str
    message: str
    # The page on which it is met.
    url: str


@dataclass
class Row:
    file: BatchFile
    needs: list[Need] = field(default_factory=list)
    # Books of the same shape share a number, where the batch has several.
    shape: int | None = None
    # Whether the lab has another book of its shape.
    has_alike: bool = False


class _Contents(NamedTuple):
    sha256: str
    # The codes of the needs that its definition shows.
    lacking: set[str]


_CONTENTS: SharedCache[_Contents] = SharedCache(2048)


def batches() -> Any:
    done = Count("files", filter=~Q(files__outcome=Outcome.WAITING))
    return Batch.objects.defer("definition").annotate(total=Count("files"), done=done)


def rows(batch: Batch) -> list[Row]:
    found = [Row(file) for file in batch.files.defer("content", "version__outline").select_related("version")]
    shapes = workbooks.shapes()
    in_lab, own = Counter(shapes.values()), []
    for row in found:
        if (version := row.file.version) and row.file.outcome != Outcome.TWIN:
            row.needs = list(_needs(row.file, version)) if version.is_draft else []
            if shape := shapes.get(_contents(version).sha256):
                own.append((row, shape))
    shared = [shape for shape, count in Counter(shape for _row, shape in own).items() if count > 1]
    for row, shape in own:
        row.has_alike, row.shape = in_lab[shape] > 1, shared.index(shape) + 1 if shape in shared else None
    return found


def _contents(version: ProcedureVersion) -> _Contents:
    def read() -> _Contents:
        document = version.document
        sections = tables_in(document, "sections")
        results = [item for part in sections for item in tables_in(part, "formulas") if item.get("report")]
        has = {
            "inputs": any(tables_in(part, "fields") for part in sections),
            "results": results,
            "uncertainty": not results or any(item.get("expanded") or item.get("is") for item in results),
            "print": document.get("print"),
            "references": document.get("references"),
        }
        return _Contents(str(document.get("workbook_sha256")), {code for code in has if not has[code]})

    return _CONTENTS.get(version.digest, read)


def _needs(file: BatchFile, draft: ProcedureVersion) -> Iterator[Need]:
    book, editor = (reverse(name, args=[draft.pk]) for name in ("procedure-workbook", "procedure-edit"))
    contents = _contents(draft)
    if not draft.ready:
        told = say(file.obstacles) if file.seen == draft.tag else ""
        for message in told.splitlines() or [_("Something keeps it from release.")]:
            yield Need("obstacle", message, book)
    if findings := sum(item.code is not Code.VOLATILE for item in workbooks.stored_findings(contents.sha256)):
        yield Need("findings", _("Read the check's findings (%(count)d).") % {"count": findings}, book)
    if draft.revision == 1:
        yield Need("suggested", _("Go through the suggested marks."), book)
    steps = [
        Need("inputs", _("Mark its inputs."), book),
        Need("results", _("Mark its results."), book),
        Need("uncertainty", _("Mark a result's U."), book),
        Need("print", _("Mark the print range."), book),
        Need("references", _("Name its references."), editor),
    ]
    yield from (need for need in steps if need.code in contents.lacking)
    if draft.ready:
        yield Need("release", _("Have it reviewed and released."), draft.get_absolute_url())
