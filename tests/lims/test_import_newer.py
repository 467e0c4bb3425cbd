"""An import leaves newer facts alone, speaks its reader's language, and takes turns at the lock."""

from datetime import date, timedelta

import pytest
from django.utils import timezone, translation
from lxml import html

from certificates.services import withdraw
from lims.audit.services import current
from lims.imports import services, storing
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, OwnField, ReferenceCertificate
from operations.validation.integrity import damage
from tests.lims.test_imports import counts, imported, previewed, worked
from tests.lims.test_ledgers import FIRM, notes, stored

ROW = {
    "customer": FIRM,
    "customer address": "虚构路",
    "name": "分析仪",
    "serial number": "S1",
    "place of use": "Hall",
    "out of use": "在用",
    "last calibrated on": "2025-03-06",
    "last certificate's number": "OLD-1",
    "due": "2026-03-05",
}


def file(changes=None, without=()):
    row = {title: text for title, text in (ROW | (changes or {})).items() if title not in without}
    return f"{','.join(row)}\n{','.join(row.values())}\n"


def first_import(lab, content=None):
    imported(lab, "instruments", content or file())
    return Instrument.objects.get(serial_number="S1")


def staying(job):
    return [note["column"] for note in job.preview["warnings"] if note["code"] == "newer_stays"]


def dates(instrument):
    instrument = current(instrument)
    return instrument.last_calibrated_on, instrument.last_certificate, instrument.due_on


@pytest.mark.parametrize(
    "without", [(), ("last calibrated on",), ("last calibrated on", "last certificate's number")]
)
@pytest.mark.parametrize("withdrawn", [False, True])
def test_a_ledger_does_not_undo_a_certificate(lab, without, withdrawn):
    instrument = first_import(lab, file(without=without))
    certificate = lab.issued(instrument=instrument)
    if withdrawn:
        withdraw(lab.manager, certificate, "Wrong solution")
    before = dates(instrument)
    for changes in ({}, {"due": "2026-04-01"}):
        job = imported(lab, "instruments", file(changes, without))
        assert (dates(instrument), counts(job), len(staying(job))) == (before, (0, 0, 1, 0), 3 - len(without))
    page = lab.browser("manager").get(job.get_absolute_url()).text
    assert f"“{before[2]}” stays" in page


def test_a_later_calibration_elsewhere_and_an_edited_export_are_imported(lab):
    instrument, today = first_import(lab), timezone.localdate()
    lab.issued(instrument=instrument, performed_on=today - timedelta(3))
    day, number, due = dates(instrument)
    exported = {"last calibrated on": str(day), "last certificate's number": number}
    imported(lab, "instruments", file(exported | {"due": str(due - timedelta(30))}))
    assert dates(instrument) == (day, number, due - timedelta(30))
    imported(lab, "instruments", file({"last calibrated on": str(today), "due": "2040-01-01"}))
    assert dates(instrument) == (today, "OLD-1", date(2040, 1, 1))


@pytest.mark.parametrize(
    ("values", "column"),
    [
        ({"location": "Cellar"}, "Place of use"),
        ({"location": ""}, "Place of use"),
        ({"out_of_use": True}, "Out of use"),
        ({"own": {"Keeper": "Wang"}}, "Keeper"),
        ({"serial_number": "S7"}, "Serial number"),
        ({"customer": "虚构买家", "customer_address": "别处"}, "Customer"),
    ],
)
def test_what_was_changed_here_stays_and_gets_no_twin(lab, values, column):
    registers.save_own_field(lab.manager, OwnField(), {"register": "instruments", "name": "Keeper"})
    content = file({"Keeper": "Li"})
    with translation.override("zh-hans"):
        instrument = first_import(lab, content)
    before = registers.save(lab.technician, instrument, values).tracked_state()
    job = imported(lab, "instruments", content)
    assert (counts(job), staying(job), current(instrument).tracked_state()) == (
        (0, 0, 1, 0),
        [column],
        before,
    )


def test_a_renamed_customer_keeps_its_name_and_its_instruments(lab):
    customer = first_import(lab).customer
    registers.save(lab.technician, customer, {"name": "虚构丁公司"})
    for register, content in (("instruments", file()), ("customers", f"name,address\n{FIRM},虚构路\n")):
        job = imported(lab, register, content)
        assert (counts(job), len(staying(job))) == ((0, 0, 1, 0), 1)
    assert not Customer.objects.filter(name=FIRM).exists()


