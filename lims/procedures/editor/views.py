"""The editor's page and the answers to its changes. The browser shows what these say, and computes nothing."""

import json
from collections import Counter
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.accounts.models import User
from lims.audit import services as audit
from lims.audit.models import digest
from lims.audit.timeline import entries_of
from lims.core.errors import Invalid, OutOfOrder, Stale
from lims.core.language import say
from lims.core.rights import Right, actor_of, requires
from lims.procedures import definition_cache, history, selectors, services, wording
from lims.procedures.editor import examples, suggestions
from lims.procedures.editor.forms import form_of
from lims.procedures.editor.requests import EditorRequest
from lims.procedures.editor.trial import OPTIONS, certificates, lab_options
from lims.procedures.editor.work import SHIFTING, EditedDraft
from lims.procedures.models import ProcedureVersion
from lims.procedures.wording import Level, Remark
from standards.errors import InvalidInput
from standards.formulas import Build, Document, write_toml
from standards.formulas.definition import Definition
from standards.formulas.upgrading import is_upgradable

Json = dict[str, Any]

_FORMS: definition_cache.SharedCache[str] = definition_cache.SharedCache(4)
_DIFFERENCES = 100


@requires(Right.WRITE_PROCEDURES)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    if not version.is_draft:
        return redirect(version)
    if version.definition.strip() and not version.document:
        messages.error(request, _("Its file cannot be read, so the editor cannot open it."))
        return redirect(version)
    work = EditedDraft(EditorRequest(version.document, action={"do": "draw"}), version.number)
    state = _state(work, work.build()) | {
        "seen": version.tag,
        "tab": "sections" if version.document.get("title") else "general",
        "start": examples.first_trial(version.document) or {"cells": {}, "options": lab_options()},
    }
    context = {"version": version, "title": version.title, "state": state, "options": OPTIONS}
    context["upgradable"] = is_upgradable(version.document)
    context["only_releaser"] = selectors.releasers(version) == [actor_of(request)]
    return render(request, "editor/page.html", context)


@require_POST
@requires(Right.WRITE_PROCEDURES)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    work = EditedDraft(
        EditorRequest.read(request.body.decode(errors="replace")), version.number, code=version.code
    )
    work.apply()
    if work.sent.action.get("do") == "branch":
        authors = () if version.released_at else version.authors.all()
        draft = services.new_draft(actor_of(request), work.document, co_authors=authors)
        return JsonResponse({"moved_to": reverse("procedure-edit", args=[draft.pk])})
    stored = _store(actor_of(request), version, work)
    built = work.build()
    return JsonResponse(_state(work, built) | _trial(work, built) | stored)


@require_POST
@requires(Right.WRITE_PROCEDURES)
def trial_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    work = EditedDraft(EditorRequest.read(request.POST.get("request", "")), version.number)
    work.apply()
    if (trial := work.trial(work.build())) is None:
        raise Invalid(_("The trial goes on when the errors are put right."), code="has_errors")
    return HttpResponse(certificates.only.pdf(trial), content_type="application/pdf")


def _store(actor: User, version: ProcedureVersion, work: EditedDraft) -> Json:
    """Merely looking changes nothing, so it makes no one an author."""
    seen = work.sent.seen
    mine = write_toml(work.document)
    if mine == write_toml(version.document):
        return {"saved": True, "seen": version.tag, "title": version.title}
    if seen != version.tag or not version.is_draft:
        base = history.document_at(version, seen)
        if base is not None and version.document and mine == write_toml(base):
            return {"seen": seen} if work.held else _take_theirs(version, work)
        return {"seen": seen, "conflict": _conflict(version, work.document)}
    if not work.sent.save:
        return {"seen": seen}
    try:
        version = services.save_draft(actor, version, work.document, seen)
    except (Stale, OutOfOrder):
        return {"seen": seen, "conflict": _conflict(audit.current(version), work.document)}
    except Invalid as refusal:
        return {"seen": seen, "refusal": refusal.detail}
    return {"saved": True, "seen": version.tag, "title": version.title}


def _take_theirs(version: ProcedureVersion, work: EditedDraft) -> Json:
    """Someone who has changed nothing has nothing to lose, and goes on with the draft as it is."""
    work.document, work.sent.action, work.undo = version.document, {"do": "draw"}, None
    work.values, work.renamed = {}, {}
    entry = entries_of(version).first()
    news = _("Meanwhile {person} changed this draft. You see it as it is now.")
    return {
        "saved": True,
        "seen": version.tag,
        "title": version.title,
        "news": news.format(person=entry.actor_name if entry else ""),
    }


