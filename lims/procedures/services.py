"""Draft → released → superseded or retired. A draft that is not wanted is discarded.

A definition is read, built and run before the write lock is taken, since its author decides what that costs.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.accounts.services import require_proof
from lims.audit import services as audit
from lims.audit.models import digest
from lims.audit.timeline import entries_of
from lims.core.errors import Fault, Forbidden, Invalid, OutOfOrder, Stale, require_reason
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.procedures import catalogue, definition_cache, history, selectors
from lims.procedures.models import EarlierState, ExampleResults, ProcedureVersion, State
from standards.evaluation.outline import Outline
from standards.formulas import Document, limits, read_toml, starting_points, write_toml
from standards.formulas.definition import FORMAT
from standards.formulas.files import text_of
from standards.formulas.upgrading import is_upgradable, upgraded
from standards.sheets.values import fold, storable

# TOML text, or the document that `standards.formulas.read_toml` makes of it.
Definition = str | Mapping[str, Any]
# Called in the transaction that stores a new draft, which it undoes by raising.
Sequel = Callable[[ProcedureVersion], None]

_CODE = re.compile(r"[a-z0-9_-]{1,40}")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def new_draft(
    actor: User, definition: Definition, *, co_authors: Iterable[User] = (), then: Sequel | None = None
) -> ProcedureVersion:
    """It may hold errors. With the code of a released procedure it is that one's next version."""
    return _begin(actor, definition, [actor, *co_authors], then)


def save_draft(
    actor: User,
    version: ProcedureVersion,
    definition: Definition,
    seen: str | int | None,
    *,
    co_authors: Iterable[User] = (),
    reason: str = "",
) -> ProcedureVersion:
    """It may hold errors. `seen` is the `tag` that the actor last had; the version returned has the next."""
    require(actor, Right.WRITE_PROCEDURES)
    draft = _reread(version, seen, State.DRAFT)
    return _rewrite(actor, draft, definition, [*draft.authors.all(), actor, *co_authors], reason=reason)


def restore(
    actor: User, version: ProcedureVersion, revision: int, seen: str | None = None
) -> ProcedureVersion:
    """Back to an earlier state, as one more change. Back at its beginning, it has the authors that it began with."""
    require(actor, Right.WRITE_PROCEDURES)
    draft = _reread(version, seen, State.DRAFT)
    state = draft.earlier_states.filter(revision=revision).first()
    if state is None or not history.is_in_trail(state):
        raise Invalid.field("revision", "unknown", _("The draft has no such earlier state."))
    began, authors = entries_of(draft).last().changes, [*draft.authors.all(), actor]
    if began["definition"][1] == f"sha256:{digest(state.definition)}":
        authors = list(User.objects.filter(pk__in=began["authors"][1]))
    return _rewrite(actor, draft, state.definition, authors, "restored")


def copy(actor: User, version: ProcedureVersion, code: str | None = None) -> ProcedureVersion:
    """A draft of its next version, or with another `code` of a new procedure. Copying makes no author."""
    version = audit.current(version)
    return _begin(actor, copied(version, code), [] if version.released_at else version.authors.all())


def copied(version: ProcedureVersion, code: str | None) -> Definition:
    if not code or code == version.code:
        return version.definition
    return (version.document or read_toml(version.definition)) | {
        "code": code
    }  # the second says what is wrong


def upgrade(actor: User, version: ProcedureVersion) -> ProcedureVersion:
    """A draft of its next version, in today's format. No formula changes, so like copying it makes no author."""
    version = audit.current(version)
    return _begin(actor, in_new_format(version), [] if version.released_at else version.authors.all())


def in_new_format(version: ProcedureVersion) -> Document:
    if not is_upgradable(version.document):
        raise OutOfOrder(_("Only a procedure of format 1 can be upgraded."), code="not_upgradable")
    return upgraded(version.document)


def start_from_library(actor: User, name: str) -> ProcedureVersion:
    if (document := starting_points().get(name)) is None:
        raise Invalid.field("name", "unknown", _("The library has no such procedure."))
    return _begin(actor, document | {"code": selectors.free_code(name)}, [])


