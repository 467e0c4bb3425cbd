"""Ledgers as labs keep them. The files are in tests/faults/registers."""

import io
from datetime import date

import pytest
from openpyxl import load_workbook

from lims.imports import services
from lims.imports.models import Import
from lims.instruments.models import Customer, Instrument, Reference
from operations.validation.integrity import damage
from tests.lims.test_imports import counts, imported, previewed, worked
from tests.support import ROOT, workbook

FIRM, DUE = "虚构丙厂", date(2027, 3, 5)
HEAD = "送检单位,器具名称,型号,出厂编号"


def ledger(name):
    return (ROOT / "tests/faults/registers" / (name if "." in name else f"{name}.xlsx")).read_bytes()


def stored(*fields):
    rows = Instrument.objects.filter(customer__name__in=[FIRM, "虛構丙廠"]).order_by("pk")
    return list(rows.values_list(*fields, flat=len(fields) == 1))


def notes(job, kind):
    return [(note.get("field", note.get("row")), note["code"]) for note in job.preview[kind]]


@pytest.mark.parametrize(
    ("name", "fields", "expected"),
    [
        ("interval-years", "interval_months", [12, 24]),
        ("interval-days", "interval_months", [3]),
        ("intervals", "interval_months", [12, 12, 12, 6, 24, 12, 12, None, 12]),
        ("second-sheet-dropped", "serial_number", ["S1", "S2", "S3"]),
        ("no-serial-twins", "serial_number lab_number", [("", f"L00000{n}") for n in range(1, 7)]),
        ("no-serial-asset", "serial_number asset_number", [("", "GL-1"), ("", "GL-2")]),
        ("no-serial-different-names", "name model", [("温度计", ""), ("钢直尺", "")]),
        ("no-serial-empty", "asset_number lab_number", [("GL-1", "")]),
        ("merged-model-due", "model due_on", [("DEM6", DUE)] * 3),
        ("merged-customer", "serial_number", ["M1", "M2", "M3"]),
        ("ditto", "name model", [("风速表", "DEM6")] * 3),
        ("two-row-header", "serial_number interval_months due_on", [("T1", 12, DUE)]),
        ("two-row-header-b", "serial_number interval_months due_on", [("T2", 12, DUE)]),
        ("jiliang-names", "name model manufacturer", [("风速表", "DEM6", "虚构厂")]),
        ("maker-danwei", "serial_number manufacturer", [("J2", "虚构厂")]),
        ("traditional-utf8.csv", "name serial_number", [("風速計", "BG1")]),
        ("customer-in-title", "serial_number", ["K1"]),
        ("both-numbers", "serial_number asset_number", [("B1", "YQ-01")]),
        ("bianhao-as-rownumber", "serial_number asset_number", [("B2", "")]),
        ("validity-date", "interval_months due_on", [(None, date(2027, 3, 4))]),
        ("validity-months", "interval_months due_on", [(12, date(2027, 3, 4))]),
        (
            "extra-columns",
            "department last_calibrated_on last_certificate out_of_use",
            [("化验室", date(2026, 3, 5), "JD2026-1", True)],
        ),
        *(
            (name, "serial_number interval_months due_on", [("00123", 12, DUE), ("SN-0124", 12, DUE)])
            for name in ("formats.xls", "formats.ods")
        ),
    ],
)
def test_a_ledger_goes_in_and_a_second_run_adds_nothing(lab, name, fields, expected):
    imported(lab, "instruments", ledger(name))
    assert stored(*fields.split()) == expected
    assert counts(previewed(lab, "instruments", ledger(name))) == (0, 0, len(expected), 0)


@pytest.mark.parametrize(
    ("name", "entries", "skipped"),
    [
        ("footer", 2, [(4, "footer"), (5, "footer")]),
        ("footer-signature-line", 1, [(3, "footer")]),
        ("numbered-blank-rows", 1, [(3, "blank")]),
        ("hidden-row", 1, [(3, "hidden_row")]),
        ("formats.xls", 2, [(4, "hidden_row"), (None, "hidden_sheet")]),
        ("formats.ods", 2, [(4, "hidden_row"), (None, "hidden_sheet")]),
    ],
)
def test_what_is_no_data_is_named(lab, name, entries, skipped):
    job = previewed(lab, "instruments", ledger(name))
    assert (counts(job), notes(job, "skipped")) == ((entries + 1, 0, 0, 0), skipped)
    assert job.preview["skipped"][0]["reason"] in lab.browser("manager").get(job.get_absolute_url()).text


def test_customers_footers_and_empty_marks(lab):
    job = imported(lab, "customers", ledger("footer-customers"))
    assert (counts(job), notes(job, "skipped")) == ((1, 0, 0, 0), [(3, "footer"), (4, "footer")])
    assert counts(imported(lab, "customers", ledger("customers-variants"))) == (1, 0, 1, 0)
    assert Customer.objects.get(name__contains="北京").email == ""


