"""What a run's entry page shows and a save can change. It has the keys of a single record's, so one script serves both."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from lims.audit.models import Entry, digest
from lims.calibrations.models import Membership, Reading, Run, Session, State
from lims.calibrations.models.cell_paths import JUSTIFICATION
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors import runs
from lims.calibrations.selectors.alerts import asked_for, cell_marks
from lims.calibrations.selectors.assessment import (
    EvaluatedRecord,
    message_of,
    references_and_options,
    state_of_the_lab,
)
from lims.calibrations.selectors.reviewing import last_return
from lims.calibrations.selectors.sheet_layout import Layout
from lims.core.language import say
from standards.evaluation.sharing import is_shared_cell
from standards.sheets.record import Record

# The keys of the page's state to which each instrument adds.
_MAPS = ("cells", "results", "errors", "marks", "units")
_LISTS = ("usual", "closed", "asked")


@dataclass
class Column:
    """One instrument of the run."""

    membership: Membership

    @property
    def session(self) -> Session:
        return self.membership.session

    @property
    def prefix(self) -> str:
        return f"{self.session.pk}:"

    @property
    def name(self) -> str:
        instrument = self.session.instrument
        return (instrument and instrument.serial_number) or self.session.number

    @property
    def is_draft(self) -> bool:
        return self.session.state == State.DRAFT

    @cached_property
    def written(self) -> RecordContents:
        return RecordContents.of(self.session)

    @cached_property
    def standing(self) -> EvaluatedRecord:
        if not self.is_draft:
            return EvaluatedRecord.of(self.session).with_document_findings(self.session)
        used, options = references_and_options(self.session)
        return EvaluatedRecord.computed(
            self.session, self.written, used=used, options=options
        ).with_document_findings(self.session)

    @cached_property
    def cells(self) -> dict[str, str]:
        return self.written.cells()

    @cached_property
    def layout(self) -> Layout:
        return Layout(Record(self.session.procedure.sheet, self.cells), self.standing.evaluation, blank=True)

    @cached_property
    def missed(self) -> list[runs.MissedCorrection]:
        return runs.missed_corrections(self.membership, self.written)

    @cached_property
    def returned(self) -> Entry | None:
        return last_return(self.session) if self.is_draft else None

    def named(self, path: str) -> str:
        """The name on the page of one of its cells."""
        return path if is_shared_cell(self.session.procedure, path) else self.prefix + path


def columns_of(run: Run) -> list[Column]:
    """An amendment stands in the place of the record that it amends."""
    members = runs.members(run)
    amended = {item.session.amends_id for item in members}
    shown = [item for item in members if item.session_id not in amended]
    return [Column(item) for item in sorted(shown, key=lambda item: item.session.original.pk)]


def in_grid(columns: list[Column]) -> list[Column]:
    """An adjusted instrument has two sets of readings, and goes on in its own page."""
    return [column for column in columns if not column.session.adjustment]


@dataclass(frozen=True)
class Shown:
    """One instrument's part of the page. It is kept between requests, so nothing may change it."""

    name: str
    prefix: str
    written: RecordContents
    # Under the keys of the page's state.
    state: dict[str, Any]
    shared_cells: dict[str, str]
    hidden: frozenset[str]
    # The messages under each code.
    deviations: dict[str, tuple[str, ...]]
    ready: bool
    panel: str


def shown_of(run: Run, columns: list[Column]) -> list[Shown]:
    """A record is evaluated again only after a change to it, to the run's readings, or to the lab.

    Signing reads none of this.
    """
    around = (state_of_the_lab(), digest(run.shared), timezone.localdate(), get_language())
    return [_shown(column.membership.pk, column.session.version, around) for column in columns]


@lru_cache(maxsize=128)
def _shown(membership: int, version: int, around: Hashable) -> Shown:
    """From the record as read after its key, so that it is never older than that says."""
    related = Membership.objects.select_related("run", "session__instrument", "session__customer")
    column = Column(related.get(pk=membership))
    standing = column.standing
    return Shown(
        column.name,
        column.prefix,
        standing.written,
        _own_state(column),
        {path: text for path, text in column.cells.items() if column.named(path) == path},
        frozenset(column.layout.hidden),
        {code: tuple(say(message_of(item)) for item in items) for code, items in standing.deviations.items()},
        not standing.obstacles and not column.missed,
        render_to_string("calibrations/run_panel.html", {"columns": [column]}),
    )


