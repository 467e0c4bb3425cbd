"""A version's trail in words, and the states that its draft has been in."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from lims.audit.models import Entry, digest
from lims.audit.services import CREATED
from lims.audit.timeline import Event, describe, entries_of
from lims.core.language import say
from lims.procedures import definition_cache
from lims.procedures.models import EarlierState, ProcedureVersion
from standards.formulas import Difference, Document
from standards.sheets.values import storable

# The trail holds these as hashes, or they only repeat the definition.
_UNREADABLE = ("definition", "outline", "code", "title_zh", "title_en", "starting_point")
_TOLD, _LONGEST = 8, 300


@dataclass(frozen=True)
class Step:
    event: Event
    # What it did to the definition, and the state that it left behind.
    words: list[str]
    before: EarlierState | None


@dataclass(frozen=True)
class History:
    steps: list[Step]
    # The entry below which older steps are found.
    older: int | None


def history(version: ProcedureVersion, most: int, below: int | None = None) -> History:
    rows = entries_of(version)
    entries = list((rows.filter(pk__lt=below) if below else rows)[: most + 1])
    older, entries = entries[most - 1].pk if len(entries) > most else None, entries[:most]
    states = version.earlier_states.defer("packed").filter(entry_number__in=[entry.pk for entry in entries])
    by_entry = {state.entry_number: state for state in states}
    words = [_words(entry, by_entry.get(entry.pk)) for entry in entries]
    for entry in entries:
        entry.changes = {
            name: change
            for name, change in entry.changes.items()
            if name not in _UNREADABLE and entry.action != CREATED
        }
    steps = zip(describe(entries), words, strict=True)
    return History([Step(event, told, by_entry.get(event.entry.pk)) for event, told in steps], older)


def _words(entry: Entry, state: EarlierState | None) -> list[str]:
    if state and state.changes:
        return words_of(state)
    return (
        [_("The definition changed.")] if entry.action == "changed" and "definition" in entry.changes else []
    )


def words_of(state: EarlierState) -> list[str]:
    untold = state.count - len(state.changes)
    return [*map(say, state.changes), *([_("And %(count)d more.") % {"count": untold}] if untold else [])]


def summary(changes: list[Difference]) -> list[dict[str, str]]:
    """What an earlier state keeps of the change that followed it."""

    def short(words: str) -> str:
        return storable(words if len(words) <= _LONGEST else words[:_LONGEST] + "…")

    return [{"zh": short(item.message.zh), "en": short(item.message.en)} for item in changes[:_TOLD]]


def document_at(version: ProcedureVersion, tag: str) -> Document | None:
    """What someone had before them who saw this tag. None where that is not known."""
    if not (tag.isascii() and tag.isdecimal() and len(tag) < 10) or int(tag) > version.revision:
        return None
    state = version.earlier_states.filter(revision__gte=int(tag)).order_by("revision").first()
    return definition_cache.document(state.definition) if state else version.document


def is_in_trail(state: EarlierState) -> bool:
    entry = entries_of(state.version).filter(pk=state.entry_number).first()
    return bool(entry) and entry.changes.get("definition", [""])[0] == f"sha256:{digest(state.definition)}"


def state_damage() -> Iterator[str]:
    states = EarlierState.objects.select_related("version").defer("version__definition", "version__outline")
    for state in states.order_by("pk").iterator(100):
        if not is_in_trail(state):
            yield f"The earlier state {state.revision} of procedure {state.version_id} is not what the trail says."