def test_hidden_rows_come_in_when_asked_for(lab):
    job = previewed(lab, "instruments", ledger("hidden-row"))
    assert counts(worked(services.choose(lab.manager, job, hidden_rows=True))) == (3, 0, 0, 0)


def test_serial_numbers_that_a_spreadsheet_has_changed(lab):
    job = previewed(lab, "instruments", ledger("serial-numbers"))
    serials = [step["values"].get("serial_number") for step in job.preview["additions"]]
    assert serials == [None, "SN-0123", "2026-001", "2021-03-01"]
    assert (notes(job, "warnings"), notes(job, "errors")) == (
        [("E4", "date_as_number")],
        [("E5", "lost_digits")],
    )


def test_a_date_is_read_or_refused_and_never_guessed(lab):
    job = previewed(lab, "instruments", ledger("dates"))
    dates = {
        step["values"]["serial_number"]: step["values"]["due_on"] for step in job.preview["additions"][1:]
    }
    assert dates == {f"DT{n}": None if n in (8, 9) else "2026-03-05" for n in (4, 5, 6, 7, 8, 9, 13, 15)}
    assert {error["code"] for error in job.preview["errors"]} == {"not_a_date"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("big5.csv", "Big5"),
        ("big5-english-header.csv", "Big5"),
        ("html-leading-newline.xls", "HTML"),
        ("nul-in-text.csv", "Row 2 holds a NUL"),
    ],
)
def test_a_refused_file_is_told_its_real_cause(lab, name, cause):
    assert cause in previewed(lab, "instruments", ledger(name)).error_message


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ref-u-percent-header", ["1000 mg/L; Urel = 2 % (k=2)"]),
        ("ref-value-unit-header", ["1000 mg/L; U = 20 mg/L (k=2)"]),
        ("ref-u-text", ["1000 mg/L; Urel = 2 % (k=2)"] * 2 + ["1000 mg/L"]),
    ],
)
def test_a_references_figures_keep_their_units(lab, name, expected):
    job = imported(lab, "references", ledger(name))
    certificates = [
        item.latest_certificate for item in Reference.objects.filter(code__startswith="R-").order_by("pk")
    ]
    assert [(item.accuracy, item.valid_until) for item in certificates] == [
        (text, date(2027, 3, 4)) for text in expected
    ]
    assert "1000 mg/L" in lab.browser("manager").get(job.get_absolute_url()).text


def reference(titles, cells, kind="toc_crm"):
    return f"编号,类别,名称,证书编号,溯源机构,检定日期,有效期至,{titles}\nR-1,{kind},溶液,Z,虚构院,2026.3.5,2027.3.4,{cells}\n"


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("标准值/(g/L),不确定度/%,k", "1.000,2,2", "1000 mg/L; Urel = 2 % (k=2)"),
        ("标准值 g/L,不确定度%,k", "1.000,2,2", "1000 mg/L; Urel = 2 % (k=2)"),
        ("标准值,单位,不确定度U(k=2)", "1.000,g/L,0.020", "1000 mg/L; U = 20 mg/L (k=2)"),
        ("标准值（g/L）,相对扩展不确定度（%，k=2）", "1000mg/L,2", "1000 mg/L; Urel = 2 % (k=2)"),
        ("标准值,不确定度", "1000,U=0.02 g/L，k=2", "1000 mg/L; U = 20 mg/L (k=2)"),
        ("标准值,不确定度,k\n,,,,,,,g/L,%,-", "1.000,2,2", "1000 mg/L; Urel = 2 % (k=2)"),
    ],
)
def test_a_unit_counts_wherever_it_is_written(lab, titles, cells, expected):
    imported(lab, "references", reference(titles, cells))
    assert Reference.objects.get(code="R-1").latest_certificate.accuracy == expected


@pytest.mark.parametrize(
    "content",
    [
        reference("标准值（mol/L）", "1"),
        reference("标准值/ppm", "1"),
        reference("允差(%)", "1"),
        reference("相对不确定度,k", "0.02,2"),
        reference("不确定度,k", "2%(k=2),3"),
        reference("不确定度(%),k", "1.5,2", "hygrometer"),
    ],
)
def test_a_figure_that_cannot_be_converted_is_refused(lab, content):
    assert notes(previewed(lab, "references", content), "errors") in (
        [("H2", "wrong_unit")],
        [("H2", "contradiction")],
    )


def test_an_implausible_certificate_is_pointed_out(lab):
    job = previewed(lab, "references", reference("标准值,不确定度,k", "1,20,2"))
    assert (job.can_apply, notes(job, "warnings")) == (True, [("I2", "implausible")])


def test_a_units_text_stays_with_a_range(lab):
    imported(lab, "instruments", f"{HEAD},量程(mg/L),有效期(年)\n{FIRM},表,M,1,0~100,2\n")
    assert stored("measuring_range", "interval_months") == [("0~100 mg/L", 24)]


