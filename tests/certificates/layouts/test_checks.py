"""A layout cannot hide or falsify what a document must say."""

import pytest
from PIL import Image, ImageDraw

from certificates.layouts import checks, services
from certificates.layouts.reading import read_design
from certificates.usual_statements import STATEMENTS
from lims.core.errors import Invalid, OutOfOrder
from tests.certificates.layouts.helpers import design, drafted, saved, wording

REQUIRED = "lab_name credentials title number customer item approver checker performer dates seal qr lab_address page_number"
FREE = {"x": 20, "y": 6, "width": 45, "height": 9}


def found(made):
    return {(fault.field, fault.code) for fault in checks.obstacles(made)}


@pytest.mark.parametrize("name", ["standard", "compact"])
def test_the_built_in_designs_are_fit_for_release(lab, name):
    assert found(read_design(design(name))) == set()


def test_only_decoration_can_be_left_out(lab):
    assert found(design() | {"fields": {}}) == {(f"fields.{key}", "required") for key in REQUIRED.split()}


def test_each_way_of_hiding_or_falsifying_is_an_obstacle(lab):
    margins = design()["margins"]
    cases = [
        (design(fields={"number": {"x": 100}}), "fields.number", "off_the_page"),
        (design(fields={"page_number": {"y": 288}}), "fields.page_number", "off_the_page"),
        (design(fields={"qr": {"width": 12}}), "fields.qr", "too_small"),
        (design(fields={"logo": {"y": 130}}), "fields.logo", "covered"),
        (design(fields={"line_3": FREE | {"y": 140, "height": 2}}), "fields.item", "covered"),
        (design(fields={"mark_1": FREE | {"height": 10}}), "fields.mark_1", "no_picture"),
        (design(colour="#dddddd"), "colour", "too_pale"),
        (design(margins=margins | {"left": 50}), "margins", "too_small"),
        (design(margins=margins | {"top": 8}), "margins", "off_the_page"),
        (design(footer=wording("长" * 200)), "footer", "too_long"),
        (design(footer=wording("", "Accredited by ＣＮＡＳ")), "footer", "claims_accreditation"),
        (design(header=wording("demo l 00000")), "header", "claims_accreditation"),
        (design(statements=[wording("仪器合格")]), "statements.0", "states_a_verdict"),
        (
            design(fields={"text_1": FREE | {"wording": wording("", "PASSED")}}),
            "fields.text_1",
            "states_a_verdict",
        ),
        (design(statements=[wording("合 格")]), "statements.0", "states_a_verdict"),
        (design(footer=wording("", "Found within the maker's specification")), "footer", "states_a_verdict"),
        (design(footer=wording("建议一年后复校")), "footer", "states_an_interval"),
        (design(footer=wording("", "Valid for 12 months")), "footer", "states_an_interval"),
        (design(statements=[wording("\U0010fffd")]), "statements.0", "no_font"),
    ]
    assert [found(made) for made, *_fault in cases] == [{(field, code)} for _made, field, code in cases]
    assert (
        found(design(statements=[wording("经中国合格评定国家认可委员会认可", accredited_only=True)])) == set()
    )


def test_a_background_may_be_tinted_but_may_not_print_under_the_text(lab):
    page = Image.new("RGB", (840, 1188), "#eef2f7")
    ImageDraw.Draw(page).rectangle((400, 380, 404, 384), fill="black")  # a blot of 1 mm on the number
    layout = drafted(lab, cover=saved(page), continuation=saved(page))
    assert found(layout.draft) == {("fields.number", "dark_background"), ("margins", "dark_background")}
    assert "unaccredited work" in checks.warnings(layout.draft)[0]
    with pytest.raises(OutOfOrder, match="not ready"):
        services.release(lab.manager, layout, None, no_mark=True)


def test_a_design_of_the_wrong_shape_is_refused_by_its_path(lab):
    a_seal = {"id": 2, "sha256": "0" * 64}
    cases = {
        "design": [],
        "design.colour": design(colour="red; display: none"),
        "design.fields.title.size": design(fields={"title": {"size": 1}}),
        "design.fields.title.hidden": design(fields={"title": {"hidden": True}}),
        "design.fields.title.wording": design(fields={"title": {"wording": wording("x")}}),
        "design.fields.script": design(fields={"script": FREE}),
        "design.statements": design(statements=[wording("x")] * 5),
        "design.reworded.fourth": design(reworded={"fourth": wording("x")}),
        "design.cover": design(cover=a_seal),
    }
    for path, given in cases.items():
        with pytest.raises(Invalid) as refusal:
            read_design(given)
        assert [fault.field for fault in refusal.value.faults] == [path]


def test_a_usual_statement_can_be_reworded_but_not_emptied_of_its_meaning(lab):
    kept = [
        *((key, item.usual.zh, item.usual.en) for key, item in STATEMENTS.items()),
        (
            "scope",
            "本证书的校准结果仅对所校器具有效。",
            "The results in this certificate apply only to the item calibrated.",
        ),
        (
            "copying",
            "本证书未经本所书面许可不得部分复印。",
            "It shall not be reproduced, except in full, without our written consent.",
        ),
    ]
    lost = [
        ("scope", "感谢惠顾。", "Thank you."),
        ("scope", "结果不仅对被校对象有效。", "The results do not relate only to the item."),
        ("copying", "可以部分复制。", "It may be reproduced in part without approval."),
        ("original", "PDF 不是原件。", "The paper is the original."),
    ]
    for key, zh, en in kept:
        assert found(design(reworded={key: wording(zh, en)})) == set()
    for key, zh, en in lost:
        faults = {(f"reworded.{key}.{language}", "meaning_lost") for language in ("zh", "en")}
        assert found(design(reworded={key: wording(zh, en)})) == faults
