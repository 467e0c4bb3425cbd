"""A record's language: where it comes from, what covers it, and that its documents keep to it."""

import io
import re
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.html import strip_tags
from pypdf import PdfReader

from certificates import services, snapshots
from certificates.dcc import write_dcc
from certificates.pdf.documents import certificate_html, certificate_pdf, raw_record_pdf
from lims.audit.models import digest
from lims.audit.services import current
from lims.calibrations.models import Session
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.signed_content import content_digest
from lims.calibrations.services import drafts, runs, workflow
from lims.core.document_language import CHINESE
from lims.core.errors import OutOfOrder
from lims.instruments import merging
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference
from operations.demo.english import add_english
from operations.demo.procedures import add_own_procedures
from orders import documents as papers
from orders.services import receiving, reviewing, work
from tests.certificates.layouts.test_printing import words_of
from tests.lims.test_imports import imported
from tests.support import CODES, pdf_text, squeezed

NO_WORDS = {"report.observations": "None", "report.other_details": "None"}


@pytest.fixture
def english(lab):
    add_english(lab.admin)
    return lab


def chinese_in(text):
    return "".join(CHINESE.findall(text))


def listed(lab, session):
    findings = lab.api("technician").get(f"sessions/{session.pk}/checks/").json()["findings"]
    return "\n".join(item["message"] for item in findings if item["code"] == "not_in_english")


def with_its_checks(lab, code):
    """The internal checks that a procedure's equipment needs."""
    for check in {"anemometer": ("static_tap", "blockage"), "dissolved_oxygen": ("oxygen_linearity",)}.get(
        code, ()
    ):
        lab.issued(check, {"setup.pitot_coefficient": "1.000"} if check == "static_tap" else None)


def order_of(lab, instrument, **asked):
    asked |= {"customer": instrument.customer, "promised_on": timezone.localdate() + timedelta(9)}
    return receiving.receive(
        lab.technician, asked, [{"instrument": instrument, "standard": "toc", "condition": "Intact"}]
    )


@pytest.mark.parametrize("code", CODES)
def test_an_english_certificate_has_no_chinese(english, code):
    with_its_checks(english, code)
    changes = NO_WORDS | {"samples.0.name": "W1"} if code == "dissolved_oxygen" else None
    draft = english.draft(code, changes, language="en")
    assert listed(english, draft) == ""
    pdf = certificate_pdf(english.approve(draft).snapshot)
    reader = PdfReader(io.BytesIO(pdf))
    assert chinese_in(pdf_text(pdf) + str(reader.metadata)) == ""
    assert reader.root_object["/Lang"] == "en"
    assert "Page1of" in squeezed(pdf_text(pdf))


def test_nor_has_one_of_the_demo_s_own_procedures(lab):
    people = {name: getattr(lab, name) for name in ("admin", "technician", "checker", "manager")}
    made = add_own_procedures(people, lab.subject("toc")["instrument"].customer)
    add_english(lab.admin)
    english = {
        draft.standard: drafts.change_details(lab.technician, draft, None, {"language": "en"})
        for draft in made
    }
    in_a_chinese_book = EvaluatedRecord.of(english.pop("pressure-workbook"))
    assert {fault.code for fault in in_a_chinese_book.obstacles} == {"printed_language"}
    for draft in english.values():
        assert chinese_in(strip_tags(certificate_html(lab.approve(draft).snapshot))) == ""


def test_the_dcc_the_raw_record_and_the_public_page_follow(english, client):
    certificate = english.issued(language="en")
    dcc = write_dcc(certificate.snapshot).decode()
    page = client.get(f"/v/{certificate.token}/", headers={"Accept-Language": "zh-hans"}).text
    for text in (dcc, pdf_text(raw_record_pdf(certificate.session)), page):
        assert chinese_in(text) == ""
        assert "On-lineTOCanalyser" in squeezed(text)
    assert re.findall(r"LangCodeISO639_1>(\w+)<", dcc) == ["en", "en"]


def test_a_chinese_certificate_has_no_english_and_one_in_both_has_both(english, client):
    certificate = english.issued(language="zh")
    chinese, both = (
        strip_tags(certificate_html(certificate.snapshot | {"language": language}))
        for language in ("zh", "both")
    )
    for words in ("Calibration Certificate", "Example Water", "Demo Manager", "Valid until", "Fictional"):
        assert (words in chinese, words in both) == (False, True)
    assert "示例水务有限公司" in chinese
    page = client.get(f"/v/{certificate.token}/", headers={"Accept-Language": "en"}).text
    assert "校准证书" in page
    assert "Valid" not in strip_tags(page)