def _conflict(theirs: ProcedureVersion, mine: Document) -> Json:
    entry = entries_of(theirs).first()
    question = (
        _("Meanwhile {person} changed this draft, so yours is not saved. Using yours would change theirs:")
        if theirs.is_draft
        else _("Meanwhile {person} closed this draft, so yours is not saved. It can become a new draft:")
    )
    changes = definition_cache.differences(theirs.document, mine)
    return {
        "seen": theirs.tag,
        "closed": not theirs.is_draft,
        "question": question.format(person=entry.actor_name if entry else ""),
        "differences": [say(item.message) for item in changes[:_DIFFERENCES]]
        if changes is not None
        else [_("They cannot be compared while one has errors.")],
    }


def _state(work: EditedDraft, built: Build) -> Json:
    """The forms' side of the page. The forms themselves are drawn again only where their entries change."""
    document, do = work.document, work.sent.action.get("do")
    shown = examples.shown(document, built, work.sent.example - 1)
    remarks = [
        *work.held.values(),
        *wording.remarks(document, built, selectors.worked_examples(document, work.number)),
    ]
    passing = sum(bool(example.passed) for example in shown)
    return {
        "document": json.dumps(document),
        "forms": do and _forms(document),
        "moved": do in SHIFTING,
        "values": work.values,
        "renamed": work.renamed,
        "held": list(work.held),
        "undo": work.undo and work.undo.as_json(),
        "focus": work.focus,
        "start": work.start,
        "examples": render_to_string("editor/examples.html", {"examples": shown}),
        "passing": {
            "text": f"{passing}/{len(shown)}" if shown and built.procedure else "",
            "code": "pass" if passing == len(shown) else "fail",
        },
        "problems": [_problem(item) | {"offers": _offers(work, item)} for item in remarks],
        "standing": _standing(remarks),
        "completions": suggestions.names_and_functions(built),
        "suggestions": suggestions.values(built),
    }


def _forms(document: Document) -> str:
    return _FORMS.get(
        (digest(document), get_language()),
        lambda: render_to_string("editor/forms.html", {"form": form_of(Definition, document)}),
    )


def _standing(remarks: list[Remark]) -> str:
    words = {
        Level.ERROR: _("Errors: %(count)d"),
        Level.FAILING: _("Failing examples: %(count)d"),
        Level.WARNING: _("Warnings: %(count)d"),
        Level.TODO: _("To do: %(count)d"),
    }
    counts = Counter(item.level for item in remarks)
    return " · ".join(words[level] % {"count": n} for level, n in counts.items()) or _("No errors")


def _problem(remark: Remark) -> Json:
    names_its_box = remark.level is not Level.WARNING and not remark.path.endswith(".is")
    return {
        "path": remark.path,
        "offset": remark.offset,
        "level": remark.level,
        "code": remark.code,
        "long": remark.sentence,
        "short": remark.told(remark.place[-1:] if names_its_box else ()),
    }


def _offers(work: EditedDraft, remark: Remark) -> list[dict[str, str]]:
    """The buttons beside it, each with the action that it sends."""
    if remark.repair:
        path, text = remark.repair
        return [{"label": _("Apply this repair"), "do": "write", "at": path, "text": text}]
    if work.held.get(remark.path) is not remark:
        return []
    back = {"label": _("Leave it as it was"), "do": "revert", "at": remark.path}
    if remark.path != "code":
        return [back]
    code = work.sent.edits["code"]
    return [{"label": _("Make it the next version"), "do": "write", "at": "code", "text": code}, back]


def _trial(work: EditedDraft, built: Build) -> Json:
    if not work.document.get("sections"):
        return {"waiting": _("Give it a title and add a section, and its entry sheet appears here.")}
    waiting = {"waiting": _("The trial goes on when the errors are put right.")}
    if built.procedure is None:
        return waiting
    offered = {"lab": render_to_string("editor/lab_data.html", {"lab_data": work.lab_data(built)}).strip()}
    try:
        if (trial := work.trial(built)) is None:
            return waiting
        state = trial.state(work.sent.view)
    except InvalidInput as invalid:  # an example's options, or a certificate's table
        return offered | {"waiting": " ".join(say(error.message) for error in invalid.errors)}
    # The sheet is drawn again only when this changes, so that a cell keeps its cursor.
    layout = [work.document["sections"], work.document.get("blocks"), trial.procedure.verdict]
    shape = digest(json.dumps([*layout, work.sent.wide, trial.widths]).encode())
    return offered | {"trial": state, "shape": shape}
