import io
import json
import os
import random
import re
import subprocess
import sys

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from lims.audit.services import current
from lims.calibrations.selectors.etags import tag
from lims.calibrations.services import drafts
from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.calibrations.sheet_files.writer import as_csv, as_xlsx
from lims.core.errors import Invalid
from lims.instruments import services as registers
from lims.instruments.models import Instrument
from lims.tables.reading import read_table
from lims.tables.writing import csv_bytes
from operations.demo.records import example_cells
from standards import get_procedure
from standards.evaluation.engine import evaluate_cells
from tests.lims.test_ledgers import ledger
from tests.support import CODES, EXAMPLES, ROOT, evaluated, example, workbook

TOC = get_procedure("toc")


def evaluation_of(content):
    file = read_sheet_file(content)
    return evaluate_cells(file.procedure, file.checked_cells())


def edited(change):
    book = load_workbook(io.BytesIO(as_xlsx(TOC, example_cells("toc"))))
    change(book.active)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def cell_holding(sheet, text):
    return next(cell for row in sheet.iter_rows() for cell in row if cell.value == text)


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_export_then_import_gives_the_same_evaluation(name, write):
    assert evaluation_of(write(get_procedure(example(name)["standard"]), example_cells(name))) == evaluated(
        name
    )


def test_the_form_survives_new_rows_and_columns_and_being_saved_as_csv():
    moved = edited(lambda sheet: (sheet.insert_rows(1, 3), sheet.insert_cols(1, 2), sheet.insert_rows(20)))
    header, *rows = (line.cells for line in read_table(moved)[0].lines)
    assert evaluation_of(moved) == evaluation_of(csv_bytes(header, rows)) == evaluated("toc")


@pytest.mark.parametrize("name", ["toc", "chloride", "anemometer"])
@pytest.mark.parametrize("seed", range(3))
def test_the_forms_columns_may_be_in_any_order_with_empty_ones_between(name, seed):
    lines = read_table(as_xlsx(get_procedure(name), example_cells(name)))[0].lines
    order = random.Random(seed).sample(range(60), 60)
    assert evaluation_of(workbook([[line[column] for column in order] for line in lines])) == evaluated(name)


def test_a_form_without_its_ruler_is_read_by_position():
    assert evaluation_of(
        edited(lambda sheet: sheet.delete_rows(cell_holding(sheet, "columns").row))
    ) == evaluated("toc")


@pytest.mark.parametrize("extension", ["xlsx", "csv"])
def test_another_instruments_sheet_needs_confirming(lab, extension):
    origin, browser = lab.draft(), lab.browser("technician")
    content = browser.get(f"/sessions/{origin.pk}/sheet.{extension}").content
    assert origin.instrument.serial_number in str([line.cells for line in read_table(content)[0].lines])
    values = {"customer": origin.customer, "name": "TOC", "serial_number": "next door"}
    same, other = (
        drafts.open_session(lab.technician, "toc", {"instrument": instrument})
        for instrument in (origin.instrument, registers.save(lab.technician, Instrument(), values))
    )

    def sent(session, **more):
        form = {"file": SimpleUploadedFile("sheet", content), "seen": tag(session), **more}
        return browser.post(f"/sessions/{session.pk}/import/", form)

    assert f"downloaded from {origin.number}" in sent(other).text
    assert not other.source_files.exists()
    assert [sent(same).status_code, sent(other, other_item="on").status_code] == [302, 302]


def test_a_csv_with_semicolons_and_decimal_commas_in_gbk():
    lines = read_table(as_csv(get_procedure("anemometer"), example_cells("anemometer")))[0].lines
    text = "风速表\r\n值;字段\r\n" + "".join(
        f"{line[3].replace('.', ',')};{line[0].upper()}\r\n" for line in lines[1:]
    )
    assert ";".join(["1,000", "SETUP.PITOT_COEFFICIENT"]) in text
    assert evaluation_of(text.encode("gbk")) == evaluated("anemometer")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda sheet: setattr(cell_holding(sheet, "30.12"), "value", "abc"), "not_a_number"),
        (lambda sheet: setattr(cell_holding(sheet, "30.12"), "value", "=B1*2"), "bad_cell"),
        (lambda sheet: setattr(cell_holding(sheet, "setup.crm_k"), "value", "setup.k"), "unknown_field"),
        (
            lambda sheet: setattr(cell_holding(sheet, "29.57").offset(column=1), "value", "30"),
            "bad_cell",
        ),
        (
            lambda sheet: setattr(cell_holding(sheet, "recovery.1").offset(row=1, column=2), "value", "100"),
            "bad_cell",
        ),
    ],
)
def test_a_bad_cell_is_named_by_its_address(change, code):
    with pytest.raises(Invalid) as refusal:
        evaluation_of(edited(change))
    (fault,) = refusal.value.faults
    assert (fault.code, bool(re.match(r"[A-Z]\d+: ", fault.message))) == (code, True)


