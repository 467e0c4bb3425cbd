"""Which columns each register's file may have, and what labs call them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from lims.instruments.models import Customer, Instrument, OwnField, Reference, ReferenceCertificate
from lims.instruments.models.own_fields import OWN_VALUE_LENGTH
from lims.instruments.models.references import CERTIFICATE_FIELDS

# Before the name of one of the lab's own fields, among a layout's.
OWN = "own."
# What labs call each column, besides the field's own name and label.
_SHARED = {
    "model": "型号 规格型号 型号规格 仪器型号 设备型号 器具型号 model_no",
    "manufacturer": "制造厂商 制造厂 制造厂家 制造单位 生产厂家 生产厂 生产厂商 生产单位 厂家 厂商 制造商 生产商 maker make",
    "measuring_range": "测量范围 量程 量程范围 测量区间",
    "resolution": "分辨力 分辨率 分度值 最小分度值",
    "external_id": "外部编号",
    "name_en": "英文名称 英文名 名称英文 english_name",
    "address_en": "英文地址 地址英文 english_address",
    "language": "证书语言 语言 language",
    "remarks": "备注 附注 remark note notes comment comments",
}
_CUSTOMER = (
    "客户 客户名称 委托单位 委托单位名称 委托方 委托方名称 送检单位 送检单位名称 送校单位 被校单位 受检单位 "
    "customer_name client"
)
_FIRM = "单位名称 企业名称 公司名称 company"
_STATUS = "状态 使用状态 设备状态 仪器状态 器具状态 管理状态 使用情况 status"


def _each(pattern: str) -> str:
    """The same title for a verification and a calibration."""
    return " ".join(
        pattern.format(word)
        for word in ("检定", "校准", "校验", "检校", "检定校准", "校准检定", "溯源", "校正")
    )


@dataclass(frozen=True)
class Layout:
    model: Any
    fields: dict[str, Any]
    required: tuple[str, ...]
    synonyms: dict[str, str]
    # Titles that have a meaning only where no plainer title has it: second choices, then third.
    fallbacks: tuple[dict[str, str], ...] = field(default=())

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        titles = {name: (_SHARED | self.synonyms).get(name, "").split() for name in self.fields}
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                for name, declared in self.fields.items():
                    if name != "customer_address":
                        titles[name].append(str(declared.verbose_name))
        return titles

    def label(self, name: str) -> str:
        return str(capfirst(self.fields[name].verbose_name)) if name in self.fields else ""


def _fields(model: Any, names: str) -> dict[str, Any]:
    return {name: model._meta.get_field(name) for name in names.split()}


LAYOUTS = {
    "customers": Layout(
        Customer,
        _fields(
            Customer,
            "name address contact phone email name_en address_en language remarks external_id archived",
        ),
        ("name",),
        {
            "name": f"{_CUSTOMER} {_FIRM} customer",
            "address": "单位地址 客户地址 通讯地址 联系地址 详细地址",
            "contact": "联系人 联络人",
            "phone": "电话 联系电话 电话号码 联络电话 tel",
            "email": "邮箱 电子邮箱 电子邮件",
        },
        ({"name": "单位", "phone": "手机 手机号 手机号码 mobile"}, {"phone": "联系方式"}),
    ),
    "instruments": Layout(
        Instrument,
        _fields(
            Instrument,
            "customer name model serial_number manufacturer asset_number lab_number department location "
            "measuring_range resolution interval_months last_calibrated_on last_certificate due_on procedures "
            "out_of_use name_en manufacturer_en remarks external_id archived",
        )
        | {"customer_address": Customer._meta.get_field("address")},
        ("customer", "name"),
        {
            "customer": _CUSTOMER,
            "customer_address": "地址 单位地址 客户地址 address",
            "name": "仪器名称 器具名称 设备名称 计量器具名称 仪器设备名称 测量设备名称 仪表名称 量具名称 计量器具 "
            "instrument instrument_name equipment_name",
            "serial_number": "出厂编号 出厂号 出厂编码 出厂序号 出厂序列号 序列号 机身号 机身编号 制造编号 serial serial_no sn",
            "asset_number": "管理编号 管理号 asset_no",
            "department": "使用部门 部门 所属部门 所在部门 使用科室 科室 使用车间 dept",
            "location": "使用地点 安装地点 存放地点 放置地点 安装位置 存放位置 使用位置 使用场所 地点 位置 place",
            "interval_months": f"周期 确认间隔 interval calibration_interval {_each('{0}周期 {0}间隔')}",
            "last_calibrated_on": f"last_calibration last_calibrated {_each('上次{0}日期 上次{0}时间 最近{0}日期 上次{0}')}",
            "last_certificate": f"证书号 证书编号 上次证书编号 certificate certificate_no certificate_number {_each('{0}证书号 {0}证书编号')}",
            "due_on": "到期日 到期日期 到期时间 有效期至 有效日期 有效期止 due_date next_due next_calibration "
            + _each("下次{0}日期 下次{0}时间 下次{0} {0}有效期至 {0}到期日"),
            "procedures": "procedure",
            "out_of_use": f"停用 是否停用 {_STATUS}",
        },
        (
            {
                "customer": _FIRM,
                "model": "规格 type",
                "manufacturer": "品牌 brand",
                "serial_number": "仪器编号 器具编号 计量器具编号 仪表编号 产品编号",
                "asset_number": "资产编号 固定资产编号 内部编号 自编号",
                "last_calibrated_on": f"calibration_date {_each('{0}日期 {0}时间 本次{0}日期')}",
                "due_on": f"有效期 有效期限 证书有效期 validity {_each('{0}有效期')}",
            },
            {"customer": "使用单位 所属单位", "serial_number": "编号", "asset_number": "设备编号"},
            {
                "asset_number": "仪器编号 器具编号 计量器具编号 仪表编号",
                "department": "使用单位 车间",
                "interval_months": "有效期 有效期限",
            },
        ),
    ),
    "references": Layout(
        Reference,
        _fields(
            Reference,
            "code kind name model serial_number manufacturer measuring_range name_en remarks external_id archived",
        )
        | _fields(ReferenceCertificate, " ".join(CERTIFICATE_FIELDS))
        | {"unit": models.CharField(_("unit"), max_length=30)},
        ("code", "kind", "name"),
        {
            "code": "管理编号 设备编号 标准器编号",
            "kind": "类别 种类 类型",
            "name": "设备名称 标准器名称 标准物质名称 仪器名称 器具名称 计量器具名称",
            "serial_number": "出厂编号 批号 序列号 lot serial",
            "number": f"证书编号 证书号 certificate certificate_no {_each('{0}证书号 {0}证书编号')}",
            "issuer": f"发证机构 发证单位 定值单位 {_each('{0}机构 {0}单位')}",
            "valid_from": f"定值日期 {_each('{0}日期')}",
            "valid_until": "有效期至 有效日期 到期日 到期日期 expiry",
            "value": "标准值 认定值",
            "expanded": "不确定度 扩展不确定度 测量不确定度 相对不确定度 相对扩展不确定度 uncertainty u urel "
            "relative_uncertainty relative_expanded_uncertainty",
            "k": "包含因子 k值 coverage_factor",
            "mpe": "最大允许误差 允许误差 允差",
            "accuracy_class": "准确度等级 精度等级",
            "unit": "单位 计量单位",
        },
        ({"code": "编号", "model": "规格 type", "valid_until": "有效期", "archived": _STATUS},),
    ),
}


def layout_of(register: str) -> Layout:
    """With the lab's own fields."""
    layout = LAYOUTS[register]
    own = {
        OWN + name: models.CharField(name, max_length=OWN_VALUE_LENGTH)
        for name in OwnField.objects.names(layout.model)
    }
    return replace(layout, fields=layout.fields | own)
