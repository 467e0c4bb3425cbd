"""A workbook's references: cells that a certificate fills, and a list that is tied to the register."""

import pytest

from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, readings, runs
from lims.core.errors import Invalid
from lims.instruments import services as registers
from lims.instruments.models import Reference
from standards import formulas
from tests.procedures.helpers import uploaded
from tests.procedures.test_chosen_units import instrument, reference, typed
from tests.procedures.test_workbook_records import released
from tests.standards.workbooks.making import BOOKS, book_of

GAUGE = (BOOKS / "gauge.xlsx").read_bytes()


def tied_gauge():
    """Its list picks the standard, whose certificate gives the MPE in place of the book's own table."""
    document = formulas.read_toml((BOOKS / "gauge.toml").read_bytes())
    del document["print"]
    setup = document["sections"][1]
    picker = setup["fields"][3]
    picker["reference"] = "standard_gauge"
    for choice, number in zip(picker["choices"], ("BZ-01", "BZ-02", "BZ-03"), strict=True):
        choice["reference"] = number
    fed = {"key": "mpe", "unit": "MPa", "is": 'stated("standard_gauge.mpe")', "into": "记录!F6"}
    setup["formulas"].append(fed)
    certified = {"kind": "standard_gauge", "code": "BZ-01", "lines": [{"mpe": "0.00125 MPa"}]}
    document["examples"][0] |= {"options": {"references": [certified]}, "expect": {"conclusion": "reported"}}
    document["examples"][0]["expect"]["results"] = {"summary": {"worst": "0.013"}}
    return document | {"references": [{"kind": "standard_gauge", "label": "标准表", "unit": "MPa"}]}


@pytest.fixture
def draft(lab):
    draft = released(lab, GAUGE, tied_gauge())
    for code, mpe in (("BZ-01", "0.001"), ("BZ-02", "0.020")):
        reference(lab, "standard_gauge", "(0~2.5) MPa", code=code, mpe=mpe)
    return draft


def codes(draft):
    return [item.code for item in draft.references.all()]


def blocks(draft):
    return {fault.code for fault in EvaluatedRecord.of(current(draft)).obstacles}


def test_picking_an_entry_chooses_the_reference_whose_certificate_fills_the_cell(lab, draft):
    assert {"reference_picked", "reference_lacking"} <= blocks(draft)
    assert "error_expanded" not in current(draft).evaluation["results"]["points"][0]
    # 2·√((0.005² + MPE²)/3), rounded up.
    for entry, code, expanded in (("digital_b", "BZ-02", "0.024"), ("digital_a", "BZ-01", "0.006")):
        draft = typed(lab, draft, {"setup.reference": entry})
        assert (codes(draft), blocks(draft)) == ([code], set())
        assert draft.evaluation["results"]["points"][0]["error_expanded"] == expanded
    assert [item["code"] for item in lab.approve(draft).snapshot["references"]] == ["BZ-01"]


def test_the_sheet_and_the_certificate_cannot_name_different_references(lab, draft):
    other = list(typed(lab, draft, {"setup.reference": "digital_b"}).references.all())
    draft = typed(lab, draft, {"setup.reference": "digital_a"})
    with pytest.raises(Invalid, match="BZ-01"):
        drafts.change_details(lab.technician, draft, None, {"references": other})
    draft = typed(lab, draft, {"setup.reference": "precision"})  # which the register lacks
    assert blocks(draft) == {"reference_picked"}


def test_a_run_takes_the_picked_reference_for_all_its_records(lab, draft):
    run = runs.open_run(lab.technician, "gauge", [instrument(lab, ""), instrument(lab, "")], {})
    first, second = (item.session for item in run.memberships.all())
    readings.save_cells(lab.technician, first, [readings.Edit("setup.reference", "digital_b", "")])
    assert codes(first) == codes(second) == codes(run) == ["BZ-02"]


def test_the_author_sets_both_by_pointing_and_last_times_example_still_passes(lab):
    version, browser = uploaded(lab), lab.browser("technician")
    page = f"/procedures/{version.pk}/workbook/"
    registered = Reference.objects.first()
    registers.save(lab.admin, registered, {"code": "BZ-02"})

    def press(**given):
        answer = browser.post(page, {"seen": current(version).tag, **given}, follow=True)
        assert answer.context["obstacles"] == []
        return answer.context["marking"]

    [picker] = browser.get(page).context["marking"].lists
    marking = press(do="tie", key=picker.key, **{f"number-{next(iter(picker.choices))}": "P-7"})
    assert list(marking.lists[0].numbers.values()) == ["P-7", "BZ-02", ""]
    [kind] = marking.kinds
    press(do="certified", selection="记录!F6", kind=kind, figure="mpe")
    press(do="certified", selection="评定!G5:G12", kind=kind, figure="k", quantity="p")
    procedure = current(version).build().checked()
    assert [(len(need.picks), need.reads) for need in procedure.needs] == [(1, {"", "p"})]
    assert len(procedure.workbook.cells.fed) == 9
    assert not any(section.fed for section in press(do="clear", selection="记录!F6\n评定!G5").sections)


def test_what_is_put_into_a_book_cannot_come_out_of_it():
    results = [{"key": "y", "cells": "S!C1", "report": True}, {"key": "c", "is": "y + 1", "into": "S!B1"}]
    document = {
        "format": 2, "code": "c", "title": "C", "activity": "calibration", "workbook": "c.xlsx",
        "sections": [{"key": "s", "fields": [{"key": "x", "cells": "S!A1"}], "formulas": results}],
    }  # fmt: skip
    built = formulas.build(document, workbook=book_of({"A1": 1, "B1": 2, "C1": "=A1+B1"}))
    assert [item.path.rpartition(".")[2] for item in built.errors] == ["into"]
