import io
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.html import strip_tags
from pypdf import PdfReader
from weasyprint.pdf.fonts import Font

from certificates.pdf import engine
from certificates.pdf.documents import certificate_html, raw_record_pdf
from certificates.pdf.labels import labels_pdf
from certificates.pdf.printable import require_printable
from certificates.services import approve
from lims.audit.services import current
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.dates import last_valid_day
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from lims.jobs.services import JobFailure
from lims.lab.models import Scope
from lims.lab.services import save_setting
from standards.sheets.cells import nest
from tests.certificates.kinds import as_found_and_adjusted
from tests.support import CODES, pdf_text, readings_of, squeezed

TITLES = {
    "toc": "校准证书",
    "chloride": "校准证书",
    "anemometer": "检定证书",
    "dissolved_oxygen": "检测报告",
    "sf6_density": "检测报告",
}
# A private-use character, which no font can be expected to have.
NO_FONT = "\U0010fffd"


def text_of(certificate):
    return squeezed(pdf_text(certificate.document.pdf))


def lacking(text, *phrases):
    return [phrase for phrase in phrases if squeezed(phrase) not in text]


@pytest.mark.parametrize("code", CODES)
def test_each_procedure_has_its_document_and_its_raw_record(lab, code):
    if code == "dissolved_oxygen":
        lab.issued("oxygen_linearity")
    certificate = lab.rendered(code)
    pages = [squeezed(page) for page in pdf_text(certificate.document.pdf).split("\f")[:-1]]
    assert TITLES.get(code, "内部核查记录") in pages[0]
    for number, page in enumerate(pages, 1):
        assert lacking(page, certificate.number, f"第 {number} 页 共 {len(pages)} 页") == []
    assert (len(pages), "以下空白" in pages[-1]) == (3, True)
    box = PdfReader(io.BytesIO(certificate.document.pdf)).pages[0].mediabox
    assert (round(box.width), round(box.height)) == (595, 842)
    assert (
        lacking(
            squeezed(pdf_text(raw_record_pdf(certificate.session))),
            "原始记录",
            certificate.number,
            "以下空白",
        )
        == []
    )


def test_a_calibration_certificate_has_items_a_to_p(lab):
    day = timezone.localdate() - timedelta(3)
    certificate = lab.rendered(
        "toc.outside-limits",
        place="总排放口",
        performed_on=day,
        received_on=day - timedelta(1),
        justifications={"environment": "空调故障"},
    )
    items = {
        "a": ["校准证书"],
        "b": ["虚构市计量测试研究所", "示例路 1 号"],
        "c": ["总排放口"],
        "d": [certificate.number, "共 3 页"],
        "e": ["示例水务有限公司", "样例大道 8 号"],
        "f": ["总有机碳在线监测仪", "TOC-DEMO", "T00123"],
        "g": [f"{day:%Y 年 %m 月 %d 日}", f"{day - timedelta(1):%Y 年 %m 月 %d 日}"],
        "h": ["抽样"],
        "i": ["JJF XXXX-XXXX", "废水总有机碳在线监测仪校准规范"],
        "j": ["DEMO-RM-01-2", "有效期内"],
        "k": ["22.0 / 27.5 °C", "58 / 61 %RH"],
        "l": ["50 46.0 −4.0 1.1 −8.0 2.3", "k = 2", "75.5"],
        "m": ["温度波动为 5.5 °C", "空调故障"],
        "n": ["演示负责人", "授权签字人", "签发日期"],
        "o": ["校准结果仅对被校对象有效"],
        "p": ["不得部分复制"],
    }
    text = text_of(certificate)
    assert {item: absent for item, phrases in items.items() if (absent := lacking(text, *phrases))} == {}
    assert [word for word in ("合格", "符合", "超出±8", "复校") if word in text] == []


def test_a_verdict_and_a_next_date_only_where_the_customer_agreed(lab):
    text = text_of(
        lab.rendered("toc.on-the-limit", next_due_agreed=True, options={"decision_rule": "conditional"})
    )
    assert lacking(text, "建议复校日期", "ILAC-G8，w = U", "±1.6 mg/L", "条件符合") == []


def test_a_verification_certificate_has_validity_equation_and_graph(lab):
    certificate = lab.rendered("anemometer")
    until = last_valid_day(timezone.localdate(), 36)
    assert (
        lacking(
            text_of(certificate),
            "合格",
            f"{until:%Y 年 %m 月 %d 日}",
            "v = 0.41 + 0.997 v′",
            "60.4 s",
            "校准图线",
            "指示风速 v′",
            "120 h",
            "JJG 431-86",
        )
        == []
    )
    assert "2014" not in text_of(certificate)
    assert current(certificate.instrument).due_on == until


