"""Which layout a record's document gets. The rules decide until it is submitted, and then its signatures."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet

from certificates.layout_shape import PrintedLayout
from certificates.layouts.models import Choice, LayoutVersion, Rule
from certificates.snapshots import kind_of
from lims.accounts.models import User
from lims.audit import services as audit
from lims.audit.models import digest
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.items import blocking
from standards.evaluation.findings import Finding
from standards.text import Text


def precedence(rule: Rule) -> tuple[object, ...]:
    """The greatest wins. After a merge, the kept customer's own rule comes before its twin's."""
    own = bool(rule.customer and not rule.customer.merged_into_id)
    return bool(rule.customer), bool(rule.standard), bool(rule.kind), own, rule.pk


def rules_in_force() -> QuerySet[Rule]:
    return Rule.objects.filter(ended=False).select_related("customer__merged_into", "layout")


def of_customer(kept: int) -> Q:
    return Q(customer=kept) | Q(customer__merged_into=kept)


def _by_the_rules(session: Session, kind: str) -> LayoutVersion | None:
    whose = Q(customer=None) | (of_customer(session.customer.kept.pk) if session.customer else Q())
    matching = rules_in_force().filter(whose, kind__in=("", kind), standard__in=("", session.standard))
    rule = max(matching, key=precedence, default=None)
    return rule.layout.released if rule and rule.layout else None


def _signed(session: Session) -> LayoutVersion | None:
    choices = Choice.objects.filter(session=session, submission=session.submissions)
    return next((choice.version for choice in choices.select_related("version__layout")), None)


def version_for(session: Session, kind: str) -> LayoutVersion | None:
    """None is the standard layout."""
    if session.state in (State.DRAFT, State.CANCELLED):
        return _by_the_rules(session, kind)
    return _signed(session)


def printed_layout(session: Session, kind: str) -> PrintedLayout | None:
    version = version_for(session, kind)
    return version.as_printed if version else None


def fix_choice(actor: User, session: Session) -> None:
    if version := _by_the_rules(session, kind_of(session, session.conclusion)):
        audit.save(actor, Choice(session=session, submission=session.submissions, version=version))


def signed_details(session: Session) -> dict[str, str]:
    version = _signed(session)
    return {"layout": f"{version.layout_id} {version.number} {digest(version.design)}"} if version else {}


def findings(session: Session) -> Iterator[Finding]:
    if (
        session.state in (State.SUBMITTED, State.CHECKED)
        and (used := _signed(session))
        and used.layout.retired
    ):
        message = Text(
            "签名时所用的版式已废止。请退回记录并重新提交。",
            "The layout that this record was signed with has been retired. Return it, and submit it again.",
        )
        yield blocking("layout_retired", "8.3.2", "", message)
