"""A record against its order. A document that names an order must be of what that order agreed."""

from collections.abc import Iterator
from typing import Any

from lims.calibrations.models import OPEN_STATES, Session
from lims.calibrations.selectors.items import blocking
from lims.core.document_language import Language
from lims.core.language import in_both
from orders.models import DROPPED, Item
from orders.selectors.conditions import condition_findings
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.options import RULES
from standards.evaluation.procedure import Procedure
from standards.sheets.record import Record
from standards.text import Text

# The options that are the customer's to choose. A record's others are the lab's.
TERMS = ("decision_rule", "lower_limit", "upper_limit", "limits")
_CLAUSE = "7.1"
_DETAILS = {
    "options": Text("判定规则和限值", "decision rule and limits"),
    "next_due_agreed": Text("建议复校日期", "recommended next date"),
    "received_on": Text("接收日期", "date of receipt"),
    "place": Text("地点", "place"),
}


def items_of(session: Session) -> list[Item]:
    """Those that it, or the record that it amends, was started from. All are of one order."""
    if session.pk is None:
        return []
    return list(Item.objects.filter(records=session.original).select_related("order"))


def counts_for(session: Session, item: Item) -> bool:
    """Not if the item has left the order, or has begun afresh since this record's certificate was withdrawn."""
    if item.stage in DROPPED or item.standard != session.standard:
        return False
    return item.session_id == session.pk or item.session is None or item.session.original == session.original


def order_number(session: Session, **kwargs: Any) -> str:
    return next((item.order.number for item in items_of(session)), "")


def terms_in(options: dict[str, Any]) -> dict[str, Any]:
    terms = {name: options[name] for name in TERMS if options.get(name) not in (None, "", "none", [])}
    if "limits" in terms:
        terms["limits"] = sorted(terms["limits"], key=lambda row: row["characteristic"])
    return terms


def agreed_details(item: Item, options: dict[str, Any], place: str = "") -> dict[str, Any]:
    """A record's details as the order has them, keeping the lab's own `options` and a more exact `place`."""
    order, own = item.order, {name: value for name, value in options.items() if name not in TERMS}
    details = {"options": own | item.options, "next_due_agreed": item.next_due_agreed}
    if item.sample_id:  # a sample has its own time of receipt, and may be measured where it is taken
        return details | {"place": place or order.place}
    return details | {
        "received_on": None if order.place else order.received_on,
        "place": order.place and (place or order.place),
    }


def departures(session: Session, item: Item) -> dict[str, Any]:
    """The agreed value of each detail in which the record differs."""
    agreed = agreed_details(item, session.options, session.place)
    if terms_in(session.options) == item.options:
        del agreed["options"]
    return {name: value for name, value in agreed.items() if getattr(session, name) != value}


def terms_in_words(item: Item, procedure: Procedure | None = None) -> Text:
    procedure = procedure or item.procedure
    options, labels = item.options, {one.key: one for one in procedure.limitable}
    words = RULES[options.get("decision_rule", "none")]
    spans = [
        (
            one.label if one else Text(row["characteristic"], row["characteristic"]),
            row,
            one.unit if one else "",
        )
        for row in options.get("limits", ())
        for one in [labels.get(row["characteristic"])]
    ]
    if ends := {
        end: options[name]
        for end, name in (("low", "lower_limit"), ("high", "upper_limit"))
        if name in options
    }:
        spans.append((Text("限值", "Limits"), ends, procedure.measurands[0].unit))
    for label, row, unit in spans:
        span = ", ".join(
            f"{sign} {row[end]} {unit}".strip() for end, sign in (("low", "≥"), ("high", "≤")) if end in row
        )
        words += Text("；", "; ") + label + Text(f" {span}", f" {span}")
    return (
        words + Text("；给出建议复校日期", "; with a recommended next date")
        if item.next_due_agreed
        else words
    )


def findings(session: Session, record: Record | None = None, **kwargs: Any) -> list[Finding]:
    """They are judged again at the check and at approval."""
    items = items_of(session) if session.state in OPEN_STATES else []
    return list(dict.fromkeys(_findings(session, items))) if items else []


def _findings(session: Session, items: list[Item]) -> Iterator[Finding]:
    order, live = items[0].order, [item for item in items if counts_for(session, item)]
    if not order.reviewed:
        message = Text(
            "委托单 {order} 已变更，须由负责人重新评审。",
            "Order {order} has changed, and a manager must review it again.",
        )
        yield blocking("order_not_reviewed", _CLAUSE, "order", message.format(order=order))
    # A signed record keeps an entry that has been merged into its twin since, while the order moves on.
    if (customer := session.rightful_customer) is None or customer.kept != order.customer.kept:
        message = Text(
            "委托单 {order} 属于 {customer}，而本记录的对象属于另一客户。",
            "Order {order} is from {customer}, but this record's item is another customer's.",
        )
        yield blocking(
            "order_customer", _CLAUSE, "customer", message.format(order=order, customer=order.customer)
        )
    subjects = [session.instrument] if session.instrument else list(session.samples.all())
    if {subject.kept for subject in subjects} != {item.subject.kept for item in live}:
        message = Text(
            "按委托单 {order}，本记录的对象应为：{items}。",
            "Under order {order}, this record is for: {items}.",
        )
        names = ", ".join(str(item.subject) for item in live) or "—"
        yield blocking(
            "order_item", "7.4", session.procedure.subject.value, message.format(order=order, items=names)
        )
    if session.performed_on < order.received_on:
        message = Text(
            "测量日期 {day} 早于委托单 {order} 的接收日期 {received}。",
            "It was measured on {day}, before order {order} was received on {received}.",
        ).format(day=session.performed_on, order=order, received=order.received_on)
        yield Finding("before_order", Severity.DEVIATION, f"ISO/IEC 17025 {_CLAUSE}", "performed_on", message)
    if session.language != order.language:
        message = Text(
            "委托单 {order} 要求的文件语言为：{language}。", "Order {order} asks for documents in {language}."
        )
        asked = message.format(order=order, language=in_both(Language(order.language).label))
        yield Finding("order_language", Severity.NOTE, f"ISO/IEC 17025 {_CLAUSE}", "language", asked)
    yield from condition_findings(session, live)
    for item in live:
        for name, value in departures(session, item).items():
            message = Text(
                "{what}与委托单 {order} 的约定不符（约定：{agreed}）。请改回，或请负责人重新评审。",
                "The {what} must be as order {order} has it ({agreed}). Put it back, or have a manager review the order again.",
            )
            agreed = terms_in_words(item) if name in item.terms else str(value or "—")
            yield blocking(
                "not_as_agreed",
                _CLAUSE,
                name,
                message.format(what=_DETAILS[name], order=order, agreed=agreed),
            )