def test_all_that_would_print_in_chinese_is_listed_before_submission(lab):
    draft = lab.draft(language="en", place="总排放口", remarks="客户要求加测")
    notes = listed(lab, draft)
    for words in (
        "Place: “总排放口”",
        "Remarks: “客户要求加测”",
        "Customer · Name: “示例水务有限公司”",
        "演示核验员",
    ):
        assert words in notes
    assert "总排放口" in lab.browser("technician").get(draft.get_absolute_url(), follow=True).text
    printed = strip_tags(certificate_html(lab.approve(draft).snapshot))
    assert [run for run in re.findall(f"{CHINESE.pattern}+", printed) if run not in notes] == []


def test_english_that_stayed_when_the_customer_moved_is_questioned(english):
    def questioned():
        return "english_outdated" in english.api("technician").get(f"sessions/{draft.pk}/checks/").text

    draft = english.draft()
    assert not questioned()
    registers.save(english.technician, draft.customer, {"address": "新路 2 号"})
    assert questioned()
    registers.save(english.technician, draft.customer, {"address_en": "2 New Road"})
    assert not questioned()


def test_nothing_is_listed_for_other_languages(lab):
    assert listed(lab, lab.draft()) == listed(lab, lab.draft(language="zh")) == ""


def test_a_program_sets_the_language_of_a_draft_only(lab):
    api, draft = lab.api("technician"), lab.draft()
    assert api.get(f"sessions/{draft.pk}/").json()["language"] == "both"
    refused = api.write(draft, "", {"language": "fr"}, "PATCH")
    assert [error["field"] for error in refused.json()["errors"]] == ["language"]
    assert api.write(draft, "", {"language": "en"}, "PATCH").json()["language"] == "en"
    workflow.submit(lab.technician, draft, None)
    assert api.write(draft, "", {"language": "zh"}, "PATCH").status_code == 409


def test_signatures_cover_the_language(lab):
    submitted = lab.submitted(language="en")
    Session.objects.filter(pk=submitted.pk).update(language="both")
    with pytest.raises(OutOfOrder, match="not what was submitted"):
        workflow.check(lab.checker, submitted, None)


def test_the_digest_of_a_record_in_both_does_not_name_the_language(lab, monkeypatch):
    submitted, covered = lab.submitted(), []
    monkeypatch.setattr(
        "lims.calibrations.selectors.signed_content.digest", lambda data: covered.append(data) or digest(data)
    )
    content_digest(submitted, RecordContents.of(submitted))
    assert "language" not in covered[0][0]


def test_english_added_during_review_does_not_send_a_record_back(lab):
    submitted = lab.submitted()
    add_english(lab.admin)
    assert workflow.check(lab.checker, submitted, None).state == "checked"


def test_each_record_of_a_run_takes_its_customer_s_language(lab):
    theirs = lab.subject("anemometer")["instrument"]
    exporter = registers.save(lab.technician, Customer(), {"name": "Export Ltd", "language": "en"})
    other = registers.save(
        lab.technician, Instrument(), {"customer": exporter, "name": "Cups", "serial_number": "9"}
    )
    runs.open_run(lab.technician, "anemometer", [theirs, other], {})
    assert [item.sessions.get().language for item in (theirs, other)] == ["both", "en"]


def test_an_order_passes_its_language_on_and_its_receipt_keeps_to_it(english):
    instrument = english.subject("toc")["instrument"]
    registers.save(english.technician, instrument.customer, {"language": "en", "contact": "Ms Example"})
    order = order_of(english, current(instrument))
    reviewing.review(english.manager, order)
    assert chinese_in(pdf_text(papers.receipt(current(order)).content)) == ""
    (draft,) = work.start(english.technician, list(order.items.all()))
    assert draft.language == "en"
    assert receiving.change(english.technician, order, {"language": "zh"}).reviewed
    assert current(draft).language == "zh"
    draft = drafts.change_details(english.technician, draft, None, {"language": "both"})
    assert "order_language" in {item["code"] for item in EvaluatedRecord.of(draft).findings}


