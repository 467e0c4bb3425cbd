"""A marking goes only to a book in which its cells mean the same."""

import pytest

from standards.workbooks.marking.documents import marking_of
from standards.workbooks.marking.reusing import misfits, other_constants, with_marking_of
from tests.standards.workbooks.making import book_of

CELLS = {
    "A1": "Rules, all in mm", "A2": "Customer", "B2": "Acme", "C2": "Serial", "D2": "X1",
    "A4": "Nominal", "B4": "Reading", "C4": "Error", "D4": "U",
    "A5": 10, "B5": 10.1, "C5": "=B5-A5+$B$9", "D5": "=$B$11*$B$10",
    "A6": 20, "B6": 20.1, "C6": "=B6-A6+$B$9", "D6": "=$B$11*$B$10",
    "A9": "Correction", "B9": 0.01, "A10": "Scatter", "B10": 0.02, "A11": "Factor", "B11": 2,
}  # fmt: skip
ERROR = {"key": "error", "label": {"zh": "误差", "en": "Error"}, "unit": "mm", "cells": "S!C5:C6"}
SOURCE = {
    "title": "Source",
    "fills": {"customer": "S!B2", "serial_number": "S!D2"},
    "sections": [
        {
            "key": "points",
            "rows": [2, 2],
            "fields": [{"key": "nominal", "cells": "S!A5:A6"}, {"key": "reading", "cells": "S!B5:B6"}],
            "formulas": [ERROR | {"expanded": "S!D5:D6", "k": "2", "report": True, "limit": "1"}],
        }
    ],
}


def compared(changes, **more):
    source = book_of(CELLS)
    return marking_of(SOURCE, source), source, book_of(CELLS | changes, **more)


def test_other_readings_details_and_corrections_fit_and_the_corrections_are_named():
    pair = compared({"B2": "Other Ltd", "B5": "OL", "B6": "=20+0.3", "B9": 0.03})
    assert misfits(*pair) == []
    assert [cell.local for cell in other_constants(*pair)] == ["B9"]


@pytest.mark.parametrize(
    ("changes", "more", "told"),
    [
        ({"C6": "=A6-B6"}, {}, "formulas"),
        ({"C6": None, "C7": "=B7-A7+$B$9"}, {}, "formulas"),
        ({}, {"merged": ["D2:E2"]}, "merged"),
        ({"A2": "Serial", "C2": "Customer"}, {}, "S!B2 is labelled “Serial” here"),
        ({"A4": "Reading", "B4": "Nominal"}, {}, "S!A5 is labelled “Reading” here"),
        ({"A9": "Scatter", "A10": "Correction"}, {}, "moved from S!A9 to A10"),
        ({"A1": "Rules, all in cm"}, {}, "unit mm"),
        ({"B11": 3}, {}, "k in S!B11"),
        ({}, {"formats": {"C6": "0.0%"}}, "S!C6"),
    ],
)
def test_a_book_whose_cells_have_moved_or_mean_something_else_does_not_fit(changes, more, told):
    assert told in misfits(*compared(changes, **more))[0].en


def test_a_limit_neither_comes_along_nor_stays_with_a_key_that_now_means_other_cells():
    formulas = [ERROR | {"cells": "S!D5:D6", "limit": "9"}]
    own = {"title": "Own", "sections": [{"key": "points", "rows": [2, 2], "formulas": formulas}]}
    marked = with_marking_of(own, SOURCE, book_of(CELLS))
    assert marked["sections"][0]["formulas"] == [ERROR | {"expanded": "S!D5:D6", "k": "2", "report": True}]
    assert (marked["title"], marked["fills"]) == ("Own", SOURCE["fills"])
