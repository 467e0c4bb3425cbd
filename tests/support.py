"""Helpers that many tests share."""

import io
import json
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.db import connection
from openpyxl import Workbook

from lims.audit import guards
from standards import evaluate, procedures
from standards.evaluation.registry import get_procedure
from standards.evaluation.validation import example_files
from standards.sheets.cells import flatten, nest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
PASSWORD = "correct-horse-battery"
EXAMPLES = {path.stem: path for procedure in procedures() for path in example_files(procedure)}
CODES = [procedure.code for procedure in procedures()]


def shared(relative):
    """Other people's data and the standards' texts, which are not part of the project."""
    if not (SHARED / relative).exists():
        # A skip in CI would pass for a check that was never made.
        stop = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
        stop(f"../shared/{relative} is absent")
    return SHARED / relative


def example(name):
    return json.loads(EXAMPLES[name].read_text(encoding="utf-8"))


def readings_of(name, changes=None):
    """An example's readings with some cells changed; None removes a cell, or all under a path."""
    sheet = get_procedure(name.partition(".")[0]).sheet
    cells = flatten(sheet, example(name)["readings"])
    for path, text in (changes or {}).items():
        if text is None:
            cells = {
                key: value for key, value in cells.items() if key != path and not key.startswith(f"{path}.")
            }
        else:
            assert sheet.locate(path), path
            cells[path] = text
    return nest(sheet, cells)


def evaluated(name, changes=None, **options):
    return evaluate(name.partition(".")[0], readings_of(name, changes), options)


def codes(evaluation):
    return {finding["code"] for finding in evaluation["findings"]}


def series(path, *texts):
    return {f"{path}.{index}": text for index, text in enumerate(texts)}


def pdf_text(pdf):
    done = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=bytes(pdf), capture_output=True, check=True
    )
    return done.stdout.decode()


def squeezed(text):
    return "".join(text.split())


def workbook(rows, formats=None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for address, number_format in (formats or {}).items():
        book.active[address].number_format = number_format
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@contextmanager
def triggers_off():
    """What someone with the database's password could do. Yields a way to run SQL."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            cursor.execute("SET session_replication_role = replica")
            yield cursor.execute
            cursor.execute("SET session_replication_role = origin")
        else:
            for (name,) in cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                cursor.execute(f"DROP TRIGGER {name}")
            yield cursor.execute
            guards.install()
