"""A workbook's own results pages on its certificate, and its sheets on the raw record."""

from copy import copy

import pytest
from lxml import etree

from certificates import snapshots
from certificates.dcc import write_dcc
from certificates.layouts import services as layouts
from certificates.pdf import documents
from certificates.services import amend
from lims.audit.services import current
from lims.calibrations.models import Session
from lims.calibrations.selectors import book_pages
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.signed_content import content_digest, signatures
from lims.calibrations.services import drafts, readings, runs, workflow
from lims.core import locking
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from lims.lab.models import Capability, Laboratory, Scope
from lims.lab.services import save_setting
from lims.procedures import selectors, services
from lims.procedures.editor.trial import Trial, certificates
from lims.procedures.marking.services import replace_workbook
from operations.validation.report import validation_report
from orders.services import receiving, reviewing, work
from standards.errors import BadValue
from standards.evaluation.sharing import is_shared_cell
from standards.formulas import range_map
from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.pages import drawings_of
from tests.certificates.test_dcc import schema
from tests.procedures.books import book_draft, book_record, edited
from tests.procedures.test_chosen_units import cells, instrument, typed
from tests.support import pdf_text, squeezed

PAGE = "证书内页"


def printed(snapshot):
    return {
        Cell("", box.row, box.column).local: box.text.strip()
        for drawing, _ in drawings_of(snapshot["range"]["pages"][0])
        for row in drawing.rows
        for box in row.boxes
        if box.text
    }


def previewed(draft):
    return snapshots.take(draft, EvaluatedRecord.of(draft))


def blocking(draft):
    return [fault.code for fault in EvaluatedRecord.of(current(draft)).obstacles]


def gauge_with(lab, changes, **more):
    return book_record(lab, content=edited("gauge", {PAGE: changes}), **more)


def changed(lab, draft, **details):
    return drafts.change_details(lab.technician, current(draft), None, details)


@pytest.mark.parametrize(
    ("name", "row", "usual"),
    [
        ("gauge", "81.601.587-0.0130.010-0.83%0.009", "平均值MPa"),
        ("thermometer", "150150.00150.07+0.070.102.78", "扩展不确定度UExpanded"),
    ],
)
def test_the_range_prints_in_place_of_the_usual_tables(lab, name, row, usual):
    certificate = lab.approve(book_record(lab, name))
    text = squeezed(pdf_text(documents.certificate_pdf(certificate.snapshot))).replace("−", "-")
    assert row in text
    assert usual not in text
    assert text.count("以下空白") == 1
    assert {block["type"] for block in certificate.snapshot["range"]["besides"]} == {"remark"}
    schema().assertValid(etree.fromstring(write_dcc(certificate.snapshot)))


def test_a_verification_prints_the_books_verdict(lab):
    assert printed(lab.approve(book_record(lab, "pipette")).snapshot)["A10"] == "检定结论：合格"


def test_details_are_the_records_own_and_the_engine_stays_off_the_lock(lab, monkeypatch):
    held, compute = [], range_map.compute
    monkeypatch.setattr(
        range_map, "compute", lambda *args: held.append(locking._held.get()) or compute(*args)
    )
    fills = {
        "name": "记录!F3", "asset_number": "记录!B4",
        "certificate_number": f"{PAGE}!A18", "approver": f"{PAGE}!E18",
    }  # fmt: skip
    certificate = lab.approve(gauge_with(lab, {"A18": "JZ-2025-0317", "A19": "=记录!B4"}, fills=fills))
    shown = printed(certificate.snapshot)
    assert shown["A3"].startswith("器具名称：Item")
    assert (shown["A18"], shown["E18"]) == (certificate.number, lab.manager.full_name)
    assert "A19" not in shown
    assert held
    assert not any(held)


def test_an_unused_row_shows_no_zero_and_no_error(lab):
    draft = gauge_with(lab, {"B14": "=记录!A19", "C14": "=记录!B19-记录!A19", "D14": "=1/记录!A19"}, rows=3)
    assert blocking(draft) == []
    assert {"B9", "B14", "C14", "D14"} & printed(previewed(draft)).keys() == {"B9"}


def test_a_result_that_the_range_lacks_follows_in_the_usual_form(lab):
    snapshot = previewed(book_record(lab, print=[f"{PAGE}!A1:G14"]))
    (figures,) = (block for block in snapshot["range"]["besides"] if block["type"] != "remark")
    assert [item["value"] for item in figures["items"]] == ["0.013"]


def test_each_contradiction_blocks_the_record(lab):
    def spoil(sheet):
        sheet["A18"], sheet["A19"], sheet["B19"] = "=1/(记录!B5-1.6)", "结论：合格", "CNAS L1234"
        sheet["G6"], sheet["C19"], sheet["D19"] = "U/MPa (k=3)", "\U0010fffd", "型号：Y-150"
        sheet["G9"].number_format, sheet["F12"].number_format = "0.00", "0.00%;[Red]0.00%"

    kinds = ("sign", "error", "digits", "factor", "no_rule", "leftover", "accreditation", "font")
    draft = gauge_with(lab, spoil)
    assert blocking(draft) == [f"printed_{kind}" for kind in kinds]
    with pytest.raises(OutOfOrder):
        workflow.submit(lab.technician, draft, None)


