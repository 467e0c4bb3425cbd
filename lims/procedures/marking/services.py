"""Drafts that have a workbook. Each `…_definition` does the costly work, and gives what the service will save."""

import json
import re
from collections.abc import Callable
from pathlib import PurePath

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid, OutOfOrder
from lims.core.language import say
from lims.core.rights import Right, require
from lims.procedures import definition_cache, selectors, services
from lims.procedures.models import ProcedureVersion
from lims.workbooks import services as workbooks
from standards.errors import BadValue
from standards.formulas import Document
from standards.formulas.definition import FORMAT
from standards.workbooks.book import Book
from standards.workbooks.marking.documents import marking_of, with_marking
from standards.workbooks.marking.last_time import with_earlier_example, with_example
from standards.workbooks.marking.marks import Marking
from standards.workbooks.marking.suggesting import suggest

_SUGGESTED: definition_cache.SharedCache[str] = definition_cache.SharedCache(8)


def start_from_workbook(actor: User, name: str, content: bytes) -> ProcedureVersion:
    """With the suggested marking, and last time's readings as its worked example."""
    return services.new_draft(actor, first_definition(actor, name, content))


def first_definition(actor: User, name: str, content: bytes) -> Document:
    book, name = workbooks.store(actor, name, content), workbooks.file_name(name)

    def suggested() -> str:
        blank = {"format": FORMAT, "workbook": name, "workbook_sha256": book.sha256}
        return json.dumps(with_example(with_marking(blank, suggest(book, name), book), book))

    stem = re.sub("[^a-z0-9]+", "-", PurePath(name).stem.lower()).lstrip("-0123456789")[:30].rstrip("-")
    document: Document = json.loads(_SUGGESTED.get((book.sha256, name), suggested))
    return document | {"code": selectors.free_code(stem or "workbook")}


def replace_workbook(
    actor: User, version: ProcedureVersion, name: str, content: bytes, seen: str | None
) -> ProcedureVersion:
    """The marks stay on their addresses. The earlier book's example stays too, and fails if the cells have moved."""
    guard_workbook(actor, version := audit.current(version))
    book = workbooks.store(actor, name, content)
    document = version.document
    if document.get("workbook_sha256", book.sha256) != book.sha256:
        document = with_earlier_example(document, book)
    named = {"workbook": workbooks.file_name(name), "workbook_sha256": book.sha256}
    return services.save_draft(actor, version, document | named, seen or version.tag)


def guard_workbook(actor: User, version: ProcedureVersion) -> None:
    require(actor, Right.WRITE_PROCEDURES)
    if not (version.is_draft and version.document.get("workbook")):
        raise OutOfOrder(_("Only a draft that has a workbook can be changed in this way."))


def mark(
    actor: User, version: ProcedureVersion, change: Callable[[Marking, Book], None], seen: str
) -> ProcedureVersion:
    """Last time's example follows the change. One that changes nothing makes no author."""
    guard_workbook(actor, version)
    if (book := version.book) is None:
        raise OutOfOrder(_("Its workbook is missing. Upload it first."))
    marking = marking_of(version.document, book)
    try:
        change(marking, book)
    except BadValue as problem:
        raise Invalid.field("selection", problem.code, say(problem.message)) from None
    document = with_marking(version.document, marking, book)
    if document == version.document:
        return version
    return services.save_draft(actor, version, with_example(document, book), seen)
