from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from lims.audit.models import Entry
from lims.core.errors import Forbidden, OutOfOrder
from lims.imports import services, tasks
from lims.imports.models import Import
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference
from operations.validation.integrity import damage
from tests.support import workbook

CLEAN = "customer,name,model,serial number,due\n新客户,风速表,DEM6,00123,2026-03-05\n另一客户,风速表,DEM6,00123,2026-03-05\n"


def worked(job):
    tasks.run(job.pk)
    return Import.objects.get(pk=job.pk)


def previewed(lab, register, content):
    return worked(
        services.start(
            lab.manager,
            register,
            SimpleUploadedFile("list", content if isinstance(content, bytes) else content.encode()),
        )
    )


def imported(lab, register, content):
    job = previewed(lab, register, content)
    assert job.can_apply, job.error_message or job.preview["errors"]
    return worked(services.accept(lab.manager, job))


def counts(job):
    return tuple(job.preview[key] for key in ("added", "changed", "unchanged", "refused"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("due\n", "due\n客户,名称,型号,出厂编号,到期日\n,,,,(yyyy-mm-dd)\n"),
        "仪器台账\r\n\r\n;出厂编号;;委托单位 *;仪器名称;规格型号;到期日（年月日）\r\n;００１２３;;新客户;风速表;ＤＥＭ６;2026年3月5日\r\n;;;;;;\r\n;00123;;另一客户; 风速表 ;DEM6;2026.3.5\r\n".encode(
            "gbk"
        ),
        "DUE\t Serial_Number \tModel\t名称 Name\tCustomer\r20260305\t00123\tDEM6\t风速表\t新客户\r2026/3/5\t00123\tDEM6\t风速表\t另一客户".encode(
            "utf-16"
        ),
        workbook(
            [
                ["台账"],
                [],
                ["客户", "名称", "型号", "序列号", "有效期至"],
                ["新客户", "风速表", "DEM6", 123, date(2026, 3, 5)],
                ["另一客户", "风速表", "DEM6", "00123", 46086],
            ],
            {"D4": "00000"},
        ),
    ],
    ids=["clean", "three headers", "gbk", "utf-16", "xlsx"],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(lab, content):
    imported(lab, "instruments", content)
    rows = (
        Instrument.objects.filter(serial_number="00123")
        .order_by("pk")
        .values_list("customer__name", "name", "model", "due_on")
    )
    assert list(rows) == [(name, "风速表", "DEM6", date(2026, 3, 5)) for name in ("新客户", "另一客户")]
    assert counts(previewed(lab, "instruments", CLEAN)) == (0, 0, 2, 0)
    assert list(damage()) == []


def test_a_preview_writes_nothing_and_shows_additions_and_changes(lab):
    before = Entry.objects.count()
    job = previewed(lab, "customers", "名称,电话,传真\n示例水务有限公司,010-1,x\n新客户,,\n示例县气象站,,\n")
    assert counts(job) == (1, 1, 1, 0)
    assert (job.preview["changes"][0]["fields"], job.preview["ignored_columns"]) == (
        [{"label": "Telephone", "old": "", "new": "010-1"}],
        ["传真"],
    )
    assert Entry.objects.count() == before + 1  # the file itself
    assert "010-1" in lab.browser("manager").get(job.get_absolute_url()).text


def test_refusals_name_their_cell_and_nothing_is_imported(lab):
    job = previewed(
        lab,
        "instruments",
        CLEAN
        + "甲,表,M,1,03/05/2026\n甲,,M,2,\n甲,表,M,1.23457E+15,\n新客户,别的,DEM6,00123,\n甲,表,M,3,,多\n",
    )
    assert [(error["field"], error["code"]) for error in job.preview["errors"]] == [
        ("E4", "ambiguous_date"),
        ("B5", "required"),
        ("D6", "lost_digits"),
        ("D7", "duplicate"),
        ("8", "stray_cell"),
    ]
    with pytest.raises(OutOfOrder):
        services.accept(lab.manager, job)
    assert not Customer.objects.filter(name="新客户").exists()


def test_a_failure_halfway_leaves_nothing(lab, monkeypatch):
    job = services.accept(lab.manager, previewed(lab, "instruments", CLEAN))
    monkeypatch.setattr(Instrument.objects, "bulk_create", lambda rows: 1 / 0)
    assert worked(job).applied_at is None
    assert not Customer.objects.filter(name="新客户").exists()


def test_a_register_that_changed_since_the_preview_is_previewed_again(lab):
    job = previewed(lab, "customers", "name,address\n新客户,一号\n")
    registers.save(lab.technician, Customer(), {"name": "新客户", "address": "二号"})
    job = worked(services.accept(lab.manager, job))
    assert (job.applied_at, counts(job), Customer.objects.get(name="新客户").address) == (
        None,
        (0, 1, 0, 0),
        "二号",
    )


def test_an_external_id_finds_a_renamed_entry(lab):
    imported(lab, "customers", "name,external id\n旧名,E1\n")
    assert counts(imported(lab, "customers", "name,external id\n新名,E1\n")) == (0, 1, 0, 0)
    assert list(damage()) == []


def test_references_come_with_their_certificates(lab):
    content = "编号;类别;名称;证书编号;溯源机构;校准日期;有效期至;标准值;不确定度;k\nN-1;皮托管;管;C1;虚构院;2025/1/1;2025/12/31;1,002;0,5%;2\nN-1;皮托管;管;C2;虚构院;2026/1/1;2026/12/31;0,998;0,5 %;2\n"
    assert counts(imported(lab, "references", content)) == (3, 0, 0, 0)
    assert [item.accuracy for item in Reference.objects.get(code="N-1").certificates.order_by("pk")] == [
        "1.002; Urel = 0.5 % (k=2)",
        "0.998; Urel = 0.5 % (k=2)",
    ]
    assert counts(previewed(lab, "references", content)) == (0, 0, 2, 0)
    assert previewed(lab, "references", content.replace("2026/12/31", "")).preview["refused"] == 0
    assert (
        previewed(lab, "references", content.replace("C2", "C3").replace("2026/12/31", "")).preview["errors"][
            0
        ]["field"]
        == "G3"
    )
    with pytest.raises(Forbidden):
        services.start(lab.technician, "references", SimpleUploadedFile("x", b"x"))


@pytest.mark.parametrize("register", ["customers", "instruments", "references"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_an_export_comes_back_in_unchanged(lab, register, kind, language):
    registers.save(
        lab.manager,
        Instrument(),
        {"customer": "=cmd|x", "customer_address": "@home", "name": "-x", "serial_number": "007"},
    )
    export = lab.browser("reader").get(f"/{register}/?export={kind}", headers={"Accept-Language": language})
    with translation.override("en"):
        job = previewed(lab, register, export.content)
    assert (counts(job)[:2], counts(job)[3], job.preview["errors"]) == ((0, 0), 0, [])
    assert counts(job)[2] > 3


def test_a_file_without_the_columns_says_which_are_needed(lab):
    assert "“Serial number”" in previewed(lab, "instruments", "a,b\n1,2\n").error_message


def test_a_program_can_import(lab):
    api = lab.api("manager")
    started = api.client.post(
        "/api/v1/imports/", {"register": "instruments", "file": SimpleUploadedFile("a.csv", CLEAN.encode())}
    )
    tasks.run(started.json()["id"])
    assert api.get(started["Location"]).json()["preview"]["added"] == 4
    assert api("POST", f"{started['Location']}apply/").status_code == 202
    tasks.run(started.json()["id"])
    assert api.get(started["Location"]).json()["applied_at"]
    assert api("POST", f"{started['Location']}apply/").status_code == 409
