"""The pages and documents of an order."""

import io
import re
import zipfile

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from PIL import Image
from pypdf import PdfReader

from certificates import services as certificates
from lims.audit.services import current
from lims.calibrations.models import Run
from operations.validation.integrity import damage
from orders import rows
from orders.models import Item, Order
from orders.selectors import overview
from orders.services import work
from tests.orders.conftest import in_days

PASTE = "仪器名称\t型号\t出厂编号\t校准项目\t附件\r\n" + "".join(
    f"风速表\tDEM6\t00{n}\tanemometer\t箱,杆\r\n" for n in range(3)
)


@pytest.fixture
def browser(lab):
    def english(name):
        client = lab.browser(name)
        client.cookies["django_language"] = "en"
        return client

    return english


def carried(page):
    """The rows as a browser would send them back."""
    shown = page.context["items"].rows
    typed = {f"{name}-{row.key}": getattr(row, name) for row in shown for name in rows.TYPED}
    return {"row": [row.carried for row in shown], **typed}


def text_of(response):
    return re.sub(
        r"\s", "", "".join(page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages)
    )


def test_a_new_customers_list_is_pasted_reviewed_and_started_as_a_run(lab, browser):
    technician, manager = browser("technician"), browser("manager")
    head = {
        "customer": "新客户",
        "customer_address": "某路 1 号",
        "received_on": in_days(0),
        "promised_on": in_days(5),
    }
    url = technician.post("/orders/new/", head | {"paste": PASTE, "save": ""}).url
    order = Order.objects.get()
    assert [(item.instrument.serial_number, item.accessories) for item in order.items.all()] == [
        (f"00{n}", "箱,杆") for n in range(3)
    ]
    [part] = manager.get(f"{url}review/").context["parts"]
    answer = {
        "revision": 1,
        f"{part.prefix}-keys": part.item_keys,
        f"{part.prefix}-assignee": lab.technician.pk,
    }
    assert manager.post(f"{url}review/", answer).url == url
    assert (
        technician.post(f"{url}start/", {"these": part.item_keys}).url == Run.objects.get().get_absolute_url()
    )
    item = order.items.first()
    assert technician.get(item.get_absolute_url()).url == f"/sessions/{item.session_id}/entry/"
    assert list(damage()) == []


def test_a_scan_finds_the_customer_and_a_wrong_row_loses_nothing(lab, browser):
    technician, png = browser("technician"), io.BytesIO()
    page = technician.post("/orders/new/", {"scan": "t00123", "add": ""})
    [row] = page.context["items"].rows
    assert page.context["form"]["customer"].value() == "示例水务有限公司"
    sent = {"customer": "示例水务有限公司", "received_on": in_days(0), "promised_on": in_days(5), "save": ""}
    sent |= carried(page) | {f"condition-{row.key}": "外壳划伤"}
    page = technician.post("/orders/new/", sent)
    assert "Choose one of the procedures" in page.text
    assert "外壳划伤" in page.text
    Image.new("RGB", (9, 9)).save(png, "PNG")
    technician.post(
        "/orders/new/",
        sent | {"usual": "TOC", f"photos-{row.key}": SimpleUploadedFile("a.png", png.getvalue())},
    )
    item = Item.objects.get()
    assert (item.standard, item.condition, item.photos.count()) == ("toc", "外壳划伤", 1)


@pytest.mark.parametrize(
    "text",
    [
        "T00123\n",
        "名称\t型号\t编号\n分析仪\tTOC-DEMO\tT00123\n",
        "总有机碳在线监测仪\tTOC-DEMO\tT00123\n",
        "送检清单\t\t\n序号\t出厂编号\t名称\t规格型号\n1\t Ｔ００１２３ \t分析仪\ttoc-demo\n\t\t\n",
        "Name,Serial No.\r\n总有机碳在线监测仪,T00123",
    ],
)
def test_a_pasted_instrument_is_found_in_the_register(lab, text):
    instrument = lab.subject("toc")["instrument"]
    assert [row.subject for row in rows.pasted(text, instrument.customer)] == [instrument.pk]


def test_a_pasted_number_that_excel_has_spoilt_is_refused_by_its_row(lab):
    with pytest.raises(ValidationError, match=r"Row 2: .*lost digits"):
        rows.pasted("a\tb\t1\na\tb\t1.23457E+11\n", None)


def test_samples_are_pasted_too(lab, browser):
    paste = f"样品编号\t样品名称\t采样人\t采样地点\t采样时间\nW-9\t地表水\t某人\t某河\t{in_days(-1):%Y/%m/%d} 下午 2:30\n"
    head = {"customer": "示例水务有限公司", "received_on": in_days(0), "promised_on": in_days(5)}
    browser("technician").post(
        "/orders/new/", head | {"paste": paste, "usual": "dissolved_oxygen", "save": ""}
    )
    assert f"{timezone.localtime(Item.objects.get().sample.sampled_at):%F %R}" == f"{in_days(-1)} 14:30"


def test_the_review_page_sets_the_terms(desk, browser):
    order, manager = desk.received("sf6_density"), browser("manager")
    url = f"{order.get_absolute_url()}review/"
    page = manager.get(url)
    [part] = page.context["parts"]
    assert (
        f'value="{order.items.get().pk}"'
        in re.search(rf'<input[^>]*name="{part.prefix}-keys"[^>]*>', page.text)[0]
    )
    answer = {"revision": 1, f"{part.prefix}-keys": part.item_keys, f"{part.prefix}-lower_limit": "6.10"}
    assert manager.post(url, answer | {f"{part.prefix}-decision_rule": "simple"}).status_code == 302
    assert order.items.get().options == {"decision_rule": "simple", "lower_limit": "6.10"}
    assert "≥ 6.10" in manager.get(order.get_absolute_url()).text


