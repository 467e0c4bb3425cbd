"""The rows of the receiving page: picked, scanned, typed or pasted, and stored only when the order is."""

import re
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import Any

from django.core import signing
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.language import say
from lims.imports.cells import read_cell
from lims.imports.columns import LAYOUTS, Layout
from lims.instruments.models import Customer, Instrument, Sample
from lims.instruments.twins import are_alike, likely_twins
from lims.tables.csv_reader import read_csv
from lims.tables.dates import read_date
from lims.tables.grid import Grid, GridRow, Unreadable
from lims.tables.headers import find_tables
from orders.models import MOST_ITEMS, Item
from standards.errors import BadValue
from standards.evaluation.outline import Outline
from standards.evaluation.procedure import Subject
from standards.evaluation.registry import outlines
from standards.sheets.values import fold

MODELS: dict[str, Any] = {"instrument": Instrument, "sample": Sample}
TYPED = ("standard", "condition", "accessories")
_OF_ITEM = {
    "standard": "程序 项目 校准项目 检定项目 检测项目 依据 方法 method",
    "condition": "状态 外观 外观状态 样品状态 condition",
    "accessories": "附件 配件",
}
_OF_INSTRUMENT = (
    "name",
    "model",
    "serial_number",
    "manufacturer",
    "asset_number",
    "measuring_range",
    "resolution",
)
_OF_SAMPLE = ("code", "name", "sampled_by", "sampled_place", "sampled_at", "received_at")
_WITHOUT_TITLES = ("name", "model", "serial_number", *TYPED)
_CLOCK = re.compile(r"([上下]午)? ?(\d{1,2}):(\d{2})(?::\d{2})? ?([AaPp][Mm])?$")
_QUOTED = re.compile(r'("[^"]*")')
_SALT = "orders.rows"


def _layout(
    model: Any, names: tuple[str, ...], required: tuple[str, ...], synonyms: dict[str, str]
) -> Layout:
    fields = {name: model._meta.get_field(name) for name in names}
    return Layout(
        model, fields | {name: Item._meta.get_field(name) for name in TYPED}, required, synonyms | _OF_ITEM
    )


_SAMPLES = _layout(
    Sample,
    _OF_SAMPLE,
    ("code", "sampled_at"),
    {
        "code": "样品编号 编号",
        "name": "样品名称 sample",
        "sampled_by": "采样人",
        "sampled_place": "采样地点",
        "sampled_at": "采样时间",
    },
)
_INSTRUMENTS = _layout(Instrument, _OF_INSTRUMENT, (), LAYOUTS["instruments"].synonyms)
# Where no plainer title names the serial number.
_LOOSELY = replace(
    _INSTRUMENTS, synonyms=_INSTRUMENTS.synonyms | {"serial_number": "编号 仪器编号 器具编号 no"}
)


@dataclass
class Row:
    kind: str
    # An entry's key, or the values of one that is not in the register yet.
    subject: int | dict[str, str]
    label: str
    standard: str = ""
    condition: str = ""
    accessories: str = ""
    key: str = field(default_factory=lambda: secrets.token_hex(6))
    errors: list[str] = field(default_factory=list)
    # The boxes that the errors are about.
    wrong: set[str] = field(default_factory=set)
    # For a new instrument: the register's entries that it may be, and the number of an earlier row that it may be.
    twins: list[Instrument] = field(default_factory=list)
    like_row: int = 0

    @classmethod
    def of(cls, entry: Instrument | Sample) -> "Row":
        known = entry.known_procedures() if isinstance(entry, Instrument) else []
        usual = procedure_names().get(known[0], "") if len(known) == 1 else ""
        return cls(str(entry._meta.model_name), entry.pk, str(entry), usual)

    @classmethod
    def posted(cls, data: Any) -> list["Row"]:
        try:
            carried = [signing.loads(text, salt=_SALT) for text in data.getlist("row")]
        except signing.BadSignature:
            raise Invalid(
                _("This page is older than your sign-in. Go back, reload it and send it again.")
            ) from None
        return [
            cls(
                kind,
                subject,
                label,
                key=key,
                **{name: data.get(f"{name}-{key}", "").strip() for name in TYPED},
            )
            for kind, subject, label, key in carried
            if key != data.get("without")
        ]

    @property
    def carried(self) -> str:
        """What the page cannot edit."""
        return signing.dumps([self.kind, self.subject, self.label, self.key], salt=_SALT)

    @property
    def is_new(self) -> bool:
        return isinstance(self.subject, dict)

    def values(self, usual_procedure: str) -> dict[str, Any]:
        subject: Any = self.subject
        if isinstance(subject, int):
            subject = MODELS[self.kind].objects.get(pk=subject)
        elif self.kind == "sample":
            subject = {"received_at": timezone.now()} | subject
        standard = procedure_named(self.standard or usual_procedure, self.kind)
        return {
            self.kind: subject,
            "standard": standard,
            "condition": self.condition,
            "accessories": self.accessories,
        }


