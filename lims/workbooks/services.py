from pathlib import PureWindowsPath

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid
from lims.core.language import say
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.workbooks import selectors
from lims.workbooks.models import StoredCheck, Workbook
from standards.errors import BadValue
from standards.sheets.values import storable
from standards.workbooks.book import Book
from standards.workbooks.opening import open_book
from standards.workbooks.shape import shape_of

_LONGEST_STEM = 80


def store(actor: User, name: str, content: bytes, field: str = "file") -> Book:
    """Once, however often it is uploaded. It is read and checked before the write lock is taken."""
    require(actor, Right.WRITE_PROCEDURES)
    try:
        book = open_book(content)
        result = selectors.pack(selectors.checked(book))
    except BadValue as problem:
        raise Invalid.field(field, problem.code, say(problem.message)) from None
    shape = shape_of(book)
    with writing():
        stored = Workbook.objects.filter(sha256=book.sha256).only("pk").first() or audit.save(
            actor, Workbook(name=file_name(name), sha256=book.sha256, content=content)
        )
        StoredCheck(workbook_id=stored.pk, checker=selectors.checker(), packed=result, shape=shape).save()
    return book


def file_name(name: str) -> str:
    """Fit to stand beside a procedure's file, in any folder."""
    path = PureWindowsPath(
        "".join(sign for sign in storable(name) if sign.isprintable() and sign not in '<>:"|?*')
    )
    suffix = ".xlsm" if path.suffix.lower() == ".xlsm" else ".xlsx"
    return (" ".join(path.stem.split())[:_LONGEST_STEM].strip(". ") or "workbook") + suffix
