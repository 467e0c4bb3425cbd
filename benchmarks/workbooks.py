"""A book of 10,000 formulas: its check against LibreOffice, what it adds to an evaluation, and a cell's save."""

import subprocess
import tempfile
from itertools import count
from pathlib import Path

import openpyxl

from benchmarks.entering import Technician
from benchmarks.measuring import demo_lab, medians, report
from standards import formulas
from standards.evaluation.engine import assess
from standards.sheets.cells import flatten
from standards.workbooks.checking import check
from standards.workbooks.opening import open_book
from tests.live.harness import ROOT

BOOKS = ROOT / "tests/standards/workbooks/books"
FORMULAS, CODE = 10_000, "large-book"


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


def open_record(book: str) -> None:
    """Run in the lab's own shell. The record has the readings of the worked example."""
    from django.utils import timezone

    from lims.accounts.models import Duty, User
    from lims.accounts.services import authorise
    from lims.calibrations.services import drafts, readings
    from lims.instruments import services as registers
    from lims.instruments.models import Instrument
    from lims.procedures import services
    from lims.workbooks.services import store

    admin, writer, manager = (User.objects.get(username=name) for name in ("admin", "technician", "manager"))
    document = formulas.read_toml((BOOKS / "gauge.toml").read_bytes())
    document |= {"code": CODE, "workbook_sha256": store(writer, "gauge.xlsx", Path(book).read_bytes()).sha256}
    services.release(manager, services.new_draft(writer, document))
    authorise(admin, writer, standards=[CODE], duties=[Duty.PERFORM], valid_from=timezone.localdate())
    entry = {"customer": Instrument.objects.earliest("pk").customer, "name": "Gauge", "serial_number": CODE}
    gauge = registers.save(writer, Instrument(), entry | {"model": "Y-100"})
    draft = drafts.open_session(writer, CODE, {"instrument": gauge})
    readings.replace_readings(writer, draft, None, document["examples"][0]["readings"])


def _saving(book: Path) -> None:
    with demo_lab(PYTHONPATH=ROOT) as lab:
        lab.manage(
            "shell", "-v0", "-c", f"from benchmarks.workbooks import open_record; open_record({str(book)!r})"
        )
        lab.settle()
        draft = next(iter(lab.every(f"sessions/?standard={CODE}")))
        saves = Technician(lab, draft["id"], "points.0.readings.0", "0.200").save, Technician(lab).save
        report("Save a cell in the book's grid, against TOC's", *medians(*saves, rounds=100), at_most=3)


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
        _saving(book)