def run_state(run: Run, columns: list[Column]) -> dict[str, Any]:
    shown = dict(zip((column.prefix for column in columns), shown_of(run, columns), strict=True))
    drafts = [shown[column.prefix] for column in in_grid(columns) if column.is_draft]
    grid = [shown[column.prefix] for column in in_grid(columns) if not column.is_draft] + drafts
    state: dict[str, Any] = {name: {} for name in _MAPS} | {name: [] for name in _LISTS}
    for item in grid:
        for name in _MAPS:
            state[name] |= item.state[name]
        for name in _LISTS:
            state[name] += item.state[name]
    _add_shared(state, run, drafts or grid)
    _add_deviations(state, drafts)
    waiting = [shown[column.prefix] for column in columns if column.is_draft]
    ready = sum(item.ready for item in waiting)
    return state | {
        "closed": state["closed"] if drafts else [""],
        "hidden": sorted(frozenset.intersection(*(item.hidden for item in grid))) if grid else [],
        "conclusion": {"code": "", "label": run.number},
        "readiness": _("Ready to submit: %(ready)d of %(count)d") % {"ready": ready, "count": len(waiting)}
        if waiting
        else "",
        "panel": "".join(item.panel for item in shown.values()),
    }


def _own_state(column: Column) -> dict[str, Any]:
    evaluated, layout = column.standing, column.layout
    own = {name: path for path in evaluated.written.texts if (name := column.named(path)) != path}

    def under_both_names(values: dict[str, str]) -> dict[str, str]:
        return values | {column.prefix + path: value for path, value in values.items()}

    return {
        "cells": {name: evaluated.written.texts[path] for name, path in own.items()},
        "usual": [
            name for name, path in own.items() if evaluated.written.sources[path] == Reading.Source.USUAL
        ],
        "results": under_both_names(layout.results),
        "units": under_both_names(layout.record.chosen_units),
        "errors": {
            column.named(error.field): {"message": say(error.message), "choices": error.choices}
            for error in (evaluated.live[""].errors if evaluated.live else ())
        },
        "marks": {column.named(path): mark for path, mark in cell_marks(evaluated.findings).items()},
        "asked": [column.named(path) for path in asked_for(evaluated.evaluation) if column.is_draft],
        # How the names begin of the cells that take no reading.
        "closed": [column.prefix + key for key in layout.hidden] if column.is_draft else [column.prefix],
    }


def _add_shared(state: dict[str, Any], run: Run, columns: list[Shown]) -> None:
    """What was entered for the run; else the usual value, where all the records have the same."""
    usual: dict[str, dict[str, str]] = defaultdict(dict)
    for column in columns:
        for path, text in column.shared_cells.items():
            if path not in run.shared:
                usual[path][column.name] = text
    for path, texts in usual.items():
        if len(values := set(texts.values())) == 1:
            state["cells"][path] = values.pop()
            state["usual"].append(path)
        else:
            message = _(
                "The instruments' usual values differ, and each keeps its own unless you enter one: %(values)s"
            )
            listed = "; ".join(f"{name}: {text}" for name, text in texts.items())
            state["errors"].setdefault(path, {"message": message % {"values": listed}, "choices": []})
    state["cells"] |= run.cells


def _add_deviations(state: dict[str, Any], drafts: list[Shown]) -> None:
    """A deviation that is the same wherever it occurs is justified once."""
    found: dict[str, list[tuple[Shown, tuple[str, ...], str]]] = defaultdict(list)
    for column in drafts:
        for code, messages in column.deviations.items():
            path = JUSTIFICATION + code
            found[path].append((column, messages, column.written.texts.get(path, "")))
    deviations = state["deviations"] = {}
    for path, cases in found.items():
        if len(cases) > 1 and len({case[1:] for case in cases}) == 1:
            _column, messages, state["cells"][path] = cases[0]
            names = ", ".join(case[0].name for case in cases)
            deviations[path] = [f"{names}: {message}" for message in messages]
        else:
            for column, messages, _text in cases:
                deviations[column.prefix + path] = [f"{column.name}: {message}" for message in messages]
