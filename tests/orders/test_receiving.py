"""The receiving page."""

import pytest

from lims.instruments.models import Customer
from orders import rows
from orders.models import Order
from tests.orders.conftest import in_days
from tests.orders.test_pages import carried


def head(customer="示例水务有限公司", **more):
    return {
        "customer": customer,
        "received_on": in_days(0),
        "promised_on": in_days(5),
        "usual": "toc",
        **more,
    }


def test_a_new_instrument_is_typed_and_a_new_customer_keeps_its_contact(lab):
    sent = head(
        "新客户",
        customer_address="某路",
        contact="王示例",
        phone="010-1",
        new_name="分析仪",
        new_serial_number="007",
    )
    lab.browser("technician").post("/orders/new/", sent | {"save": ""})
    assert str(Order.objects.get().items.get().instrument) == "分析仪 007"
    assert Customer.objects.filter(name="新客户", contact="王示例", phone="010-1").exists()


def test_an_orders_contact_does_not_replace_a_known_customers(lab):
    before = Customer.objects.get(name="示例水务有限公司").contact
    lab.browser("technician").post("/orders/new/", head(contact="送件人", scan="T00123", save=""))
    assert (Order.objects.get().contact, Order.objects.get().customer.contact) == ("送件人", before)


def test_a_typed_instrument_without_a_name_stays_in_its_boxes(lab):
    page = lab.browser("technician").post(
        "/orders/new/", head(new_model="M-1", new_serial_number="9", add="")
    )
    assert (list(page.context["items"].errors), 'value="M-1"' in page.text) == (["new_name"], True)


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("风速表，DEM6，001", ""),
        ("风速表，DEM6,001", ""),
        ("风速表、DEM6、001", ""),
        ("风速表；DEM6；001；；有划痕", "有划痕"),
        ('名称，型号，出厂编号，状态\n风速表， DEM6， 001，"完好，有划痕"', "完好，有划痕"),
        ("风速表,DEM6,001,,完好，有划痕", "完好，有划痕"),
        ("风速表\tDEM6\t001\t\t完好，有划痕", "完好，有划痕"),
    ],
)
def test_chinese_marks_divide_a_pasted_line(lab, text, condition):
    [row] = rows.pasted(text, None)
    assert (row.subject, row.condition) == (
        {"name": "风速表", "model": "DEM6", "serial_number": "001"},
        condition,
    )


@pytest.mark.parametrize("takes_the_twin", [True, False])
def test_a_near_twin_is_pointed_out_before_it_is_stored(lab, takes_the_twin):
    technician, known = lab.browser("technician"), lab.subject("toc")["instrument"]
    page = technician.post("/orders/new/", head(paste="分析仪，TOC-DEMO，T-123", save=""))
    [row] = page.context["items"].rows
    assert (row.twins, Order.objects.exists()) == ([known], False)
    if takes_the_twin:
        page = technician.post("/orders/new/", head(use=f"{row.key}:{known.pk}") | carried(page))
    technician.post("/orders/new/", head(save="", doubts=page.context["doubts"]) | carried(page))
    assert (Order.objects.get().items.get().instrument == known) == takes_the_twin


def test_a_customers_near_twin_and_a_repeated_row_are_pointed_out(lab):
    technician = lab.browser("technician")
    sent = head("示例水务公司", customer_address="某路", paste="甲，M，SN-01\n甲，M，1")
    page = technician.post("/orders/new/", sent | {"save": ""})
    assert [str(one) for one in page.context["alike"]] == ["示例水务有限公司"]
    assert [row.like_row for row in page.context["items"].rows] == [0, 1]
    page = technician.post("/orders/new/", sent | {"use_customer": "示例水务有限公司"})
    assert (page.context["form"]["customer"].value(), page.context["alike"]) == ("示例水务有限公司", [])


def test_what_is_ticked_outlasts_another_search(lab):
    known = lab.subject("toc")["instrument"]
    asked = {"customer": known.customer.name, "words": "nothing", "pick": f"instrument:{known.pk}"}
    assert (
        f'value="instrument:{known.pk}" checked'
        in lab.browser("technician").get("/orders/new/register/", asked).text
    )