@pytest.mark.parametrize(
    ("name", "item"),
    [
        ("anemometer.nonlinear", "非线性误差 (5 m/s)为 −0.21 m/s"),
        ("anemometer.slow-timer", "控制工作时间为 61.1 s"),
    ],
)
def test_a_failed_anemometer_gets_a_notice(lab, name, item):
    certificate = lab.rendered(name)
    assert lacking(text_of(certificate), "检定结果通知书", "不合格", item) == []
    assert (certificate.number[:2], certificate.snapshot["valid_until"]) == ("TZ", None)


def test_an_oxygen_report_holds_200_samples_and_every_item_of_clause_9(lab):
    lab.issued("oxygen_linearity")
    rows = {
        f"samples.{n}.{key}": text
        for n in range(200)
        for key, text in (
            ("name", f"P{n:03d}"),
            ("reading_mg_l", "7.03"),
            ("temperature_c", "10"),
            ("pressure_kpa", "101.325"),
        )
    }
    certificate = lab.rendered(
        "dissolved_oxygen", rows | {"samples.0.conductivity_ms_cm": "31.5", "report.observations": "水样浑浊"}
    )
    assert (
        lacking(
            text_of(certificate),
            "HJ 506-2009",
            "P199",
            "饱和百分率",
            "校准时水温",
            "校准时大气压",
            "现场测定",
            "31.5",
            "DEMO-EQ-14",
            "水样浑浊",
            "任选的操作",
            "演示采样员",
            "示例河",
        )
        == []
    )
    assert "P199" in pdf_text(raw_record_pdf(certificate.session))


def test_a_document_says_where_no_uncertainty_was_evaluated(lab):
    assert (
        lacking(
            text_of(lab.rendered("sf6_density.pressurised", {"equipment.cell_mpe_c": ""})),
            "未评定测量不确定度",
            "0.006300",
            "理想气体",
        )
        == []
    )


def test_an_adjusted_instrument_shows_its_results_before_and_after(lab):
    session = readings.record_adjustment(lab.technician, lab.draft("toc.on-the-limit"), None, "更换催化剂")
    readings.replace_readings(lab.technician, session, None, readings_of("toc"))
    before, after = text_of(lab.render(lab.approve(session))).split("调整后Afteradjustment")
    assert ("21.60" in before, "19.98" in after, "更换催化剂" in after) == (True, True, True)


def test_the_raw_record_prints_corrections_and_budgets(lab):
    session = workflow.send_back(lab.checker, lab.submitted(), None, "Check it")
    readings.save_cells(
        lab.technician, session, [Edit("recovery.0.reading_mg_l", "49.24", "49.42")], reason="抄写颠倒"
    )
    assert (
        lacking(
            squeezed(pdf_text(raw_record_pdf(current(session)))),
            "49.42 49.24",
            "抄写颠倒",
            "灵敏系数",
            "0.1297",
            "66.4 %",
            "草稿",
        )
        == []
    )


@pytest.mark.parametrize("code", CODES)
def test_even_an_empty_draft_has_a_preview_marked_draft(lab, code):
    session = readings.replace_readings(lab.technician, lab.draft(code), None, {})
    pdf = lab.browser("checker").get(f"/sessions/{session.pk}/preview.pdf").content
    assert all("DRAFT" in page for page in pdf_text(pdf).split("\f")[:-1])
    assert "/v/" not in pdf_text(pdf)


def test_the_longest_names_stay_on_the_cover_and_markup_stays_text(lab):
    instrument = lab.subject("anemometer")["instrument"]
    name = '<img src="file:///etc/hostname">{{x}}SF₆' + "很长的客户名称" * 22
    registers.save(lab.manager, instrument.customer, {"name": name, "address": "很长的地址" * 60})
    pages = pdf_text(lab.rendered("anemometer").document.pdf).split("\f")
    assert lacking(squeezed(pages[0]), '<img src="file:///etc/hostname">{{x}}SF', "有效期至", "批准人") == []
    assert "检定依据" in pages[1]


def test_a_character_without_a_font_is_named_before_approval(lab):
    session = lab.checked(remarks=f"{NO_FONT}田")
    assert "U+10FFFD" in lab.browser("manager").get(f"/sessions/{session.pk}/printable/").text
    with pytest.raises(OutOfOrder, match=r"U\+10FFFD"):
        approve(lab.manager, session, None)
    assert current(session).state == "checked"
    assert lab.issued().number.endswith("00001")