def test_a_corrected_reference_certificate_stays_whole(lab):
    content = (
        "code,kind,name,certificate number,issuer,valid from,valid until,标准值,k,不确定度\n"
        "R1,toc_crm,Solution,C-77,Fictional,2026-01-01,2027-01-01,1000,2,20\n"
    )
    imported(lab, "references", content)
    certificate = ReferenceCertificate.objects.get(number="C-77")
    registers.save_certificate(lab.manager, certificate, {"number": "C-78", "expanded": "10"}, "Misread")
    assert counts(imported(lab, "references", content.replace(",2,20", ",3,20"))) == (0, 0, 1, 0)
    assert (current(certificate).k, current(certificate).expanded) == ("2", "10")


def test_a_new_value_replaces_an_edit_with_a_warning_and_an_old_one_only_if_asked(lab):
    instrument = registers.save(lab.technician, first_import(lab), {"location": "Cellar"})
    job = imported(lab, "instruments", file({"place of use": "Roof"}))
    assert (current(instrument).location, notes(job, "warnings")) == ("Roof", [("E2", "replaces_edit")])
    registers.save(lab.technician, instrument, {"location": "Cellar"})
    job = previewed(lab, "instruments", file())
    assert 'name="overwrite"' in lab.browser("manager").get(job.get_absolute_url()).text
    worked(services.accept(lab.manager, worked(services.choose(lab.manager, job, overwrite=True))))
    assert current(instrument).location == "Hall"


def test_new_customers_are_counted_apart(lab):
    job = previewed(lab, "instruments", many(3))
    page = html.fromstring(lab.browser("manager").get(job.get_absolute_url()).text)
    assert " ".join(page.find_class("facts")[0].text_content().split()).startswith(
        "To add 3 New customers 1 "
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (file({"last calibrated on": "2090-01-01"}), "This day has not come yet."),
        ("%PDF-1.7", "format is PDF"),
    ],
)
def test_a_preview_reads_in_its_readers_language(lab, content, words):
    with translation.override("zh-hans"):
        job = previewed(lab, "instruments", content)
    browser, api = lab.browser("manager"), lab.api("manager")
    for language in ("en", "zh-hans"):
        page = browser.get(job.get_absolute_url(), headers={"Accept-Language": language})
        answer = api.get(f"imports/{job.pk}/", Accept_Language=language)
        assert (words in page.text, words in answer.text) == (language == "en",) * 2


def many(count):
    return "customer,name,serial number\n" + "".join(f"{FIRM},表,P{n}\n" for n in range(count))


@pytest.fixture(params=[0, 200], ids=["staged", "direct"])
def _small_parts(request, monkeypatch):
    monkeypatch.setattr(storing, "_PART", 3)
    monkeypatch.setattr(services, "_FEW_ROWS", request.param)


def before_the_second_part(monkeypatch, event):
    turns = []

    def giving_way(parts):
        for part in parts:
            turns.append(part)
            if len(turns) == 2:
                event()
            yield part

    monkeypatch.setattr(services, "giving_way", giving_way)


@pytest.mark.usefixtures("_small_parts")
def test_a_large_import_goes_on_after_its_worker_stopped(lab, monkeypatch):
    job = services.accept(lab.manager, previewed(lab, "instruments", many(7)))
    before_the_second_part(monkeypatch, lambda: 1 / 0)
    job = worked(job)
    assert (job.applied_at, job.state, stored("serial_number")) == (None, "pending", ["P0", "P1"])
    job = worked(job)
    assert (stored("serial_number"), counts(job)) == ([f"P{n}" for n in range(7)], (8, 0, 0, 0))
    assert job.applied_at
    assert list(damage()) == []


@pytest.mark.usefixtures("_small_parts")
def test_an_instrument_added_between_two_parts_is_not_added_again(lab, monkeypatch):
    job = services.accept(lab.manager, previewed(lab, "instruments", many(7)))
    values = {"customer": FIRM, "name": "表", "serial_number": "P3"}
    before_the_second_part(monkeypatch, lambda: registers.save(lab.technician, Instrument(), values))
    assert worked(job).applied_at
    assert (sorted(stored("serial_number")), list(damage())) == ([f"P{n}" for n in range(7)], [])