def test_a_printed_pass_must_agree_with_the_decision_rule(lab):
    draft = gauge_with(lab, {"A18": '=IF(记录!F21<=记录!H5,"合格","不合格")'})
    draft = typed(lab, draft, {f"points.0.readings.{n}": "0.224" for n in range(3)})
    assert blocking(changed(lab, draft, options={"decision_rule": "simple"})) == []
    assert blocking(changed(lab, draft, options={"decision_rule": "guarded"})) == ["printed_verdict"]


def test_a_verdict_within_a_sentence_must_agree_with_it_too(lab):
    draft = gauge_with(lab, {"A18": "The gauge is declared fit for use, under rule 7."})
    assert blocking(changed(lab, draft, options={"decision_rule": "simple"})) == []
    draft = typed(lab, current(draft), {f"points.0.readings.{n}": "0.3" for n in range(3)})
    assert blocking(draft) == ["printed_verdict"]


def test_a_customers_limit_a_language_or_a_cmc_can_contradict_the_range(lab):
    draft = book_record(lab)
    limits = [{"characteristic": "error", "low": "-0.02", "high": "0.02"}]
    assert blocking(changed(lab, draft, options={"decision_rule": "simple", "limits": limits})) == [
        "printed_limit"
    ]
    assert set(blocking(changed(lab, draft, options={}, language="en"))) == {"printed_language"}
    assert blocking(changed(lab, draft, language="zh")) == []
    save_setting(lab.manager, Capability(), {"measurand": "gauge.error", "expanded": "0.007"})
    assert set(blocking(draft)) == {"cmc"}


def test_an_english_record_whose_range_cannot_be_computed_is_blocked_and_still_opens(lab, monkeypatch):
    draft = changed(lab, book_record(lab), language="en")

    def runs_away(*arguments):
        raise BadValue("too_slow", Text("太慢。", "Too slow."))

    monkeypatch.setattr(range_map.RangeMap, "values", runs_away)
    assert "too_slow" in blocking(draft)
    assert "Too slow." in lab.browser("technician").get(f"/sessions/{draft.pk}/").text


def test_a_point_outside_the_scope_is_marked_and_the_labs_number_needs_the_scope(lab):
    draft = gauge_with(lab, {"A18": Laboratory.load().accreditation_number})
    save_setting(lab.manager, Scope(), {"standard": "toc"})
    assert blocking(draft) == ["printed_accreditation"]
    save_setting(lab.manager, Scope(), {"standard": "gauge", "quantity": "error", "high": "1.5"})
    snapshot = lab.approve(draft).snapshot
    assert [cell for cell, text in printed(snapshot).items() if text.endswith("*")] == ["D14"]
    assert "* 该结果不在" in " ".join(
        etree.HTML(documents.certificate_html(snapshot)).xpath("string()").split()
    )


@pytest.mark.parametrize(
    "cells",
    [
        {"A18": "=记录!B3"},
        {"A18": "证书编号：JZ-2025-0317"},
        {"A18": '="Date of calibration: 2025-03-18 "&记录!B5'},
    ],
)
def test_last_times_customer_number_or_date_refuses_the_release(lab, cells):
    draft = book_draft(lab, content=edited("gauge", {PAGE: cells}))
    assert [fault.code for fault in selectors.obstacles(draft)] == ["printed_leftover"]


def test_a_references_serial_number_is_no_leftover(lab):
    content = edited("gauge", {PAGE: {"A18": "Pressure meter, Model: DP-1, SN: 3505042"}})
    assert selectors.obstacles(book_draft(lab, content=content)) == []


def test_the_signatures_cover_the_range(lab):
    draft = book_record(lab, fills={"name": "记录!F3"})
    session = workflow.submit(lab.technician, draft, None)
    written, signed = EvaluatedRecord.of(session).written, signatures(session)["submitted"].digest
    assert content_digest(current(session), written) == signed
    session.traceability["workbook"]["printed"][f"{PAGE}!A17"] = "'Other words"
    assert content_digest(session, written) != signed
    registers.save(lab.technician, current(draft.instrument), {"name": "Another"})
    with pytest.raises(OutOfOrder, match="A3"):
        workflow.check(lab.checker, current(session), None)