def test_a_csv_in_another_unit_is_refused():
    with pytest.raises(Invalid) as refusal:
        evaluation_of(as_csv(TOC, example_cells("toc")).replace(b"mg/L,100", b"g/L,100", 1))
    assert refusal.value.faults[0].code == "wrong_unit"


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("extension", ["xlsx", "csv"])
def test_each_procedure_has_a_blank_sheet(lab, code, extension):
    assert (
        evaluation_of(lab.browser("technician").get(f"/sheets/{code}.{extension}").content)["conclusion"]
        == "incomplete"
    )


@pytest.mark.parametrize("way", ["page", "api"])
def test_a_sheet_imports_into_a_draft_and_its_original_is_kept(lab, way):
    session, content = (
        drafts.open_session(lab.technician, "toc", lab.subject("toc")),
        as_xlsx(TOC, example_cells("toc")),
    )
    form = {"file": SimpleUploadedFile("现场.xlsx", content)}
    if way == "page":
        lab.browser("technician").post(f"/sessions/{session.pk}/import/", form | {"seen": tag(session)})
    else:
        lab.api("technician").client.post(
            f"/api/v1/sessions/{session.pk}/import/", form, headers={"If-Match": tag(session)}
        )
    assert current(session).evaluation["results"] == evaluated("toc")["results"]
    assert lab.browser("checker").get(session.source_files.get().file.get_absolute_url()).content == content


def test_another_procedures_sheet_is_refused():
    with pytest.raises(Invalid, match="another procedure"):
        read_sheet_file(as_csv(TOC, {}), get_procedure("chloride"))


def test_the_evaluate_command_needs_no_database_and_stores_nothing(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(as_xlsx(TOC, example_cells("toc")))
    (tmp_path / "b.csv").write_bytes(as_csv(TOC, example_cells("toc")))
    (tmp_path / "c.json").write_text(json.dumps(example("toc")), encoding="utf-16")
    (tmp_path / "bad.json").write_text('{"standard": "toc", "readings": {"setup": {"crm_k": "x"}}}')
    environment = os.environ | {
        "LIMS_DATA_DIR": str(tmp_path / "data"),
        "DATABASE_URL": "postgres:///none?host=/nowhere",
        "DJANGO_SETTINGS_MODULE": "lims.settings.base",
    }

    def run(*files):
        done = subprocess.run(
            [sys.executable, ROOT / "manage.py", "evaluate", *files],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]

    assert run(*EXAMPLES.values(), "a.xlsx", "b.csv", "c.json") == (
        0,
        [evaluated(name) for name in [*EXAMPLES, "toc", "toc", "toc"]],
    )
    status, answers = run("bad.json", "absent.json", "c.json")
    assert (status, [answer["errors"][0]["field"] for answer in answers[:2]], answers[2]["conclusion"]) == (
        1,
        ["setup.crm_k", "file"],
        "reported",
    )
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("name", ["sheet-merged", "sheet-slash", "sheet-footer"])
def test_merged_cells_empty_marks_and_signatures_read_like_a_clean_sheet(name):
    cells = read_sheet_file(ledger(name)).checked_cells()
    assert (cells["recovery.1.spike_mg_l"], {"/", "—"} & set(cells.values())) == ("2000", set())


def test_a_ditto_mark_takes_the_reading_above():
    def ditto(sheet):
        sheet.cell(cell_holding(sheet, "recovery.1").row, 4).value = "〃"

    assert evaluation_of(edited(ditto)) == evaluated("toc")


def test_a_column_that_someone_added_is_named_as_the_cause():
    with pytest.raises(Invalid) as refusal:
        read_sheet_file(ledger("sheet-extra-column"))
    assert re.match(r"C\d+: This value stands outside the form", refusal.value.faults[0].message)


def test_a_sheet_that_would_clear_readings_asks_first(lab):
    draft = lab.draft()

    def form(**more):
        return {"file": SimpleUploadedFile("a", ledger("sheet-blank")), **more}

    path, browser = f"/sessions/{draft.pk}/import/", lab.browser("technician")
    answer = lab.api("technician").client.post(f"/api/v1{path}", form(), headers={"If-Match": tag(draft)})
    assert (answer.status_code, answer.json()["errors"][0]["code"]) == (400, "clears_readings")
    assert "If they are to be cleared" in browser.post(path, form(seen=tag(draft))).text
    assert current(draft).evaluation == draft.evaluation
    assert browser.post(path, form(seen=tag(draft), clear="on")).status_code == 302
    assert current(draft).evaluation["conclusion"] == "incomplete"