def test_an_amendment_keeps_the_language_and_lists_changes_in_it(english):
    certificate = english.issued(language="en")
    registers.save(
        english.technician, certificate.customer, {"name": "示例水务集团", "name_en": "Example Water Group"}
    )
    amended = english.approve(services.amend(english.manager, certificate, "Renamed"))
    assert [(item["old"]["en"], item["new"]["en"]) for item in amended.snapshot["amendment"]["changes"]] == [
        ("Example Water Co., Ltd.", "Example Water Group")
    ]
    assert chinese_in(certificate_html(amended.snapshot)) == ""


def test_an_amendment_can_translate_a_certificate_that_was_issued_without_english(lab):
    certificate = lab.issued()
    add_english(lab.admin)
    assert not current(certificate).differs_from_registers
    draft = services.amend(lab.manager, certificate, "The customer asked for English")
    draft = drafts.change_details(lab.technician, draft, None, {"language": "en"}, "As asked")
    snapshot = snapshots.take(draft, EvaluatedRecord.of(draft))
    assert "Language" in [change["label"]["en"] for change in snapshot["amendment"]["changes"]]
    assert chinese_in(certificate_html(snapshot)) == ""


def test_a_merge_takes_english_only_where_it_translates_what_is_kept(lab):
    def customer(**values):
        return registers.save(lab.technician, Customer(), values)

    twin = customer(
        name="甲厂", name_en="A Works", address="旧路 1 号", address_en="1 Old Road", language="en"
    )
    kept = merging.merge(lab.admin, twin, into=customer(name="甲工厂", address="新路 2 号"), reason="Twins")
    assert (kept.name_en, kept.address_en, kept.language) == ("A Works", "", "en")


def test_a_ledger_brings_english_names_and_a_language(lab):
    imported(
        lab,
        "customers",
        "名称,英文名称,地址,Address in English,证书语言\n丙厂,C Works,一路,1 First Road,英文\n丁厂,,二路,,\n",
    )
    stored = Customer.objects.filter(name__in=("丙厂", "丁厂")).order_by("pk")
    assert list(stored.values_list("name_en", "address_en", "language")) == [
        ("C Works", "1 First Road", "en"),
        ("", "", "both"),
    ]


def test_an_english_name_finds_its_entry(english):
    assert Customer.objects.matching("example water").get().name == "示例水务有限公司"
    assert Instrument.objects.matching("3-cup").get().model == "DEM6"
    assert Reference.objects.matching("stopwatch").get().code == "EQ-08"


def test_an_english_order_lists_what_its_papers_would_print_in_chinese(english):
    instrument = english.subject("toc")["instrument"]
    order = order_of(english, instrument, notes="加急")
    for language, listed in (("en", ["示例联系人", "加急"]), ("both", [])):
        receiving.change(english.technician, order, {"language": language})
        page = english.browser("technician").get(order.get_absolute_url())
        assert sorted(page.context["in_chinese"]) == sorted(listed)
        assert ("would print in Chinese" in page.text) == bool(listed)


def test_who_withdrew_is_named_in_english(english):
    certificate = services.withdraw(english.manager, english.issued(language="en"), "Wrong item")
    assert chinese_in(pdf_text(raw_record_pdf(current(certificate.session)))) == ""


def test_english_names_add_no_page_to_a_verification_in_both_languages(english):
    assert len(PdfReader(io.BytesIO(certificate_pdf(english.issued("anemometer").snapshot))).pages) == 3


@pytest.mark.parametrize(("times", "on_the_cover"), [(2, True), (8, False)])
def test_long_english_signers_do_not_cover_the_conclusion(english, times, on_the_cover):
    snapshot = english.issued("anemometer").snapshot | {"blocks": [], "references": []}
    snapshot |= {"received_on": snapshot["performed_on"]}
    for signature in snapshot["signatures"].values():
        signature["name_en"] = "Dr Alexandra Featherstonehaugh-Ouyang " * times
    pdf = certificate_pdf(snapshot)
    words = words_of(pdf)
    (conclusion,) = [bottom for word, *_edges, bottom in words if word == "Conclusion"]
    signers = [top for word, _left, top, *_edges in words if "Alexandra" in word]
    assert bool(signers) == on_the_cover
    assert all(top > conclusion for top in signers)
    assert pdf_text(pdf).count("Alexandra") == 3 * times