def test_each_table_of_a_sheet_has_its_own_header_and_customer(lab):
    rows = [
        [f"{FIRM}2026年计量器具台账"],
        ["名称", "出厂编号", "周期"],
        ["表", "1", 6],
        ["单位名称：乙厂    日期：2026.3.5"],
        ["出厂编号", "名称", "周期(年)"],
        ["2", "尺", 2],
    ]
    imported(lab, "instruments", workbook(rows))
    assert stored("name", "interval_months") == [("表", 6)]
    assert Instrument.objects.get(customer__name="乙厂", name="尺").interval_months == 24


def test_a_header_of_two_rows_in_csv(lab):
    imported(
        lab,
        "instruments",
        f"送检单位,器具,,上次检定,,下次检定\n,名称,出厂编号,日期,证书号,日期\n{FIRM},表,1,2026.3.6,Z1,2027.3.5\n",
    )
    assert stored("last_calibrated_on", "last_certificate", "due_on") == [(date(2026, 3, 6), "Z1", DUE)]


def test_a_sheet_that_lacks_a_column_is_named_with_it(lab):
    book = load_workbook(io.BytesIO(ledger("second-sheet-dropped")))
    book["二车间"]["E1"] = "铭牌"
    book.save(file := io.BytesIO())
    (note,) = previewed(lab, "instruments", file.getvalue()).preview["skipped"]
    assert (note["sheet"], "“Serial number”" in note["reason"], "“Name”" in note["reason"]) == (
        "二车间",
        True,
        False,
    )


def test_a_person_says_what_columns_mean_and_the_lab_remembers(lab):
    content, browser = "器具名称,铭牌,保管人\n表,7,王五\n", lab.browser("manager")
    job = previewed(lab, "instruments", content)
    assert (job.state, "Please choose" in browser.get(job.get_absolute_url()).text) == ("failed", True)
    form = {
        "choose": "",
        "column_0": "name",
        "column_1": "serial_number",
        "column_2": "new",
        "customer": FIRM,
    }
    assert browser.post(job.get_absolute_url(), form).status_code == 302
    worked(services.accept(lab.manager, worked(job)))
    assert stored("serial_number", "own") == [("7", {"保管人": "王五"})]
    assert counts(previewed(lab, "instruments", f"客户：{FIRM}\n{content}")) == (0, 0, 1, 0)
    assert list(damage()) == []


def test_a_program_settles_two_columns_that_compete(lab):
    api, job = lab.api("manager"), previewed(lab, "instruments", f"{HEAD},序列号\n{FIRM},表,M,1,2\n")
    assert "D1 and E1" in job.error_message
    for columns, status in (
        ({"无此列": ""}, 400),
        ({"序列号": "x"}, 400),
        ({"序列号": "asset_number"}, 202),
        ({}, 409),
    ):
        assert api("POST", f"imports/{job.pk}/choose/", {"columns": columns}).status_code == status
    worked(job)
    assert api.get(f"imports/{job.pk}/rows/").json()["additions"][0]["rows"] == [
        ["2", FIRM, "表", "M", "1", "2"]
    ]


def test_refused_rows_download_with_their_cause_and_can_be_sent_again(lab):
    job = previewed(lab, "instruments", f"{HEAD},周期(年)\n{FIRM},表,M,1,1\n同上,=表,M,007,常\n")
    content = lab.browser("manager").get(f"{job.get_absolute_url()}?refused").content
    book = load_workbook(io.BytesIO(lab.api("manager").get(f"imports/{job.pk}/refused/").content))
    _header, (*cells, cause) = load_workbook(io.BytesIO(content)).active.values
    assert (cells, cause[:2], "whole number of months" in cause) == (
        [FIRM, "=表", "M", "007", "常"],
        "E3",
        True,
    )
    book.active["E2"] = 2
    book.save(file := io.BytesIO())
    imported(lab, "instruments", file.getvalue())
    assert stored("serial_number", "interval_months") == [("007", 24)]


def test_every_row_of_a_long_preview_can_be_seen(lab):
    job = previewed(lab, "instruments", HEAD + "".join(f"\n{FIRM},表,M,X{n}" for n in range(201)))
    assert [
        "X200" in lab.browser("manager").get(f"{job.get_absolute_url()}?page={n}").text for n in (1, 2)
    ] == [False, True]
    assert Import.objects.get(pk=job.pk).preview["added"] == 202


def test_a_unit_above_the_table_counts(lab):
    imported(lab, "references", "单位：g/L\n" + reference("标准值", "1.000"))
    assert Reference.objects.get(code="R-1").latest_certificate.value == "1000"


def test_a_title_that_once_gave_way_still_counts_where_it_stands_alone(lab):
    job = previewed(lab, "instruments", f"{HEAD},序列号\n{FIRM},表,M,1,2\n")
    services.choose(lab.manager, job, columns={"序列号": ""})
    imported(lab, "instruments", f"客户,名称,序列号\n{FIRM},表,2\n")
    assert stored("serial_number") == ["2"]


def test_a_header_that_was_torn_apart_names_no_customer(lab):
    job = previewed(lab, "instruments", "序号,送检单位,器具信息\n说明\n,,名称,出厂编号\n1,甲厂,表,1\n")
    assert "“Customer”" in job.error_message
