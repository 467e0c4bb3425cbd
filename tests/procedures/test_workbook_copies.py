"""A record in its workbook's own sheets: on its pages, and in a copy that is filled in elsewhere."""

import io
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.etags import tag
from lims.calibrations.services import readings
from lims.core.errors import Invalid
from standards import formulas
from standards.formulas import workbook_copies
from standards.sheets.record import Record
from standards.workbooks.addresses import Cell
from standards.workbooks.copying import filled_copy
from standards.workbooks.opening import open_book
from tests.procedures.test_chosen_units import cells, instrument, opened, typed
from tests.procedures.test_workbook_records import released
from tests.standards.workbooks.making import BOOKS, content_of, example_build, rewritten

GAUGE = (BOOKS / "gauge.xlsx").read_bytes()
TYPED = {
    "setup.top": "2.50", "setup.reference": "digital_b", "site.note": "=windy", "points.0.nominal": "0.5",
    "points.0.readings.0": "0.5100", "points.0.readings.1": "0.52", "points.0.readings.2": "0.53",
}  # fmt: skip


@pytest.fixture
def draft(lab):
    document = formulas.read_toml((BOOKS / "gauge.toml").read_bytes())
    del document["print"]
    document["fills"] = {"customer": "记录!B3", "serial_number": "记录!F4"}
    document["sections"].append(
        {"key": "site", "fields": [{"key": "note", "kind": "text", "needed": "optional"}]}
    )
    released(lab, GAUGE, document)
    return typed(lab, opened(lab, "gauge", instrument(lab, "")), TYPED)


def downloaded(lab, draft):
    return lab.api("technician").get(f"sessions/{draft.pk}/sheet/xlsx/").getvalue()


def edited(content, **values):
    book = openpyxl.load_workbook(io.BytesIO(content))
    for address, value in values.items():
        book["记录"][address] = value
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_the_pages_show_this_record_in_the_books_cells(lab, draft):
    page = lab.browser("technician").get(f"/sessions/{draft.pk}/entry/")
    computed = page.context["state"]["computed"]
    assert (computed["记录!E12"], computed["记录!E13"]) == ("0.520", "")
    assert computed["记录!F4"] == draft.instrument.serial_number
    assert "P240317" not in page.text
    assert [part.section.key for part in page.context["book"]["rest"] if part.entries] == ["site"]
    checker = lab.browser("checker")
    assert 'data-sheet="评定"' in checker.get(draft.get_absolute_url()).text
    sheet = checker.get(draft.get_absolute_url(), {"sheet": "记录"}).json()["html"]
    assert [text in sheet for text in (">0.5100<", ">0.520<", "<input", "P240317")] == [
        True,
        True,
        False,
        False,
    ]
    assert checker.get(draft.get_absolute_url(), {"sheet": "none"}).status_code == 404


def test_a_copy_has_this_record_and_nothing_of_last_time(lab, draft):
    content = downloaded(lab, draft)
    sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=True)["记录"]
    assert [sheet[at].value for at in ("B12", "B13", "B7", "B6")] == [0.51, None, None, "数字压力计 BZ-02"]
    assert (sheet["E12"].value, sheet["E13"].value or "") == (pytest.approx(0.52), "")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not any(b"P240317" in archive.read(name) for name in archive.namelist())
    readings.import_sheet(lab.technician, draft, None, "copy.xlsx", content)
    assert cells(draft) == TYPED
    assert "changed_formula" not in {item["code"] for item in EvaluatedRecord.of(current(draft)).findings}


def test_only_the_inputs_are_imported_and_a_changed_formula_is_reported(lab, draft):
    content = edited(downloaded(lab, draft), D12=0.56, E12="=B12", B7=20.5)
    form = {"seen": tag(draft), "file": SimpleUploadedFile("copy.xlsx", content)}
    page = lab.browser("technician").post(f"/sessions/{draft.pk}/import/", form, follow=True)
    assert cells(draft) == TYPED | {"points.0.readings.2": "0.560", "room.temperature": "20.5"}
    assert page.context["state"]["computed"]["记录!E12"] == "0.530"
    assert "记录!E12" in page.context["state"]["panel"]
    assert "changed_formula" in lab.api("technician").get(f"sessions/{draft.pk}/checks/").text
    assert "=B12" in lab.browser("checker").get(draft.get_absolute_url()).text


def test_a_file_that_is_not_this_records_copy_is_refused(lab, draft):
    content = downloaded(lab, draft)
    other = opened(lab, "gauge", instrument(lab, ""))
    files = [
        ("not_a_sheet", GAUGE),
        (
            "wrong_standard",
            rewritten(content, "xl/workbook.xml", lambda xml: xml.replace("gauge|1|", "gauge|2|")),
        ),
        ("cells_moved", rewritten(content, "xl/workbook.xml", lambda xml: xml.replace("$F$19", "$F$20"))),
        ("other_item", downloaded(lab, other)),
        ("bad_cell", edited(content, B12="=1/3")),
    ]
    for code, file in files:
        with pytest.raises(Invalid) as refused:
            readings.import_sheet(lab.technician, draft, None, "copy.xlsx", file)
        assert refused.value.faults[0].code == code
    assert cells(draft) == TYPED


def test_a_copy_gains_the_cells_that_the_file_lacks_and_keeps_text_as_text():
    given = {
        Cell("S", 1, 1): 2.5,
        Cell("S", 2, 1): "=1+1 _x0041_",
        Cell("S", 2, 3): True,
        Cell("S", 3, 2): None,
    }
    book = open_book(content_of({"B2": "=A1*2", "B3": 7}))
    copy = open_book(filled_copy(book, given, {Cell("S", 2, 2): 5.0}, {}))
    assert copy.values == {cell: value for cell, value in given.items() if value} | {Cell("S", 2, 2): 5.0}
    assert list(copy.values) == sorted(copy.values)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_computes_a_copy_and_saves_it_unchanged(tmp_path):
    procedure = example_build("gauge").checked()
    written = {path: text for path, text in TYPED.items() if procedure.sheet.locate(path)}
    (tmp_path / "copy.xlsx").write_bytes(
        edited(workbook_copies.copy_for(procedure, Record(procedure.sheet, written), {}), D12=0.56)
    )
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", "copy.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    saved = open_book((tmp_path / "saved/copy.xlsx").read_bytes())
    workbook = workbook_copies.require_copy_of(procedure, workbook_copies.stamp_of(saved), saved)
    assert saved.values[Cell("记录", 12, 5)] == pytest.approx(0.53)
    assert workbook_copies.changes_in(workbook, saved) == {}
