"""What would print in Chinese on an English document, and English that may be out of date. Both are listed while it can still be mended."""

from collections.abc import Iterator

from django.utils import timezone

from certificates import changes, snapshots
from certificates.models import Certificate
from certificates.pdf.placing import setting_of
from certificates.snapshot_shape import Snapshot
from lims.accounts.models import Duty, User
from lims.accounts.selectors import authorisation_of
from lims.audit.models import Entry
from lims.audit.services import CHANGED
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.core.document_language import CHINESE, Language, twin
from lims.core.errors import OutOfOrder
from lims.core.language import as_text
from standards.evaluation.findings import Finding, Severity
from standards.text import Text

_CLAUSE = "ISO/IEC 17025 7.8.1.2"
_MESSAGE = Text("英文文件上将出现中文。{what}：“{text}”", "This would print in Chinese. {what}: “{text}”")
_MORE = Text("英文文件上另有 {count} 处中文。", "{count} more would print in Chinese.")
_OUTDATED = Text(
    "客户信息已改为“{own}”，其英文仍为“{english}”。请核对。",
    "The customer's entry now says “{own}”, but its English is still “{english}”. Check it.",
)
_MOST, _LONGEST = 40, 80
_WORDING = Text("程序中的名称", "The procedure's wording")
_STILL_TO_SIGN: dict[str, tuple[Duty, ...]] = {
    State.DRAFT: (Duty.CHECK, Duty.APPROVE),
    State.SUBMITTED: (Duty.CHECK, Duty.APPROVE),
    State.CHECKED: (Duty.APPROVE,),
}


def findings(session: Session, evaluated: EvaluatedRecord) -> Iterator[Finding]:
    if session.language != Language.EN:
        return
    try:
        snapshot = snapshots.take(session, evaluated)
    except OutOfOrder:  # its workbook cannot be computed, which is a finding of its own
        return
    places: dict[str, Text] = {}
    for what, text in (*_stated(snapshot), *_people(session, snapshot)):
        if CHINESE.search(text):
            places.setdefault(text, what)
    for text, what in list(places.items())[:_MOST]:
        quoted = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
        yield _note(_MESSAGE.format(what=what, text=quoted))
    if len(places) > _MOST:
        yield _note(_MORE.format(count=len(places) - _MOST))


def outdated_english(session: Session, evaluated: EvaluatedRecord) -> Iterator[Finding]:
    """A customer moved or was renamed, and its English stayed. It is asked until a certificate has printed it."""
    customer = session.customer
    if customer is None or session.language == Language.ZH or not (customer.name_en or customer.address_en):
        return
    entries = Entry.objects.filter(
        object_type=customer._meta.label_lower, object_id=customer.pk, action=CHANGED
    )
    if last := Certificate.objects.filter(customer=customer).order_by("pk").values_list("issued_at").last():
        entries = entries.filter(at__gt=last[0])
    changes_made = list(entries.order_by("-id").values_list("changes", flat=True))
    for name in ("name", "address"):
        latest = next((item for item in changes_made if name in item or f"{name}_en" in item), None)
        if latest and f"{name}_en" not in latest and (english := getattr(customer, f"{name}_en")):
            message = _OUTDATED.format(own=getattr(customer, name), english=english)
            yield Finding("english_outdated", Severity.NOTE, _CLAUSE, "customer", message)


def _note(message: Text) -> Finding:
    return Finding("not_in_english", Severity.NOTE, _CLAUSE, "language", message)


def _stated(snapshot: Snapshot) -> Iterator[tuple[Text, str]]:
    statements = changes.statements(snapshot)
    yield from ((item.label, item.new.en) for item in statements if item.new)
    for item in statements:
        yield from ((_WORDING, words) for words in (*item.label.en.split(changes.JOIN), item.unit))
    if "layout" in snapshot:
        yield from (
            (Text("版式中的文字", "The layout's own words"), words.en)
            for words in setting_of(snapshot).own_words
        )
    if amendment := snapshot.get("amendment"):
        yield Text("更改原因", "Reason for the amendment"), amendment["reason"]
        for change in amendment["changes"]:
            label = Text("更改说明 · ", "Amendment · ") + as_text(change["label"])
            yield from ((label, as_text(side).en) for side in (change["old"], change["new"]))


def _authorised(standard: str, duty: Duty) -> list[User]:
    people = User.objects.filter(authorisations__standard=standard, authorisations__duty=duty, is_active=True)
    today = timezone.localdate()
    return [
        person
        for person in people.distinct().order_by("pk")
        if authorisation_of(person, standard, duty, today)
    ]


def _people(session: Session, snapshot: Snapshot) -> Iterator[tuple[Text, str]]:
    """Those who have signed, and all who may yet. Only the approver's position is printed."""
    for signature in snapshot["signatures"].values():
        yield Text("签名人", "Signed by"), twin(signature, "name").en
    if session.state == State.DRAFT:
        yield Text("技术员", "Technician"), twin(session.owner, "full_name").en
    for duty in _STILL_TO_SIGN[session.state]:
        for person in _authorised(session.standard, duty):
            yield Text("可能的签名人", "Someone who may sign"), twin(person, "full_name").en
            if duty == Duty.APPROVE:
                yield Text("批准人的职务", "An approver's position"), twin(person, "title").en
