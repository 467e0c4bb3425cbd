"""English for the demo's names, and an export customer whose documents are in English."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from lims.accounts.models import User
from lims.audit import services as audit
from lims.checks.models import Assessment, MeasurementStandard
from lims.core.document_language import Language
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate, Sample
from lims.lab.models import Laboratory
from operations.demo.layouts import add_letterhead
from operations.demo.records import fill_from_example, issue
from orders.services import receiving, reviewing, work
from standards.evaluation.registry import reference_kinds

_NAMED: tuple[Any, ...] = (
    *(Laboratory, User, Customer, Instrument, Sample),
    *(Reference, ReferenceCertificate, MeasurementStandard, Assessment),
)
_ENGLISH = {
    "虚构省虚构市示例路 1 号": "1 Example Road, Fictional City, China",
    "（演示）法计 00000 号": "DEMO 00000",
    "演示管理员": "Demo Administrator",
    "演示技术员": "Demo Technician",
    "演示核验员": "Demo Checker",
    "演示负责人": "Demo Manager",
    "演示采样员": "Demo Sampler",
    "校准员": "Calibration technician",
    "核验员": "Checker",
    "授权签字人": "Authorised signatory",
    "示例水务有限公司": "Example Water Co., Ltd.",
    "示例建工检测中心": "Example Construction Testing Centre",
    "示例县气象站": "Example County Weather Station",
    "示例电力有限公司": "Example Power Co., Ltd.",
    "示例环境监测站": "Example Environmental Monitoring Station",
    **{
        f"虚构省虚构市样例大道 {number} 号": f"{number} Sample Avenue, Fictional City, China"
        for number in range(8, 41, 8)
    },
    "虚构仪器制造有限公司": "Fictional Instruments Co., Ltd.",
    "总有机碳在线监测仪": "On-line TOC analyser",
    "氯离子含量测试仪": "Chloride ion tester",
    "轻便三杯风向风速表": "Portable 3-cup anemometer",
    "三杯风速表": "3-cup anemometer",
    "电子天平": "Electronic balance",
    "数字温度计": "Digital thermometer",
    "弹簧管式压力表": "Bourdon tube pressure gauge",
    "地表水": "Surface water",
    "示例河": "Example River",
    "六氟化硫新气": "New sulphur hexafluoride",
    "示例变电站 1 号气瓶": "Example Substation, cylinder 1",
    "砝码组（1 mg~200 g）": "Set of weights (1 mg to 200 g)",
    "核查砝码 100 g": "Check weight, 100 g",
    "标准铂电阻温度计": "Standard platinum resistance thermometer",
    "数字多用表": "Digital multimeter",
    "多功能校准源": "Multifunction calibrator",
    "压力表": "Pressure gauge",
    "数字压力计": "Digital pressure gauge",
    "0.05 级": "Class 0.05",
    "恒温槽": "Thermostatic bath",
    "虚构计量科学研究院": "Fictional National Institute of Metrology",
    "A 级": "Class A",
    "二等": "Grade 2",
    "E₂ 等级": "Class E₂",
    "风速标准装置": "Wind speed standard",
    "（演示）量标证字第 0001 号": "DEMO 0001",
    "虚构省市场监督管理局": "Fictional Provincial Administration for Market Regulation",
}


def add_english(actor: User) -> None:
    """To every entry that has a field for it."""
    english = _ENGLISH | {kind.label.zh: kind.label.en for kind in reference_kinds().values()}
    for model in _NAMED:
        names = [field.name.removesuffix("_en") for field in model._meta.fields if field.name.endswith("_en")]
        for row in model.objects.order_by("pk"):
            if values := {f"{name}_en": text for name in names if (text := english.get(getattr(row, name)))}:
                audit.save(actor, row, values)


def add_export_customer(people: dict[str, User]) -> None:
    """With an order and a certificate, which take their language and their letterhead from it."""
    technician, today = people["technician"], timezone.localdate()
    customer = {
        "name": "示例海外建材有限公司",
        "name_en": "Example Overseas Concrete Ltd",
        "address": "虚构国示例港码头路 5 号",
        "address_en": "5 Harbour Road, Port Example, Fictionland",
        "contact": "A. N. Example",
        "language": Language.EN.value,
    }
    names = {"name": "氯离子含量测试仪", "manufacturer": "虚构仪器制造有限公司"}
    instrument = names | {f"{key}_en": _ENGLISH[name] for key, name in names.items()}
    item = {
        "instrument": instrument
        | {"model": "CL-DEMO", "serial_number": "X00042", "resolution": "0.00001 mol/L"},
        "standard": "chloride",
        "condition": "Intact",
    }
    buyer = registers.save(technician, Customer(), customer)
    asked = {"customer": buyer, "promised_on": today + timedelta(10)}
    add_letterhead(people["manager"], buyer)
    order = receiving.receive(technician, asked, [item])
    reviewing.review(people["manager"], order)
    (draft,) = work.start(technician, list(order.items.all()))
    issue(fill_from_example(technician, draft, "chloride"), people["checker"], people["manager"])