def _offered() -> list[Outline]:
    return [item for item in outlines() if item.subject is not Subject.EQUIPMENT]


def procedure_names() -> dict[str, str]:
    """By code, what one types to choose it."""
    titles = {item.code: say(item.title) for item in _offered()}
    listed = list(titles.values())
    return {
        code: title if listed.count(title) == 1 else f"{title} [{code}]" for code, title in titles.items()
    }


def procedure_named(text: str, kind: str) -> str:
    """By its code or title, or by words that only one procedure for this kind of item has. Else nothing."""
    names, wanted, offered = procedure_names(), fold(text), _offered()
    for found in (
        [item for item in offered if wanted in (item.code, fold(names[item.code]))],
        [item for item in offered if wanted and item.subject.startswith(kind) and item.matches(text)],
    ):
        if len(found) == 1:
            return found[0].code
    return ""


def scanned(text: str, customer: Customer | None) -> Instrument | Sample:
    """By a number of its own, or by the QR code on an earlier tag or certificate label."""
    instruments, samples = Q(), Q(pk=0)
    if tag := re.search(r"/orders/items/([0-9]{1,18})/?$", text):
        instruments = samples = Q(order_items=tag[1])
    elif label := re.search(r"/v/([\w-]+)/?$", text, re.ASCII):
        instruments = Q(certificates__token=label[1])
    else:
        for name in ("serial_number", "asset_number", "lab_number", "external_id"):
            instruments |= Q(**{f"{name}__iexact": text})
        samples = Q(code__iexact=text) | Q(external_id=text)
    entries: set[Any] = {
        entry.kept
        for entry in (*Instrument.objects.filter(instruments)[:50], *Sample.objects.filter(samples))
    }
    found: list[Instrument | Sample] = [
        entry for entry in entries if customer is None or entry.customer_id == customer.pk
    ]
    if len(found) > 1:
        raise ValidationError(
            _("Several items have the number “%(text)s”. Pick one from the register."), params={"text": text}
        )
    if not found:
        message = _(
            "The customer's register has nothing with the number “%(text)s”. Add it as a new instrument."
        )
        raise ValidationError(message, params={"text": text})
    return found[0]


def pasted(text: str, customer: Customer | None) -> list[Row]:
    """Cells copied from a spreadsheet, with or without their titles. One wrong row refuses them all."""
    try:
        # Excel copies with tabs, and commas are then part of a cell.
        grid = read_csv((f"sep=\t\n{text}" if "\t" in text else _with_commas(text)).encode(), MOST_ITEMS + 30)
        layout, columns, lines = _table(grid)
    except Unreadable as problem:
        raise ValidationError("%(why)s", params={"why": problem.message}) from None
    rows, problems = [], []
    for line in lines:
        try:
            rows.append(_row(layout, columns, line, customer))
        except ValidationError as error:
            number = line.number - ("\t" in text)
            problems += [
                _("Row %(row)d: %(problem)s") % {"row": number, "problem": why} for why in error.messages
            ]
    if problems:
        raise ValidationError(problems[:20])
    return rows


def _with_commas(text: str) -> str:
    """Lines that were typed with a Chinese keyboard. In a line that plain commas divide, its marks are text."""

    def divided(line: str) -> str:
        if line.partition("，")[0].count(",") and line.count(",") > 1:
            return line
        mark = (
            "，" if {",", "，"} & set(line) else "；" if "；" in line else "、" if ";" not in line else "，"
        )
        return "".join(
            part if part.startswith('"') else part.replace(mark, ",") for part in _QUOTED.split(line)
        )

    return "".join(map(divided, text.splitlines(keepends=True)))


