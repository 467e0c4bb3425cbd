"""Which entry a row is about, and writing many rows at once."""

from datetime import date

import pytest

from lims.audit.models import Entry
from lims.imports import services, storing
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument
from operations.validation.integrity import damage
from tests.lims.test_imports import counts, imported, previewed, worked
from tests.lims.test_ledgers import FIRM, ledger, notes, stored


@pytest.fixture(autouse=True, params=["few", "many"])
def _either_way_of_writing(request, monkeypatch):
    if request.param == "many":
        monkeypatch.setattr(services, "_FEW_ROWS", 0)
        monkeypatch.setattr("lims.core.bulk._AT_ONCE", 2)


def rows(*lines, more=""):
    return f"客户,名称,型号,出厂编号,管理编号{more}\n" + "".join(f"{FIRM},{line}\n" for line in lines)


def test_a_second_import_that_adds_the_model_or_the_serial_updates_the_row(lab):
    imported(lab, "instruments", rows("风速表,,1,", "温度计,,,G1", "量筒,,,"))
    job = imported(lab, "instruments", rows("风速表,DEM6,1,", "温度计,W,2,G1", "量筒,100mL,,"))
    assert counts(job) == (0, 3, 0, 0)
    assert stored("model", "serial_number") == [("DEM6", "1"), ("W", "2"), ("100mL", "")]
    assert counts(previewed(lab, "instruments", rows("风速表,,1,", "温度计,,,G1"))) == (0, 0, 2, 0)
    assert Instrument.objects.matching("100ml 量筒").count() == 1
    assert list(damage()) == []


def test_a_row_never_takes_over_another_instrument(lab):
    imported(lab, "instruments", rows("温度计,,1,", "风速表,A,2,", "风速表,B,2,"))
    assert counts(previewed(lab, "instruments", rows("压力计,Y,1,"))) == (1, 0, 0, 0)
    assert counts(previewed(lab, "instruments", rows("温度计,W,1,", "温度计,,1,"))) == (1, 0, 1, 0)
    assert notes(previewed(lab, "instruments", rows("风速表,,2,")), "errors") == [("D2", "ambiguous")]


def test_a_slash_that_was_stored_as_a_serial_number_is_not_doubled(lab):
    registers.save(
        lab.manager,
        Instrument(),
        {"customer": FIRM, "customer_address": "x", "name": "尺", "serial_number": "/"},
    )
    assert counts(previewed(lab, "instruments", rows("尺,,/,"))) == (0, 0, 1, 0)


def test_likely_twins_are_pointed_out(lab):
    imported(lab, "instruments", rows("风速表,DEM6,0123,"))
    job = previewed(lab, "instruments", rows("风速表,DEM-6,SN-123,") + f"{FIRM}有限公司,表,,9,\n")
    assert notes(job, "warnings") == [("D2", "likely_twin"), ("A3", "likely_twin")]


def test_a_changed_interval_moves_the_due_date(lab):
    imported(lab, "instruments", rows("表,,1,,2026.3.5,12", more=",上次检定日期,周期"))
    imported(lab, "instruments", rows("表,,1,,半年", more=",周期"))
    assert stored("due_on") == [date(2026, 9, 4)]


def test_a_row_that_names_a_merged_entry_lands_on_the_one_kept(lab):
    imported(lab, "instruments", rows("表,M,1,", "表,M,01,") + "旧名,尺,,2,\n")
    kept, twin = Instrument.objects.filter(customer__name=FIRM).order_by("pk")
    Instrument.objects.filter(pk=twin.pk).update(merged_into=kept, archived=True)
    Customer.objects.filter(name="旧名").update(merged_into=kept.customer, archived=True)
    imported(lab, "instruments", rows("表,M,01,,化验室", more=",部门") + "旧名,秤,,3,,\n")
    assert stored("serial_number", "department") == [("1", "化验室"), ("01", ""), ("3", "")]
    assert counts(previewed(lab, "instruments", rows("表,M,01,,甲", "表,M,1,,化验室", more=",部门"))) == (
        0,
        0,
        2,
        0,
    )


def test_procedures_come_in_by_code_and_go_out_again(lab):
    imported(lab, "instruments", rows("表,M,1,,toc；anemometer", more=",procedures"))
    assert stored("procedures") == [["toc", "anemometer"]]
    export = lab.browser("manager").get("/instruments/?export=csv").content
    Instrument.objects.update(procedures=[])
    imported(lab, "instruments", export)
    assert stored("procedures") == [["toc", "anemometer"]]


def test_each_row_is_in_the_trail_with_its_text_whole(lab):
    before = Entry.objects.count()
    imported(lab, "instruments", rows('"a\\N ""b"" 100% \\",M,1,', "表,M,2,"))
    imported(lab, "references", ledger("ref-u-text"))
    assert stored("name") == ['a\\N "b" 100% \\', "表"]
    assert (Entry.objects.count() - before, list(damage())) == (2 + 3 + 6, [])
    assert registers.save(lab.manager, Customer(), {"name": "下一个"}).pk > Customer.objects.get(name=FIRM).pk


def test_a_failure_at_the_very_end_leaves_nothing(lab, monkeypatch):
    job = services.accept(lab.manager, previewed(lab, "instruments", rows("表,M,1,")))
    monkeypatch.setattr(storing.audit, "_require_transaction", lambda: 1 / 0)
    assert (worked(job).applied_at, Customer.objects.filter(name=FIRM).exists()) == (None, False)


@pytest.mark.parametrize(("customer", "plans", "applied"), [(FIRM, 2, False), ("别家", 1, True)])
def test_a_change_between_plan_and_lock_counts_only_if_it_bears_on_the_file(
    lab, monkeypatch, customer, plans, applied
):
    job, made, plan = (
        services.accept(lab.manager, previewed(lab, "instruments", rows("表,M,1,"))),
        [],
        services._plan,
    )

    def overtaken(*arguments):
        made.append(plan(*arguments))
        if len(made) == 1:
            registers.save(lab.technician, Customer(), {"name": customer})
        return made[-1]

    monkeypatch.setattr(services, "_plan", overtaken)
    assert (bool(worked(job).applied_at), len(made), list(damage())) == (applied, plans, [])
