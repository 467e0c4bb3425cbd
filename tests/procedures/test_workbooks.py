"""A version's workbook: uploaded, checked, marked, released, exported and imported."""

import hashlib
import io
import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from lims.audit.models import Entry
from lims.core.errors import OutOfOrder
from lims.procedures import selectors, services
from lims.procedures.marking import services as marking
from lims.procedures.models import ProcedureVersion
from lims.workbooks import selectors as workbooks
from lims.workbooks.models import Workbook
from operations.validation.integrity import damage
from standards.evaluation.registry import get_procedure
from tests.procedures.helpers import uploaded
from tests.standards.workbooks.making import BOOKS, rewritten

GAUGE = (BOOKS / "gauge.xlsx").read_bytes()
TOML = (BOOKS / "gauge.toml").read_bytes()


def file(content, name="gauge.xlsx"):
    return SimpleUploadedFile(name, content)


def changed(old, new):
    def change(xml):
        assert old in xml
        return xml.replace(old, new)

    return rewritten(GAUGE, "xl/worksheets/sheet1.xml", change)


def fresh(version):
    return ProcedureVersion.objects.get(pk=version.pk)


def press(lab, version, do, **given):
    data = {"seen": fresh(version).tag, "do": do} | given
    return lab.browser("technician").post(f"/procedures/{version.pk}/workbook/", data)


def entry(version, key):
    sections = fresh(version).document["sections"]
    return next(
        i for s in sections for i in (*s.get("fields", ()), *s.get("formulas", ())) if i["key"] == key
    )


@pytest.mark.parametrize("name", ["gauge", "pipette", "thermometer"])
def test_an_uploaded_book_is_released_as_it_is_suggested(lab, name):
    version = services.release(lab.manager, uploaded(lab, name))
    assert get_procedure(name).workbook.book.sha256 in version.definition
    assert list(damage()) == []


def test_a_book_is_stored_and_checked_once_and_outside_the_lock(lab, monkeypatch):
    real, depths, outside = workbooks.check, [], len(connection.atomic_blocks)
    monkeypatch.setattr(
        workbooks, "check", lambda book: depths.append(len(connection.atomic_blocks)) or real(book)
    )
    api = lab.api("technician").client
    for key in ("one", "two"):
        answer = api.post(
            "/api/v1/procedures/upload/", {"file": file(GAUGE)}, headers={"Idempotency-Key": key}
        )
        assert (answer.status_code, answer.json()["obstacles"]) == (201, [])
    assert depths == [outside]
    assert api.get(answer["Location"] + "workbook/").content == GAUGE
    stored = Entry.objects.get(object_type=Workbook._meta.label_lower)
    assert stored.changes["content"][1] == f"sha256:{hashlib.sha256(GAUGE).hexdigest()}"


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"\xd0\xcf\x11\xe0" + bytes(600), "Save As"), (GAUGE[:3000], "damaged"), (b"a,b\n1,2", "not an .xlsx")],
    ids=["xls", "cut short", "csv"],
)
def test_what_is_no_workbook_is_refused_and_leaves_nothing(lab, content, words):
    page = lab.browser("technician").post("/procedures/upload/", {"file": file(content)})
    assert words in page.context["form"].errors["file"][0]
    assert not Workbook.objects.exists()


def test_a_result_that_needs_an_add_in_refuses_release(lab):
    draft = marking.start_from_workbook(lab.technician, "g.xlsx", changed("B5*F5/100", "LABMPE(B5,F5)"))
    with pytest.raises(OutOfOrder) as refusal:
        services.release(lab.manager, draft)
    assert any(fault.code == "unsupported" and "记录!H5" in fault.message for fault in refusal.value.faults)
    assert "Sign and release" not in lab.browser("manager").get(draft.get_absolute_url()).text


