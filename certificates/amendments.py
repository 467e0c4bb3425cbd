"""What an amendment's snapshot takes from the document that it replaces."""

from collections.abc import Callable

from certificates import changes
from certificates.models import Certificate
from certificates.snapshot_shape import PrintedResults, PrintedSignature, Snapshot
from lims.calibrations.models import Session, State
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.signed_content import signatures
from lims.core.document_language import english_of

# The step under which a snapshot's signatures hold the person who submitted an amendment.
AMENDED = "amended"


def as_amendment(
    snapshot: Snapshot,
    session: Session,
    written: RecordContents,
    results_today: Callable[[Session], PrintedResults],
) -> Snapshot:
    """`results_today` gives a record's results as this version would print them."""
    earlier = Certificate.objects.get(session=session.amends)
    snapshot = snapshot | {"signatures": _signatures(snapshot["signatures"], session)}
    if session.instrument_was_sold:
        snapshot = _before_the_sale(earlier.snapshot, snapshot)
    readings = changes.of_readings(session.procedure.sheet, RecordContents.of(earlier.session), written)
    listed = changes.listed(earlier.snapshot, snapshot, readings)
    if earlier.snapshot["format"] != snapshot["format"]:
        restated: Snapshot = {
            **earlier.snapshot,
            **results_today(earlier.session),
            "format": snapshot["format"],
        }
        layout = changes.newly_printed(earlier.snapshot, restated)
        listed = [change for change in listed if change not in layout]
    listed += changes.of_layout(earlier.snapshot, snapshot)
    return snapshot | {
        "amendment": {
            "replaces": earlier.number,
            "reason": session.amendment_reason,
            "changes": [change.as_json() for change in listed],
        }
    }


def with_changes_of_range(snapshot: Snapshot, session: Session) -> Snapshot:
    if "amendment" not in snapshot or "range" not in snapshot:
        return snapshot
    earlier, amendment = Certificate.objects.get(session=session.amends).snapshot, snapshot["amendment"]
    listed = [change.as_json() for change in changes.of_range(earlier, snapshot)]
    return snapshot | {"amendment": amendment | {"changes": [*amendment["changes"], *listed]}}


def _signatures(signed: dict[str, PrintedSignature], session: Session) -> dict[str, PrintedSignature]:
    """Who measured stays, with the day they signed for it. Their handwriting goes on no later document."""
    first = Certificate.objects.get(session=session.original).snapshot["signatures"][State.SUBMITTED]
    first.update(english_of(signatures(session.original)[State.SUBMITTED], "name", "title"))
    amender = {AMENDED: signed[State.SUBMITTED]} if State.SUBMITTED in signed else {}
    return signed | amender | {State.SUBMITTED.value: first | {"image": None}}


def _before_the_sale(earlier: Snapshot, now: Snapshot) -> Snapshot:
    """The register's asset number and interval are now another customer's."""
    subject = [item for item in now["subject"] if item["key"] != "asset_number"]
    for index, item in enumerate(earlier["subject"]):
        if item["key"] == "asset_number":
            subject.insert(index, item)
    kept = now | {"subject": subject}
    if earlier["performed_on"] == now["performed_on"]:
        for key in ("valid_until", "next_due"):
            if earlier[key] and now[key]:
                kept[key] = earlier[key]
    return kept
