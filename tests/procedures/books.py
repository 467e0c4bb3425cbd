"""Records of the example books, and of changed copies of them."""

import io
import re
from functools import partial
from html import escape

import openpyxl

from lims.accounts import services as accounts
from lims.accounts.models import Duty
from lims.calibrations.services import drafts
from lims.calibrations.services.readings import replace_readings
from lims.instruments import services as registers
from lims.instruments.models import Instrument
from lims.procedures import services
from lims.workbooks import services as workbooks
from standards.evaluation.registry import get_procedure
from standards.formulas import read_toml
from standards.workbooks.addresses import parse_cell
from standards.workbooks.book import CellError
from standards.workbooks.computing import recompute
from standards.workbooks.opening import open_book
from tests.standards.workbooks.making import BOOKS, rewritten


def edited(name, sheets):
    """`sheets` has contents by address, or a function that changes the sheet."""
    book = openpyxl.load_workbook(BOOKS / f"{name}.xlsx")
    for sheet, changes in sheets.items():
        if callable(changes):
            changes(book[sheet])
        else:
            for address, value in changes.items():
                book[sheet][address] = value
    book.save(saved := io.BytesIO())
    return recalculated(saved.getvalue())


def recalculated(content):
    """As Excel would save it, with the value of each formula."""
    book = open_book(content)
    values = recompute(book).values
    for sheet in book.sheets.values():

        def with_value(match, sheet=sheet.name):
            value = values.get(parse_cell(match[1], sheet))
            kind = "n" if isinstance(value, float) else "e" if isinstance(value, CellError) else "str"
            return f'<c r="{match[1]}"{match[2]} t="{kind}">{match[3]}<v>{escape(str(value))}</v>'

        pattern = re.compile(r'<c r="(\w+)"([^>]*)>(<f>[^<]*</f>)<v ?(?:/>|></v>)')
        content = rewritten(content, sheet.part, partial(pattern.sub, with_value))
    return content


def book_draft(lab, name="gauge", content=None, **keys):
    book = workbooks.store(lab.technician, f"{name}.xlsx", content or (BOOKS / f"{name}.xlsx").read_bytes())
    document = read_toml((BOOKS / f"{name}.toml").read_bytes()) | keys
    return services.new_draft(lab.technician, document | {"workbook_sha256": book.sha256})


def book_record(lab, name="gauge", content=None, *, rows=None, **keys):
    """A draft with the readings of the worked example, or its first `rows`."""
    code = services.release(lab.manager, book_draft(lab, name, content, **keys)).code
    since = lab.technician.authorisations.first().valid_from
    for person, duty in zip((lab.technician, lab.checker, lab.manager), Duty.values, strict=True):
        accounts.authorise(lab.admin, person, standards=[code], duties=[duty], valid_from=since)
    given = get_procedure(code).own_examples[0].readings
    entry = {"customer": lab.subject("toc")["instrument"].customer, "name": "Item", "serial_number": name}
    draft = drafts.open_session(
        lab.technician, code, {"instrument": registers.save(lab.technician, Instrument(), entry)}
    )
    return replace_readings(lab.technician, draft, None, {**given, "points": given["points"][:rows]})