def test_the_releaser_sees_the_findings_and_a_reading_that_lost_its_mark(lab):
    draft = uploaded(lab, "gauge-faulty")
    assert press(lab, draft, "clear", selection="记录!D5").status_code == 302
    page = lab.browser("manager").get(draft.get_absolute_url()).text
    assert 'data-cells="评定!C9"' in page
    assert 'data-cells="记录!D5"' in page
    check = lab.api("manager").get(f"procedures/{draft.pk}/workbook/check/").json()
    faults = json.loads((BOOKS / "faults.json").read_text())["gauge-faulty.xlsx"]
    assert {item["cell"]: item["code"] for item in check["findings"]} == faults
    assert {"记录!D5", "记录!F15"} <= set(check["constants"])


def test_marks_and_the_editor_keep_each_others_keys(lab):
    draft = uploaded(lab)
    before = draft.document
    edits = {"sections.1.formulas.1.limit": "0.05", "sections.1.formulas.1.label.en": "Error"}
    sent = {"document": json.dumps(before), "seen": draft.tag, "edits": edits, "save": True}
    answer = lab.browser("technician").post(f"/procedures/{draft.pk}/edit/change/", sent, "application/json")
    assert answer.json()["saved"]
    assert all(fresh(draft).document[key] == before[key] for key in ("workbook_sha256", "fills", "print"))
    press(lab, draft, "save", key="error", label="示值误差", unit="MPa", k="2", ticked="on")
    error = entry(draft, "error")
    assert (error["limit"], error["label"]["en"], error["k"]) == ("0.05", "Error", "2")
    assert (error["cells"], error["expanded"]) == ("记录!F12:F19", "评定!H5:H12")
    assert selectors.obstacles(fresh(draft)) == []


def test_a_refused_or_stale_mark_changes_nothing(lab):
    draft = uploaded(lab)
    assert "记录!E12 has a formula" in press(lab, draft, "input", selection="记录!D12:E12").text
    assert "First select cells" in press(lab, draft, "result").text
    assert "has changed since" in press(lab, draft, "clear", selection="记录!D5", seen="0").text
    services.release(lab.manager, draft)
    assert press(lab, draft, "clear", selection="记录!D5").status_code == 200
    assert fresh(draft).definition == draft.definition


def test_another_book_changes_the_hash_and_must_give_the_earlier_results(lab):
    draft = uploaded(lab)
    other = marking.replace_workbook(lab.technician, draft, "v2.xlsx", changed("E12-A12", "E12-A12+0"), None)
    assert other.digest != draft.digest
    assert (len(other.document["examples"]), selectors.obstacles(other)) == (1, [])
    other = marking.replace_workbook(
        lab.technician, draft, "p.xlsx", (BOOKS / "pipette.xlsx").read_bytes(), None
    )
    assert selectors.obstacles(other)
    assert services.restore(lab.technician, draft, 1).book.content == GAUGE


def test_export_and_import_carry_both_files(lab):
    browser, draft = lab.browser("technician"), uploaded(lab)
    exported = browser.get(f"/procedures/{draft.pk}/file/").content
    archive = zipfile.ZipFile(io.BytesIO(exported))
    assert [archive.read(name) for name in archive.namelist()] == [draft.definition.encode(), GAUGE]
    browser.post("/procedures/import/", {"file": file(exported, "gauge.zip")})
    assert ProcedureVersion.objects.exclude(pk=draft.pk).get().digest == draft.digest
    other = {
        "file": file(draft.definition.encode(), "g.toml"),
        "workbook": file(changed("E12-A12", "A12-E12")),
    }
    assert "has changed since" in browser.post("/procedures/import/", other).text


def test_a_written_file_is_imported_with_its_book_or_takes_it_later(lab):
    api = lab.api("technician").client
    both = api.post(
        "/api/v1/procedures/import/", {"file": file(TOML, "g.toml"), "workbook": file(GAUGE)}
    ).json()
    assert both["obstacles"] == []
    alone = services.import_file(lab.technician, TOML)
    assert [fault.code for fault in selectors.obstacles(alone)] == ["no_workbook"]
    lab.browser("technician").post(f"/procedures/{alone.pk}/workbook/replace/", {"file": file(GAUGE)})
    assert selectors.obstacles(fresh(alone)) == []