def start_empty(actor: User) -> ProcedureVersion:
    return _begin(
        actor, {"format": FORMAT, "code": selectors.free_code("procedure"), "activity": "calibration"}, []
    )


def import_file(actor: User, content: bytes | str) -> ProcedureVersion:
    """What is not TOML is refused; errors in the procedure are left for the editor."""
    text = text_of(content)
    if not (definition_cache.document(text) or read_toml(text)):
        raise Invalid.field("file", "empty", _("The file is empty."))
    return new_draft(actor, text)


def prepare(definition: Definition, replacing: ProcedureVersion | None = None) -> None:
    """Does the costly work on it ahead, for a caller that will hold the write lock around a service."""
    draft = ProcedureVersion(**_following(ProcedureVersion(), definition))
    selectors.changes(draft, selectors.predecessor(draft))
    if replacing:
        definition_cache.differences(replacing.document, draft.document)
    if selectors.is_marked(draft.document):
        prepare(_reviewed(draft))


def discard(actor: User, version: ProcedureVersion, seen: str | None = None) -> ProcedureVersion:
    require(actor, Right.WRITE_PROCEDURES)
    with writing():
        return _change(actor, _reread(version, seen, State.DRAFT), {"state": State.DISCARDED}, "discarded")


def guard_release(actor: User, draft: ProcedureVersion) -> None:
    require(actor, Right.RELEASE_PROCEDURES)
    if draft.authors.filter(pk=actor.pk).exists():
        raise Forbidden(
            _("You wrote or changed this draft, so someone else must release it."), code="not_independent"
        )


def release(
    actor: User, version: ProcedureVersion, seen: str | None = None, review: str = ""
) -> ProcedureVersion:
    """The actor's signature that it is fit for use. It takes the place of the version in force."""
    require(actor, Right.RELEASE_PROCEDURES)
    draft = _reread(version, seen, State.DRAFT)
    guard_release(actor, draft)
    proof = require_proof(actor)
    _refuse_unless_ready(selectors.obstacles(draft))
    values = _following(draft, _reviewed(draft))
    procedure = definition_cache.build_text(values["definition"], values["number"]).checked()
    values |= {
        "state": State.RELEASED,
        "released_by": actor,
        "means": proof.means,
        "review": review,
        "outline": Outline.of(procedure).as_json(),
    }
    with writing():
        # Any change of its text, its authors or its number has moved its tag.
        draft = _reread(version, draft.tag, State.DRAFT)
        catalogue.look_again()
        _refuse_unless_ready(selectors.clashes(procedure))
        if earlier := selectors.in_force(draft.code):
            _turn(actor, earlier, {"state": State.SUPERSEDED}, "superseded")
        values["released_at"] = timezone.now()
        released = _turn(actor, draft, values, "released")
        # Whoever has another draft of it open was shown its differences from an older version.
        for rival in ProcedureVersion.objects.filter(code=released.code, state=State.DRAFT):
            _change(actor, rival, {"number": released.number + 1})
        return released


def retire(actor: User, version: ProcedureVersion, reason: str, seen: str | None = None) -> ProcedureVersion:
    """No new record begins under it. Those that did go on."""
    require(actor, Right.RELEASE_PROCEDURES)
    with writing():
        version = _reread(version, seen, State.RELEASED)
        return _turn(actor, version, {"state": State.RETIRED}, "retired", require_reason(reason))


def _refuse_unless_ready(faults: list[Fault]) -> None:
    if faults:
        raise OutOfOrder(_("The procedure is not ready to be released."), faults, code="not_ready")


def _begin(
    actor: User, definition: Definition, authors: Iterable[User], then: Sequel | None = None
) -> ProcedureVersion:
    require(actor, Right.WRITE_PROCEDURES)
    draft = ProcedureVersion(written_by=actor)
    values: dict[str, Any] = _following(draft, definition) | {"authors": list(authors)}
    results = _results(values)
    with writing():
        results.version = audit.save(actor, draft, values | {"number": selectors.next_number(values["code"])})
        results.save()
        if then:
            then(draft)
        return draft