def test_under_another_engine_it_is_approved_only_if_all_comes_out_the_same(lab, monkeypatch):
    compute = range_map.compute
    monkeypatch.setattr(book_pages, "engine_version", lambda: "formualizer 99")
    session = workflow.submit(lab.technician, book_record(lab), None)
    assert "other_engine" in [item["code"] for item in EvaluatedRecord.of(session).findings]
    with monkeypatch.context() as patch:
        patch.setattr(range_map, "compute", lambda *args: compute(*args) | {Cell(PAGE, 7, 1): 5.0})
        with pytest.raises(OutOfOrder, match="A7"):
            workflow.check(lab.checker, session, None)
        assert printed(previewed(session))["A7"] == "1"
    assert workflow.check(lab.checker, session, None).evaluation["engine"] != "formualizer 99"


def test_an_amendment_lists_what_changed_and_the_raw_record_has_the_sheets(lab, monkeypatch):
    draft = amend(lab.manager, lab.approve(book_record(lab)), "Miscopied")
    readings.save_cells(
        draft.owner, draft, [readings.Edit("points.7.readings.2", "1.560", "1.580")], reason="Slip"
    )
    changes = lab.approve(current(draft)).snapshot["amendment"]["changes"]
    (of_range,) = (item for item in changes if item["label"]["en"].startswith("Results page"))
    assert ("0.013" in of_range["old"]["zh"], "0.020" in of_range["new"]["zh"]) == (True, True)
    assert any(item["new"]["zh"] == "-0.020" for item in changes)
    monkeypatch.delattr(range_map, "compute")
    text = squeezed(pdf_text(documents.raw_record_pdf(current(draft))))
    for words in ("压力表校准原始记录", "1.5901.5901.560", "评定", "Slip", "formualizer"):
        assert words in text
    for words in ("示例委托方", "JL-2025-0317", "P240317"):
        assert words not in text


def test_a_long_range_repeats_its_headings_in_a_layout(lab):
    def lengthen(sheet):
        for row in range(7, 15):
            sheet.row_dimensions[row].height = 130

    layouts.set_rule(lab.manager, "compact")
    snapshot = previewed(gauge_with(lab, lengthen))
    pages = [squeezed(page) for page in pdf_text(documents.certificate_pdf(snapshot)).split("\f")]
    assert sum("标准压力" in page for page in pages) >= 2
    assert snapshot["range"]["pages"][0]["width"] <= 180 / 25.4 * 72


def test_an_order_and_a_run_give_each_instrument_its_own_range(lab):
    first = gauge_with(lab, {}, fills={"order_number": f"{PAGE}!A18", "serial_number": f"{PAGE}!E18"})
    items = [
        {"instrument": instrument(lab, ""), "standard": "gauge", "condition": "Intact"} for _ in range(2)
    ]
    order = receiving.receive(
        lab.technician, {"customer": first.customer, "promised_on": first.performed_on}, items
    )
    reviewing.review(lab.manager, order)
    (run,) = work.start_together(lab.technician, list(order.items.all()))
    members = list(Session.objects.exclude(pk=first.pk))
    for member in members:
        edits = [
            readings.Edit(
                path if is_shared_cell(run.procedure, path) else f"{member.pk}:{path}",
                text,
                cells(member).get(path, ""),
            )
            for path, text in cells(first).items()
        ]
        runs.save_cells(lab.technician, run, edits)
    for member in members:
        shown = printed(lab.approve(current(member)).snapshot)
        assert (shown["A18"], shown["E18"], shown["D14"]) == (
            order.number,
            member.instrument.serial_number,
            "-0.013",
        )
    trends = lab.browser("technician").get(members[0].instrument.get_absolute_url()).context["trends"]
    assert trends[-1]["points"][0]["value"] == "-0.013"


def test_the_trial_shows_the_range_without_an_inline_style(lab):
    draft = book_record(lab)
    html = certificates.only.html(Trial(draft.procedure, cells(draft), {}))
    assert ("1.587" in html, "data-rules" in html, "<style" in html) == (True, True, False)


def test_a_new_version_shows_its_changed_cells_and_validation_runs_the_example(lab):
    def change(sheet):
        sheet["H5"], sheet["B12"], sheet["A9"] = "=B5*F5/200", 0.21, "示值误差"
        sheet["F13"].number_format = "0.00"
        sheet["F14"].font = copy(sheet["A1"].font)

    draft = services.copy(lab.technician, services.release(lab.manager, book_draft(lab)))
    draft = replace_workbook(lab.technician, draft, "gauge.xlsx", edited("gauge", {"记录": change}), None)
    listed = lab.api("manager").get(f"procedures/{draft.pk}/").json()["differences"]
    assert [item["path"] for item in listed if item["path"].startswith("workbook")] == [
        f"workbook.记录!{cell}" for cell in ("H5", "F13", "A9")
    ]
    assert "=B5*F5/100 → =B5*F5/200" in lab.browser("manager").get(draft.get_absolute_url()).text
    report = validation_report()
    assert "formualizer" in report["platform"]
    assert [run.passed for run in report["runs"] if run.procedure.code == "gauge"] == [True]