def test_a_missing_character_names_its_package(monkeypatch):
    monkeypatch.setattr(engine, "without_a_font", list)  # a host with no fonts of its own
    with pytest.raises(OutOfOrder, match=r"U\+20BB7.*apt-get install fonts-hanazono"):
        require_printable({"name": "𠮷田"})


def test_a_restricted_verification_says_so_wherever_it_says_pass(lab):
    draft = lab.draft("anemometer", {"setup.top_speed_m_s": "10", "setup.status": "in_use"})
    typed = nest(draft.procedure.sheet, RecordContents.of(draft).cells())
    typed["points"] = [point for point in typed["points"] if int(point["nominal_m_s"]) <= 10]
    certificate = lab.render(lab.approve(readings.replace_readings(lab.technician, draft, None, typed)))
    cover, _particulars, results = map(squeezed, pdf_text(certificate.document.pdf).split("\f")[:3])
    assert (lacking(cover, "合格（限 1 ~ 10 m/s）", "检定员"), "校准员" in cover) == ([], False)
    assert lacking(results, "技术要求", "(60 ± 1) s") == []
    assert lacking(squeezed(pdf_text(labels_pdf([certificate]))), "限 1 ~ 10 m/s") == []
    assert "1 ~ 10 m/s" in lab.browser("reader").get(f"/v/{certificate.token}/").text


def test_a_label_keeps_all_of_a_serial_number_and_starts_anywhere(lab):
    registers.save(lab.manager, lab.subject("toc")["instrument"], {"serial_number": "W" * 60 + "-0042"})
    chosen, api = f"labels/?id={lab.issued().pk}&id={lab.issued().pk}", lab.api("reader")
    first, second = pdf_text(api.get(f"certificates/{chosen}&start=21").content).split("\f")[:-1]
    assert all("W" * 60 + "-0042" in squeezed(page) for page in (first, second))
    assert api.get(f"certificates/{chosen}&start=22").json()["errors"][0]["field"] == "start"
    pages = [lab.browser("reader").get(f"/certificates/{chosen}&start={start}") for start in ("20", "x")]
    assert (pdf_text(pages[0].content).count("\f"), "between 1 and 21" in pages[1].text) == (1, True)


def test_results_outside_the_scope_or_found_outside_their_limit_are_marked(lab):
    save_setting(lab.manager, Scope(), {"standard": "toc", "quantity": "indication", "high": "50"})
    text = squeezed(strip_tags(certificate_html(as_found_and_adjusted(lab).snapshot)))
    before, after = text.split("调整后Afteradjustment")
    assert lacking(before, "50 ▲", "▲ 调整前的该结果超出其限值", "80 *") == []
    assert (
        lacking(
            after,
            "80 *",
            "* 该结果不在本实验室的认可范围内",
            "所依据的技术文件",
            "The digits printed here decide",
        )
        == []
    )
    assert "▲" not in after


def test_without_an_address_nothing_speaks_of_a_qr_code(lab):
    certificate = lab.issued()
    certificate.snapshot["url"] = ""
    html = certificate_html(certificate.snapshot)
    assert ("二维码" in html, "<svg" in html, "可向本实验室查验" in html) == (False, False, True)


def test_a_short_table_is_not_split():
    rows = "".join(f"<tr><td>row{number}</td></tr>" for number in range(12))
    pdf = engine.write_pdf(
        f'<div style="height: 220mm">top</div><h3>title</h3><table><tbody>{rows}</tbody></table>'
    )
    assert lacking(pdf_text(pdf).split("\f")[1], "title", "row0", "row11") == []


def test_the_renderer_never_prints_a_box():
    with pytest.raises(JobFailure, match=r"U\+10FFFD"):
        engine.write_pdf(f"<p>{NO_FONT}</p>")


def test_the_renderer_loads_nothing_else(tmp_path):
    from weasyprint.urls import FatalURLFetchingError

    (tmp_path / "a.css").write_text("p { color: red }")
    for markup in (
        f'<link rel="stylesheet" href="{(tmp_path / "a.css").as_uri()}">',
        '<img src="data:image/png,x">',
        '<img src="image:unknown">',
    ):
        with pytest.raises(FatalURLFetchingError):
            engine.write_pdf(markup)


def test_subsetting_needs_neither_the_system_library_nor_the_slow_path(monkeypatch):
    for method in ("_fonttools_subset", "_harfbuzz_subset"):
        monkeypatch.delattr(Font, method)
    pdf = engine.write_pdf("<h1>校准证书</h1><p>以下空白</p>")
    assert squeezed(pdf_text(pdf)).startswith("校准证书以下空白")
    assert len(pdf) < 200_000  # the whole fonts are 20 MB
