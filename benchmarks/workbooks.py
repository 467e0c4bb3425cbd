"""A book of 10,000 formulas: its check against LibreOffice, and what it adds to an evaluation."""

import subprocess
import tempfile
from itertools import count
from pathlib import Path

import openpyxl

from benchmarks.measuring import medians, report
from standards import formulas
from standards.evaluation.engine import assess
from standards.sheets.cells import flatten
from standards.workbooks.checking import check
from standards.workbooks.opening import open_book
from tests.live.harness import ROOT

BOOKS = ROOT / "tests/standards/workbooks/books"
FORMULAS = 10_000


def large_book(folder: Path) -> Path:
    """The gauge with a sheet of corrections, as real books have. LibreOffice stores its values."""
    book = openpyxl.load_workbook(BOOKS / "gauge.xlsx")
    sheet = book.create_sheet("Corrections")
    for row in range(1, FORMULAS // 4 + 1):
        drift, picked = f"=0.5*(MAX(B{row}:C{row})-MIN(B{row}:C{row}))", f"=IF(D{row}>0.1,B{row},C{row})"
        found = f'=IFERROR(VLOOKUP(A{row},$A$1:$C$50,2,FALSE),"-")'
        sheet.append([row, row % 7 / 10, row % 5 / 10, drift, picked, found, f"=ROUND(E{row}+A{row},2)"])
    (folder / "made").mkdir()
    book.save(folder / "made/gauge.xlsx")
    _resave(folder / "made/gauge.xlsx", folder)
    return folder / "gauge.xlsx"


def _resave(book: Path, folder: Path) -> None:
    profile = f"-env:UserInstallation={(book.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", str(folder), str(book)]
    subprocess.run(command, check=True, capture_output=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        book = large_book(Path(name))
        times = medians(
            lambda: check(open_book.__wrapped__(book.read_bytes())),  # past the cache
            lambda: _resave(book, book.parent / "saved"),
            rounds=3,
        )
        report("Check a workbook, against LibreOffice opening and saving it", *times, faster=1.5)
        toml, typed = (BOOKS / "gauge.toml").read_bytes(), count()
        large, small = (
            formulas.load(toml, beside=lambda _, at=at: at.read_bytes())
            for at in (book, BOOKS / "gauge.xlsx")
        )
        cells = flatten(large.sheet, large.own_examples[0].readings)
        times = medians(
            lambda: assess(large, cells | {"points.0.readings.0": f"0.2{next(typed)}"}),
            lambda: assess(small, cells | {"points.0.readings.0": f"0.2{next(typed)}"}),
            rounds=100,
        )
        report("Evaluate a changed cell, against a book of 150 formulas", *times, at_most=2)
