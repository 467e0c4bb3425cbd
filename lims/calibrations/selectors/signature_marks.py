"""What a reviewer should know of a signature before trusting it.

No program can tell who sat at the keyboard. What it cannot refuse it points out, from the trail as it
stood at the signing, so a mark never changes and signatures of any age have them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.history import PASSWORD_RESET, RECENT, RESETS, History
from lims.accounts.models import Duty, User, folded
from lims.accounts.selectors import authorisation_of
from lims.audit.models import Entry
from lims.audit.services import CHANGED, CREATED
from lims.calibrations.models import Reading, Session, Signature, State
from lims.calibrations.selectors.etags import printed_entries, prints
from lims.calibrations.selectors.signed_content import signatures
from lims.lab.models import LAB_TIMELINE


@dataclass(frozen=True)
class Mark:
    code: str
    message: str
    # Otherwise it is worth knowing, and common in an honest lab.
    warning: bool = True


@dataclass(frozen=True)
class MarkedSignature:
    signature: Signature
    marks: list[Mark]


def marked_signatures(sessions: Sequence[Session]) -> dict[int, list[MarkedSignature]]:
    """For each record's key, the signatures that stand. A list of records costs as few queries as one."""
    signed = {session.pk: signatures(session) for session in sessions}
    recorded: dict[int, set[int]] = defaultdict(set)
    rows = Reading.objects.filter(session__in=sessions).exclude(source=Reading.Source.COPIED)
    for pk, person in rows.values_list("session", "recorded_by").distinct():
        recorded[pk].add(person)
    signers = {item.user_id for steps in signed.values() for item in steps.values()}
    histories = History.of_each(signers.union(*recorded.values()))
    timelines = {entry.timeline for session in sessions for entry in printed_entries(session) if entry}
    edits = list(
        Entry.objects.filter(timeline__in=timelines, action=CHANGED, actor__in=signers).order_by("id")
    )

    def marks(session: Session, item: Signature) -> Iterator[Mark]:
        steps, history = signed[session.pk], histories[item.user_id].until(item.signed_at)
        others = (recorded[session.pk] | {other.user_id for other in steps.values()}) - {item.user_id}
        yield from _of_account(item, history, others)
        yield from _of_token(item, history)
        yield from _of_name(item, history, steps)
        day = timezone.localdate(item.signed_at)
        # An amendment is the work of its own day, though version 1.0.0 judged it by the measurement's.
        if item.step == State.SUBMITTED and not (
            session.amends_id and history.grant(item.authorisation_id, day)
        ):
            day = session.performed_on
        yield from _of_authorisation(item.name, history, item.authorisation_id, day)
        if item.step == State.SUBMITTED:
            for helper in User.objects.filter(pk__in=recorded[session.pk] - {item.user_id}).order_by("pk"):
                if held := authorisation_of(helper, session.standard, Duty.PERFORM, day):
                    then = histories[helper.pk].until(item.signed_at)
                    found = _of_authorisation(helper.full_name, then, held.pk, day)
                    yield from (mark for mark in found if mark.warning)
        else:
            yield from _of_registers(session, item, steps[State.SUBMITTED], edits)
        if item.step == State.APPROVED and item.user_id == steps[State.CHECKED].user_id:
            yield _of_both_reviews(item)

    return {
        session.pk: [
            MarkedSignature(item, list(marks(session, item))) for item in signed[session.pk].values()
        ]
        for session in sessions
    }


def _facts(entry: Entry, **more: Any) -> dict[str, Any]:
    who = entry.actor_name or _("someone at the server")
    return {"who": who, "day": timezone.localdate(entry.at).isoformat(), **more}


def _of_authorisation(name: str, history: History, authorisation_id: int, day: date) -> Iterator[Mark]:
    if (grant := history.grant(authorisation_id, day)) is None:
        return
    facts = _facts(grant.entry, name=name, start=grant.valid_from.isoformat(), worked=day.isoformat())
    if grant.self_given:
        yield Mark("self_authorised", _("%(name)s gave themselves the authorisation, on %(day)s.") % facts)
    if grant.came_after(day):
        text = _(
            "The authorisation of %(name)s is back-dated: it was entered on %(day)s, after the work of %(worked)s."
        )
        yield Mark("authorised_afterwards", text % facts)
    elif grant.back_dated:
        text = _("Authorisation entered on %(day)s, back-dated to %(start)s.")
        yield Mark("back_dated", text % facts, warning=False)