def _table(grid: Grid) -> tuple[Layout, dict[str, int], list[GridRow]]:
    titled = (
        (_SAMPLES, _SAMPLES.required),
        *((layout, ("serial_number",)) for layout in (_INSTRUMENTS, _LOOSELY)),
        *((_INSTRUMENTS, (name,)) for name in ("asset_number", "name")),
    )
    for layout, required in titled:
        for table in find_tables([grid], layout.spellings, required):
            return layout, table.columns, list(table.lines)
    names = ("serial_number",) if all(len(line.cells) == 1 for line in grid.lines) else _WITHOUT_TITLES
    if any(len(line.cells) > len(names) for line in grid.lines):
        raise ValidationError(_("With more than six columns, copy the row of titles too."))
    return _INSTRUMENTS, {name: column for column, name in enumerate(names)}, grid.lines


def _row(layout: Layout, columns: dict[str, int], line: GridRow, customer: Customer | None) -> Row:
    typed = {name: line[columns[name]] for name in TYPED if name in columns and line[columns[name]]}
    values = dict(
        _cells(layout, {name: column for name, column in columns.items() if name not in TYPED}, line)
    )
    row = _found_or_new(layout, values, customer)
    if code := procedure_named(typed.get("standard", ""), row.kind):
        typed["standard"] = procedure_names()[code]
    vars(row).update(typed)
    return row


def _found_or_new(layout: Layout, values: dict[str, str], customer: Customer | None) -> Row:
    if entry := _registered(layout, values, customer):
        return Row.of(entry)
    for name in _OF_SAMPLE[:-1] if layout is _SAMPLES else ("name",):
        if name not in values:
            raise ValidationError(f"{layout.fields[name].verbose_name}: {_('This is required.')}")
    return Row(layout.model._meta.model_name, values, str(layout.model(**values)))


def typed_in(values: dict[str, str], customer: Customer | None) -> Row:
    """An instrument from its boxes. If the register has it, the row is that one's."""
    return _found_or_new(_INSTRUMENTS, values, customer)


def find_twins(rows: list[Row], customer: Customer | None) -> None:
    earlier: list[tuple[int, Instrument]] = []
    for number, row in enumerate(rows, 1):
        if row.kind == "instrument" and isinstance(row.subject, dict):
            new = Instrument(customer_id=customer.pk if customer else 0, **row.subject)
            new.derive()
            row.twins = likely_twins(new) if customer else []
            alike = (
                n for n, one in earlier if new.number and one.likeness == new.likeness and are_alike(one, new)
            )
            row.like_row = next(alike, 0)
            earlier.append((number, new))


def _cells(layout: Layout, columns: dict[str, int], line: GridRow) -> Iterator[tuple[str, str]]:
    for name, column in columns.items():
        if text := line[column]:
            try:
                value = _moment(text) if name.endswith("_at") else read_cell(layout.fields[name], text)
            except ValidationError as error:
                raise ValidationError(f"{layout.fields[name].verbose_name}: {error.messages[0]}") from None
            if value:
                yield name, value


def _moment(text: str) -> str:
    try:
        day = read_date(text)
    except BadValue as problem:
        raise ValidationError(say(problem.message)) from None
    if not (clock := _CLOCK.search(text)) or "T" in text or int(clock[2]) > 23 or int(clock[3]) > 59:
        raise ValidationError(_("Give the day and the time, like 2026-03-05 14:30."))
    hour, half = int(clock[2]), (clock[1] or clock[4] or "").lower()
    if half:
        hour = hour % 12 + (12 if half in ("下午", "pm") else 0)
    return datetime.combine(day, time(hour, int(clock[3])), timezone.get_current_timezone()).isoformat()


def _registered(
    layout: Layout, values: dict[str, str], customer: Customer | None
) -> Instrument | Sample | None:
    number = values.get("serial_number") or values.get("asset_number")
    if layout is not _SAMPLES and number and not {"name", "model"} & values.keys():
        return scanned(number, customer)
    if customer is None:
        return None
    twin = layout.model(customer=customer, **values)
    twin.derive()
    entry: Instrument | Sample | None = layout.model.objects.filter(identity=twin.identity).first()
    if entry is None and "serial_number" in values and "model" not in values:
        same = list(customer.instruments.filter(serial_number__iexact=number, name=values.get("name"))[:2])
        entry = same[0] if len(same) == 1 else None
    return entry.kept if entry else None
