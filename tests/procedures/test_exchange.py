"""Procedures as files and by API, in reports, and among hundreds."""

import codecs
import hashlib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lims.procedures import catalogue, services
from lims.web import pickers
from operations.validation.report import validation_report
from tests.procedures.helpers import RULER, released, ruler
from tests.procedures.test_records import WIDER, measured


def test_from_file_to_retirement_by_api(lab):
    writer, manager = lab.api("technician"), lab.api("manager")
    draft = writer("POST", "procedures/", {"definition": RULER.replace("0.050", "0.060")})
    path = draft["Location"]
    assert [fault["code"] for fault in draft.json()["obstacles"]] == ["example_fails"]
    assert writer("PUT", path, {"definition": RULER}).status_code == 428
    mended = writer("PUT", path, {"definition": RULER}, If_Match=draft["ETag"])
    assert manager("POST", f"{path}release/", If_Match=draft["ETag"]).status_code == 412
    version = manager("POST", f"{path}release/", If_Match=mended["ETag"])
    assert (version.json()["state"], version.json()["means"]) == ("released", "token")
    file = writer.get(f"{path}file/").content
    assert (file.decode(), hashlib.sha256(file).hexdigest()) == (RULER, version.json()["digest"])
    assert writer("POST", f"{path}copy/").json()["number"] == 2
    assert writer("POST", f"{path}copy/", {"code": "tape"}).json()["number"] == 1
    assert writer("POST", "procedures/library/", {"name": "balance"}).json()["starting_point"]
    retired = manager("POST", f"{path}retire/", {"reason": "Unused"}, If_Match=version["ETag"])
    assert [row["id"] for row in writer.get("procedures/?state=retired").json()["results"]] == [
        retired.json()["id"]
    ]


@pytest.mark.parametrize(
    "content",
    [codecs.BOM_UTF8 + RULER.replace("\n", "\r\n").encode(), RULER.encode("utf-16"), RULER.encode("gbk")],
    ids=["BOM and CRLF", "UTF-16", "GBK"],
)
def test_a_file_imports_however_it_was_saved(lab, content):
    file = SimpleUploadedFile("ruler.toml", content)
    answer = lab.api("technician").client.post("/api/v1/procedures/import/", {"file": file})
    assert answer.json()["definition"] == RULER


def test_what_is_no_toml_is_refused_with_its_line(lab):
    file = SimpleUploadedFile("ruler.toml", b"format = 1\ncode = ruler")
    assert "line 2" in lab.browser("technician").post("/procedures/import/", {"file": file}).text


def test_validation_lists_each_release_and_runs_those_in_use(lab):
    released(lab)
    measured(lab)
    released(lab, WIDER)
    third = released(lab, ruler(interval_months=6))
    report = validation_report()
    assert [item.number for item in report["releases"]] == [1, 2, 3]
    assert [run.procedure.version for run in report["runs"] if run.procedure.code == "ruler"] == ["1", "3"]
    assert third.digest in lab.browser("reader").get("/validation/?run=page").text


def test_pages_find_them_without_building_them_and_ask_once(lab, monkeypatch):
    monkeypatch.setattr(pickers, "FEW", 3)
    for number in range(8):
        definition = ruler(code=f"rule-{number}", title=f"Rule <{number}>")
        services.release(lab.manager, services.new_draft(lab.technician, definition))
    catalogue._built.cache_clear()
    browser = lab.browser("everything")
    for url in (
        *("/sessions/", "/certificates/", "/instruments/1/change/", "/lab/cmc/add/", "/lab/scope/add/"),
        f"/people/{lab.checker.pk}/authorise/",
    ):
        with CaptureQueriesContext(connection) as queries:
            page = browser.get(url).text
        assert "Rule &lt;7&gt;" in page
        assert "data-narrows" in page
        assert sum('"turn" >' in query["sql"] for query in queries) == 1
    assert "Rule &lt;7&gt;" not in browser.get("/sessions/new/").text
    for url in ("/sessions/new/?search=RULE-7", "/search/?search=rule-7", "/procedures/?search=rule-7"):
        page = browser.get(url).text
        assert ("Rule &lt;7&gt;" in page, "Rule &lt;6&gt;" in page) == (True, False)
    browser.get("/")
    assert catalogue._built.cache_info().currsize == 0