def _results(values: Mapping[str, Any]) -> ExampleResults:
    document = definition_cache.document(values["definition"])
    worked = selectors.worked_examples(document, values["number"])
    # A draft with errors runs none, and those may lie in words that the key leaves out.
    return ExampleResults(
        key=definition_cache.examples_key(document) if worked else "", packed=definition_cache.pack(worked)
    )


def _rewrite(
    actor: User,
    draft: ProcedureVersion,
    definition: Definition,
    authors: list[User],
    action: str = "",
    reason: str = "",
) -> ProcedureVersion:
    values = _following(draft, definition)
    if values["definition"] == draft.definition:
        return draft
    document = definition_cache.document(values["definition"])
    changes = (document and draft.document and definition_cache.differences(draft.document, document)) or []
    earlier = EarlierState(
        version=draft,
        revision=draft.revision,
        packed=EarlierState.pack(draft.definition),
        changes=history.summary(changes),
        count=len(changes),
    )
    results = _results(values)
    results.version = draft
    with writing():
        draft = _reread(draft, draft.tag, State.DRAFT)
        values |= {"number": selectors.next_number(values["code"]), "authors": authors}
        _change(actor, draft, values, action, reason)
        earlier.entry_number = audit.head()[0]
        earlier.save()
        results.save()
        return draft


def _reviewed(draft: ProcedureVersion) -> Definition:
    """Release is the review that the library's mark asks for, and documents would print the mark."""
    if not selectors.is_marked(draft.document):
        return draft.definition
    document = definition_cache.document(draft.definition)
    del document["source"]["status"]
    return document


def _following(draft: ProcedureVersion, definition: Definition) -> dict[str, Any]:
    """The definition as text, and the fields that follow from it."""
    text = definition if isinstance(definition, str) else write_toml(definition)
    if len(text) > limits.FILE_CHARACTERS:
        message = _("A procedure has at most %(count)d characters.") % {"count": limits.FILE_CHARACTERS}
        raise Invalid.field("definition", "too_large", message)
    if _UNSTORABLE.search(text):
        raise Invalid.field("definition", "invalid", _("The text holds a character that cannot be stored."))
    document = definition_cache.document(text)
    code = str(document.get("code", "")).strip()
    code = code if _CODE.fullmatch(code) else draft.code
    zh, en = _titles(document.get("title")) if document else (draft.title_zh, draft.title_en)
    source = document.get("source")
    number = storable(str(source.get("number", ""))[:300]) if isinstance(source, dict) else ""
    coming = ProcedureVersion(definition=text, number=selectors.next_number(code))
    return {
        "definition": text,
        "code": code,
        "number": coming.number,
        "ready": not selectors.own_faults(coming),
        "title_zh": zh,
        "title_en": en,
        "search_text": "\n".join(map(fold, (code, zh, en, number))),
        "starting_point": draft.starting_point or selectors.is_marked(document),
    }


def _titles(title: object) -> tuple[str, str]:
    given = (title.get("zh"), title.get("en")) if isinstance(title, dict) else (title, title)
    zh, en = (" ".join(storable(str(words or "")).split())[:300] for words in given)
    return zh or en, en or zh


def _reread(version: ProcedureVersion, seen: str | int | None, state: State) -> ProcedureVersion:
    fresh = audit.current(version)
    if fresh.state != state:
        raise OutOfOrder(
            _("This cannot be done to a version in the state “%(state)s”.")
            % {"state": fresh.get_state_display()}
        )
    if seen is not None and str(seen) != fresh.tag:
        raise Stale(_("The procedure has changed since you read it. Look at it again."))
    return fresh


def _change(
    actor: User, version: ProcedureVersion, values: Mapping[str, Any], action: str = "", reason: str = ""
) -> ProcedureVersion:
    moved = {"revision": version.revision + 1, "changed_at": timezone.now()}
    vars(version).pop("document", None)
    return audit.save(actor, version, {**values, **moved}, action=action, reason=reason)


def _turn(
    actor: User, version: ProcedureVersion, values: Mapping[str, Any], action: str, reason: str = ""
) -> ProcedureVersion:
    """A change to what is in force."""
    _change(actor, version, {**values, "turn": audit.head()[0]}, action, reason)
    catalogue.look_again()
    return version
