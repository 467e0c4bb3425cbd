"""A book's own file with other values in it. All else stays as it was, since openpyxl would lose charts and shapes."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from lxml import etree

from standards.workbooks.addresses import Cell, column_letters, column_number
from standards.workbooks.archive import Archive
from standards.workbooks.book import Book, CellError, Value

_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_EXCELS_ERRORS = frozenset(("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"))
# Excel makes these anew. The first lists cells that may have lost their formula, and the second shows last time.
_DROPPED = re.compile(r"calcChain\.xml$|docProps/thumbnail\.", re.IGNORECASE)
# The order of a workbook's elements is fixed (ECMA-376, 18.2.27).
_UP_TO_NAMES = ("sheets", "functionGroups", "externalReferences")


def filled_copy(
    book: Book, given: Mapping[Cell, Value], computed: Mapping[Cell, Value], names: Mapping[str, str]
) -> bytes:
    """`given` replaces what those cells hold. A formula stores its `computed` value, or none. `names` are defined."""
    archive, sheets = Archive(book.content), dict[str, Any]()
    for sheet in book.sheets.values():
        sheets[sheet.part.lower()] = root = _parsed(archive.read(sheet.part))
        _fill(root, book, sheet.name, given, computed)
    outline = archive.book_part()
    strings = dict(archive.related(outline).values()).get("sharedStrings", "")
    in_use = {
        int(cell.findtext("{*}v") or -1)
        for root in sheets.values()
        for cell in root.iterfind(".//{*}c[@t='s']")
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in (name for name in archive.names if not _DROPPED.search(name)):
            part, root = name.lower(), sheets.get(name.lower())
            if part == outline.lower():
                _define(root := _parsed(archive.read(name)), names)
            elif part == strings.lower():
                _forget_strings(root := _parsed(archive.read(name)), in_use)
            elif part.endswith(".rels") or part == "[content_types].xml":
                _forget_parts(root := _parsed(archive.read(name)))
            elif re.search(r"/charts/chart[^/]*\.xml$", part):
                etree.strip_elements(root := _parsed(archive.read(name)), "{*}numCache", "{*}strCache")
            copy.writestr(name, archive.read(name) if root is None else _written(root))
    return packed.getvalue()


def has_macros(book: Book) -> bool:
    """Excel then opens it only as an .xlsm."""
    return b"macroEnabled" in Archive(book.content).read("[Content_Types].xml")


def _parsed(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


def _written(root: Any) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True))


def _add(parent: Any, name: str, text: str | None = None, /, **attributes: str) -> Any:
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), attributes)
    child.text = text
    return child


def _fill(
    root: Any, book: Book, sheet: str, given: Mapping[Cell, Value], computed: Mapping[Cell, Value]
) -> None:
    due = [cell for cell, value in given.items() if cell.sheet == sheet and value is not None]
    orphaned = set[str]()
    for cell, element in _cells(root.find("{*}sheetData"), sheet, due):
        formula = element.find("{*}f")
        if cell in given:
            if formula is not None and formula.get("t") == "shared" and formula.text:
                orphaned.add(formula.get("si"))
            etree.strip_elements(element, "{*}f")
            _store(element, given[cell], of_formula=False)
        elif own := book.formula_of(cell):
            if formula is not None and formula.get("si") in orphaned:  # it had its text from a replaced cell
                formula.attrib.clear()
                formula.text = own.text.removeprefix("=")
            _store(element, computed.get(cell), of_formula=True)


def _cells(data: Any, sheet: str, due: Collection[Cell]) -> Iterator[tuple[Cell, Any]]:
    """In their order, with any of `due` that the file lacks."""
    columns, rows, number = defaultdict[int, set[int]](set), dict[int, Any](), 0
    for cell in due:
        columns[cell.row].add(cell.column)
    for row in data.iterchildren("{*}row"):
        rows[number := int(row.get("r", number + 1))] = row
    rows |= {number: _add(data, "row") for number in columns.keys() - rows.keys()}
    for number, row in sorted(rows.items()):
        data.append(row)
        row.set("r", str(number))
        cells, column = dict[int, Any](), 0
        for element in row.iterchildren("{*}c"):
            letters = element.get("r", "").rstrip("0123456789")
            cells[column := column_number(letters) if letters else column + 1] = element
        if lacking := columns[number] - cells.keys():
            row.attrib.pop("spans", None)
            cells |= {column: _add(row, "c") for column in lacking}
        for place, (column, element) in enumerate(sorted(cells.items())):
            if lacking:
                row.insert(place, element)
                element.set("r", f"{column_letters(column)}{number}")
            yield Cell(sheet, number, column), element


def _store(element: Any, value: Value, *, of_formula: bool) -> None:
    etree.strip_elements(element, "{*}v", "{*}is", "{*}extLst")
    element.attrib.pop("t", None)
    if isinstance(value, str):
        text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        element.set("t", "str" if of_formula else "inlineStr")
        holder = _add(element, "v", text) if of_formula else _add(_add(element, "is"), "t", text)
        holder.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    elif isinstance(value, CellError):
        element.set("t", "e")
        _add(element, "v", value.code if value.code in _EXCELS_ERRORS else "#VALUE!")
    elif isinstance(value, bool):
        element.set("t", "b")
        _add(element, "v", str(int(value)))
    elif value is not None:
        _add(element, "v", repr(value).removesuffix(".0"))


def _define(root: Any, names: Mapping[str, str]) -> None:
    """It is also computed as it is opened and as it is typed in, whatever the lab had set."""
    if (defined := root.find("{*}definedNames")) is None:
        earlier = list(root.iterchildren(*(f"{{*}}{name}" for name in _UP_TO_NAMES)))[-1]
        earlier.addnext(defined := _add(root, "definedNames"))
    for item in [item for item in defined if item.get("name", "").upper() in names]:
        defined.remove(item)
    for name, meaning in names.items():
        _add(defined, "definedName", meaning, name=name, hidden="1")
    if (calculation := root.find("{*}calcPr")) is None:
        defined.addnext(calculation := _add(root, "calcPr"))
    calculation.set("fullCalcOnLoad", "1")
    calculation.attrib.pop("calcMode", None)


def _forget_strings(root: Any, in_use: Collection[int]) -> None:
    """Such as last time's customer. The others keep their places."""
    for index, item in enumerate(root.findall("{*}si")):
        if index not in in_use:
            item.clear()
            _add(item, "t")


def _forget_parts(root: Any) -> None:
    for item in [item for item in root if _DROPPED.search(item.get("Target") or item.get("PartName") or "")]:
        root.remove(item)
