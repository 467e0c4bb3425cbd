"""The example books, and small ones made for a test."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
from openpyxl.workbook.defined_name import DefinedName

from standards import formulas
from standards.workbooks.opening import open_book

BOOKS = Path(__file__).parent / "books"


def example(name):
    return open_book((BOOKS / f"{name}.xlsx").read_bytes())


def example_build(name, **changes):
    document = formulas.read_toml((BOOKS / f"{name}.toml").read_bytes())
    return formulas.build(document | changes, workbook=example(name))


def content_of(cells, *, stored=None, formats=None, names=None, merged=()):
    """One sheet, S. `stored` gives the numbers that are saved with formulas."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "S"
    for address, value in cells.items():
        sheet[address] = value
    for address, code in (formats or {}).items():
        sheet[address].number_format = code
    for name, meaning in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=meaning)
    for area in merged:
        sheet.merge_cells(area)
    book.save(saved := io.BytesIO())

    def with_values(xml):
        for address, value in (stored or {}).items():
            xml = re.sub(rf'(<c r="{address}"[^>]*><f>[^<]*</f>)<v ?(/>|></v>)', rf"\1<v>{value}</v>", xml)
        return xml

    return rewritten(saved.getvalue(), "xl/worksheets/sheet1.xml", with_values)


def book_of(cells, **more):
    return open_book(content_of(cells, **more))


def rewritten(content, part, change):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name.startswith(part) else old.read(name))
    return packed.getvalue()
