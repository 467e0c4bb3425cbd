"""The engine gives Excel's answers, in a process of its own."""

import multiprocessing
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from standards.workbooks import computing, limits
from standards.workbooks.addresses import Cell
from standards.workbooks.book import CellError
from standards.workbooks.computing import NotComputed, compute
from tests.standards.workbooks.making import book_of

A1, B1 = Cell("S", 1, 1), Cell("S", 1, 2)
DATA = {"A1": 1, "A2": "-", "A3": 3, "A4": 4, "B1": 2, "B2": 100, "B3": 6, "B4": 8}
DOUBLING = {"A1": 7, "B1": "=A1*2"}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=1.1-1<=0.1", True),
        ("=IF(0.1+0.2=0.3,1,0)", 1),
        ("=A9=0", True),
        ("=1/0>1", CellError("#DIV/0!")),
        ("=0.3-0.1-0.2", 0),
        ('=(0.1+0.2)&" "&1/3&A9', "0.3 0.333333333333333"),
        ('=CONCATENATE(0.1*3,"x",B1)', "0.3x2"),
        ("=ROUND(2.675,2)", 2.68),
        ("=ROUND(-2.5,0)", -3),
        ("=CEILING(0.07,0.01)", 0.07),
        ("=FLOOR(0.3,0.1)", 0.3),
        ("=FLOOR(-2.5,-2)", -2),
        ("=CEILING(-2.5,2)", -2),
        ("=CEILING(2.5,-2)", CellError("#NUM!")),
        ("=MROUND(-0.25,-0.1)", -0.3),
        ("=INT(4.35*100)", 435),
        ("=_xlfn.T.INV.2T(0.05,6.9)", 2.446911851145),
        ("=TINV(0.05,1E9)", 1.959963986912),
        ("=SLOPE(B1:B4,A1:A4)", 2),
        ("=FORECAST(5,B1:B4,A1:A4)", 10),
        ("=B1:B4*2", 12),
        ("=A9:B9", CellError("#VALUE!")),
        ("=INDEX(A1:B4,0,2)", 6),
        ('=IFERROR(INDEX(A6:B9,0,2),"none")', "none"),
        ("=SUM(INDEX(B1:B4,2):INDEX(B1:B4,3))", 106),
        ("=SUMPRODUCT((B1:B4>5)*B1:B4)", 114),
        ("=ROWS(D$1:D3)", 3),
        ("=S!Twice+s!B1", 6),
        ("=SUM(B:B)", 116),
        ("=INDEX(LINEST(B3:B4,A3:A4),1)", 2),
        ("=VLOOKUP(3,A3:B4,2,FALSE)", 6),
        ("=INDEX(LINEST(B1:B3,{1;2;3},,TRUE),1,2)", 32),
        ("=LOOKUP(9E+307,B1:B9)", 8),
        ("=LOOKUP(9,A:A,B:B)", 8),
        ("=LOOKUP(3,A3:B4)", 6),
        ('=TEXT(12345.678,"0.0E+00")&TEXT(A2,"0.0")&TEXT(0.00012345," 0.00E+0")', "1.2E+04- 1.23E-4"),
        ('=LEN(0.1+0.2)-FIND(".",0.1+0.2)&RIGHT(1.1*3,1)', "13"),
        ('=IFERROR(SUM(INDIRECT("ta"&"ble")),0)+INDIRECT("B"&A3)', 20),
        (ArrayFormula("D3", "=MAX(ABS(B1:B4-60))"), 58),
        ("=SUMPRODUCT(ISNUMBER(A1:A9)*ROW(A1:A9))", 8),
        (ArrayFormula("D3", "=MAX(IF(ISNUMBER(A1:A4),ROUND(-A1:A4/3,1)))"), -0.3),
        (ArrayFormula("D3", "=SUM(IF(B1:B4>5,B1:B4))"), 114),
    ],
)
def test_a_formula_gives_what_excel_gives(formula, expected):
    names = {"Twice": "S!$B$1+S!$B$1", "Table": "S!$B$3:$B$4"}
    book, cell = book_of(DATA | {"D3": formula}, names=names), Cell("S", 3, 4)
    found = compute(book, {}, [cell])[cell]
    assert found == (pytest.approx(expected, rel=1e-8, abs=0) if type(expected) in (int, float) else expected)


def test_an_array_formula_fills_its_range_and_a_plain_one_spills_nowhere():
    book = book_of(
        DATA | {"D1": ArrayFormula("D1:D2", "=B3:B4*2"), "F1": "=LINEST(B3:B4,A3:A4)", "F2": "=COUNT(F1:G1)"}
    )
    assert list(compute(book, {}, [Cell("S", 1, 4), Cell("S", 2, 4), Cell("S", 2, 6)]).values()) == [
        12,
        16,
        1,
    ]


def test_nothing_of_one_record_reaches_the_next():
    book = book_of(DOUBLING)
    records = [{A1: 1.0}, {}, {A1: None}, {B1: 5.0}, {A1: True}, {A1: 1.5}]
    assert [compute(book, given, [B1])[B1] for given in records] == [2, 14, 0, 5, 2, 3]


def test_threads_each_get_their_own_answers():
    book = book_of(DOUBLING)
    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(lambda n: compute(book, {A1: float(n)}, [B1])[B1], range(200))) == list(
            range(0, 400, 2)
        )


def test_a_daemonic_fork_has_an_engine_of_its_own():
    book, forking = book_of(DOUBLING), multiprocessing.get_context("fork")
    compute(book, {A1: 1.0}, [B1])
    ours, theirs = forking.Pipe()
    worker = forking.Process(target=lambda: theirs.send(compute(book, {A1: 4.0}, [B1])), daemon=True)
    worker.start()
    assert ours.poll(30)
    assert (ours.recv(), compute(book, {A1: 1.0}, [B1])) == ({B1: 8}, {B1: 2})
    worker.join()


def test_a_formula_that_runs_away_ends_only_the_engine(monkeypatch):
    doubling = {f"A{row}": f"=A{row - 1}&A{row - 1}" for row in range(2, 45)}
    book, last = book_of({"A1": "x" * 1000} | doubling), Cell("S", 44, 1)
    with monkeypatch.context() as patched:
        patched.setattr(limits, "LOAD_SECONDS", 1)
        with pytest.raises(NotComputed):
            compute(book, {}, [last])
    assert compute(book_of(DOUBLING), {}, [B1]) == {B1: 14}


def test_an_engine_that_hangs_or_dies_is_replaced(monkeypatch):
    monkeypatch.setattr(limits, "RECORD_SECONDS", 1)
    book = book_of(DOUBLING)

    def engine():
        with computing._pool.child_for(book) as child:
            child.load(book)
            return child.process

    os.kill(engine().pid, signal.SIGSTOP)
    with pytest.raises(NotComputed, match="within 1 seconds"):
        compute(book, {A1: 1.0}, [B1])
    dying = engine()
    dying.kill()
    dying.wait()
    assert compute(book, {A1: 2.0}, [B1]) == {B1: 4}