def test_the_download_waits_and_holds_only_certificates_in_force(lab, desk, browser):
    item, first = desk.ready(more=2)
    second, third = (lab.approve(desk.start(other)) for other in item.order.items.all()[1:])
    certificates.withdraw(lab.manager, third, "Wrong")
    technician, url = browser("technician"), f"{item.order.get_absolute_url()}certificates."
    sealed = bytes(lab.render(first).document.pdf)
    assert "1 of 2" in technician.get(f"{url}zip").text
    assert lab.api("reader").get(f"orders/{item.order_id}/certificates/zip/")["Retry-After"] == "1"
    lab.render(second)
    archive = zipfile.ZipFile(io.BytesIO(technician.get(f"{url}zip").content))
    assert archive.namelist() == [f"{first.number}_T00123.pdf", f"{second.number}_N0.pdf"]
    assert archive.read(archive.namelist()[0]) == sealed
    printed = technician.get(f"{url}pdf")
    assert [number in text_of(printed) for number in (first.number, second.number, third.number)] == [
        True,
        True,
        False,
    ]
    assert b"/ByteRange" not in printed.content


def test_some_are_handed_back_with_a_slip(desk, browser):
    (item, certificate), technician = desk.ready(more=1), browser("technician")
    url = item.order.get_absolute_url()
    assert "Say who took them" in technician.post(f"{url}return/", {"items": item.pk}).text
    technician.post(f"{url}return/", {"items": item.pk, "waybill": "SF1234"})
    assert (current(item).state, current(item.order).state) == ("returned", "in_progress")
    slip = text_of(technician.get(f"{url}slips/{current(item).handover_id}.pdf"))
    assert [words in slip for words in ("SF1234", certificate.number, "N0")] == [True, True, False]
    for name in ("receipt", "tags"):
        assert "T00123" in text_of(technician.get(f"{url}{name}.pdf"))


def test_a_customer_sees_their_own_orders_and_nothing_of_the_labs(lab, desk, browser):
    own, other = desk.started()[0].order, desk.received("chloride")
    customer, api = browser("customer"), lab.api("customer")
    assert customer.get("/").url == "/orders/"
    paths = ("/orders/", "/orders/?export=csv", "/search/?search=示例", own.get_absolute_url())
    for page in (customer.get(path).text for path in paths):
        assert (own.number in page, other.number in page, lab.technician.full_name in page) == (
            True,
            False,
            False,
        )
    for path in ("", "receipt.pdf", "certificates.zip"):
        assert customer.get(other.get_absolute_url() + path).status_code == 404
    assert customer.get(other.items.get().get_absolute_url()).status_code == 404
    [shown] = api.get("orders/").json()["results"]
    assert (shown["id"], shown["reviews"], shown["items"][0]["session"]) == (own.pk, [], None)


def test_an_order_is_found_by_number_serial_and_customer(desk, browser):
    order, reader = desk.received(), browser("reader")
    desk.received("chloride")
    for words in (order.number.lower(), f"{order}/1", "00001", "T00123", "水务 T00123"):
        assert [row for row, _cells in reader.get("/orders/", {"search": words}).context["table"]] == [order]
    assert order.number in reader.get(order.customer.get_absolute_url()).text
    assert "T00123" in reader.get("/orders/items/?export=csv&search=水务").text


def test_the_overview_counts_and_queues(lab, desk):
    assert overview.order_overview(lab.manager) == {}
    item, _certificate = desk.ready(received_on=in_days(-4))
    work.hand_back(lab.technician, item.order, [item], taken_by="x")
    later = desk.started("chloride", more=1)[0].order
    late = desk.reviewed("anemometer", received_on=in_days(-9), promised_on=in_days(-1))
    work.assign(lab.manager, [desk.reviewed("sf6_density").items.get()], lab.everything)
    Item.objects.filter(order=late).update(since=in_days(-9))
    shown = overview.order_overview(lab.manager)["orders"]
    assert (shown["late"], shown["late_count"]) == ([late], 1)
    assert [(row.stage, row.count, row.mean_days, row.most_days) for row in shown["stages"] if row.count] == [
        ("waiting", 3, 3, 9),
        ("draft", 1, 0, 0),
    ]
    assert {load.technician: (load.waiting, load.measuring) for load in shown["loads"]} == {
        lab.technician: (0, 1),
        lab.everything: (1, 0),
        None: (2, 0),
    }
    assert (overview.months()[-1].certificates, overview.months()[-1].days) == (1, 4)
    assert [queued.order for queued in overview.queue(lab.technician)] == [late, later]


def test_more_items_cost_no_more_queries(desk, browser):
    manager, counts = browser("manager"), []
    for code, more in (("toc", 0), ("chloride", 0), ("anemometer", 6)):
        url = desk.reviewed(code, more=more).get_absolute_url()
        with CaptureQueriesContext(connection) as queries:
            for path in (url, "/orders/", "/orders/items/"):
                assert manager.get(path).status_code == 200
        counts.append(len(queries))
    assert counts[2] <= counts[1] + 3