def _of_account(item: Signature, history: History, others: set[int]) -> Iterator[Mark]:
    """Whoever makes or resets an account sees its one-time password, and can choose the next."""
    handovers = history.handovers
    for entry in handovers:
        recent, facts = item.signed_at - entry.at < RECENT, _facts(entry)
        if entry.action == CREATED:
            text = _("%(who)s made this account on %(day)s.")
        elif entry.action == PASSWORD_RESET:
            text = _("%(who)s reset this account's password on %(day)s.")
        else:
            text = _("%(who)s reset this account's second factor on %(day)s.")
        if not recent and entry is not handovers[-1]:
            continue
        if entry.actor_id in others:
            also = _("That person also worked on this record.")
            yield Mark("handed_over_by_signer", f"{text % facts} {also}", warning=recent)
        elif entry.action in RESETS:
            yield Mark(entry.action, text % facts, warning=recent)
        elif recent and entry.actor_id and entry.changes["must_change_password"][-1]:
            yield Mark("new_account", text % facts, warning=False)


def _of_token(item: Signature, history: History) -> Iterator[Mark]:
    if item.token_id is None or (made := history.making_of(item.token_id)) is None:
        return
    if made.actor_id is None:
        yield Mark(
            "server_token", _("The token was made at the server, on %(day)s.") % _facts(made), warning=False
        )
    resets = [entry for entry in history.handovers if entry.action in RESETS]
    if resets and resets[-1].id > made.id:  # in version 1.0.0 a reset ended no tokens
        text = _("The token is older than the reset of this account by %(who)s on %(day)s.")
        yield Mark("token_outlived_reset", text % _facts(resets[-1]))
    elif resets and made.at - resets[-1].at < RECENT <= item.signed_at - resets[-1].at:
        text = _("The token was made soon after the reset of this account by %(who)s on %(day)s.")
        yield Mark("token_after_reset", text % _facts(resets[-1]), warning=False)


def _of_name(item: Signature, history: History, steps: dict[str, Signature]) -> Iterator[Mark]:
    def bare(name: str) -> str:
        return "".join(filter(str.isalnum, folded(name)))

    if any(other.user_id != item.user_id and bare(other.name) == bare(item.name) for other in steps.values()):
        yield Mark("same_name", _("Another account with the same name also signed this record."))
    for entry in history.renamings:
        recent = item.signed_at - entry.at < RECENT
        if recent or entry is history.renamings[-1]:
            text = _("This account was named “%(name)s” until %(who)s changed that on %(day)s.")
            yield Mark("renamed", text % _facts(entry, name=entry.changes["full_name"][0]), warning=recent)


def _of_registers(
    session: Session, item: Signature, submitted: Signature, edits: list[Entry]
) -> Iterator[Mark]:
    """The document prints the registers as they are at approval, over the earlier signatures too."""
    timelines = {entry.timeline for entry in printed_entries(session) if entry}
    for entry in edits:
        own = entry.actor_id == item.user_id and submitted.signed_at <= entry.at <= item.signed_at
        if own and entry.timeline in timelines and any(map(prints, entry.changes)):
            text = _("%(who)s changed “%(name)s” in the register after submission, on %(day)s.")
            yield Mark("changed_register", text % _facts(entry, name=entry.object_label))


def _of_both_reviews(item: Signature) -> Mark:
    allowed = (
        Entry.objects.filter(
            timeline=LAB_TIMELINE, at__lte=item.signed_at, changes__has_key="checker_may_approve"
        )
        .order_by("id")
        .last()
    )
    if allowed and allowed.actor_id == item.user_id:
        text = _("%(who)s both checked and approved, under a setting that they made themselves on %(day)s.")
        return Mark("allowed_themselves", text % _facts(allowed))
    return Mark(
        "checked_and_approved", _("One person checked and approved, as the lab allows."), warning=False
    )
