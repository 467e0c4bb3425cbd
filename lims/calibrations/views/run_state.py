"""What a run's entry page shows and a save can change. It has the keys of a single record's, so one script serves both."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from lims.audit.models import Entry
from lims.calibrations.models import Membership, Reading, Run, Session, State
from lims.calibrations.models.cell_paths import JUSTIFICATION
from lims.calibrations.selectors import runs
from lims.calibrations.selectors.alerts import asked_for, cell_marks
from lims.calibrations.selectors.assessment import EvaluatedRecord, message_of, references_and_options
from lims.calibrations.selectors.reviewing import last_return
from lims.calibrations.selectors.sheet_layout import Layout
from lims.core.language import say
from standards.evaluation.sharing import is_shared_cell
from standards.sheets.record import Record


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
    def standing(self) -> EvaluatedRecord:
        if not self.is_draft:
            return EvaluatedRecord.of(self.session).with_document_findings(self.session)
        used, options = references_and_options(self.session)
        return EvaluatedRecord.computed(self.session, used=used, options=options).with_document_findings(
            self.session
        )

    @cached_property
    def cells(self) -> dict[str, str]:
        return self.standing.written.cells()

    @cached_property
    def layout(self) -> Layout:
        return Layout(Record(self.session.procedure.sheet, self.cells), self.standing.evaluation, blank=True)

    @cached_property
    def missed(self) -> list[runs.MissedCorrection]:
        return runs.missed_corrections(self.membership, self.standing.written)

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


def run_state(run: Run, columns: list[Column]) -> dict[str, Any]:
    grid = in_grid(columns)
    drafts = [column for column in grid if column.is_draft]
    state: dict[str, Any] = {name: {} for name in ("cells", "results", "errors", "marks", "units")}
    state |= {"usual": [], "closed": [], "asked": []}
    for column in sorted(grid, key=lambda column: column.is_draft):
        _add_column(state, column)
    _add_shared(state, run, drafts or grid)
    _add_deviations(state, drafts)
    hidden = [set(column.layout.hidden) for column in grid]
    waiting = [column for column in columns if column.is_draft]
    ready = sum(not column.standing.obstacles and not column.missed for column in waiting)
    return state | {
        "closed": state["closed"] if drafts else [""],
        "hidden": sorted(set.intersection(*hidden)) if hidden else [],
        "conclusion": {"code": "", "label": run.number},
        "readiness": _("Ready to submit: %(ready)d of %(count)d") % {"ready": ready, "count": len(waiting)}
        if waiting
        else "",
        "panel": render_to_string("calibrations/run_panel.html", {"columns": columns}),
    }


def _add_column(state: dict[str, Any], column: Column) -> None:
    evaluated, layout = column.standing, column.layout
    for path, text in evaluated.written.texts.items():
        if (name := column.named(path)) != path:
            state["cells"][name] = text
            if evaluated.written.sources[path] == Reading.Source.USUAL:
                state["usual"].append(name)
    for path, text in layout.results.items():
        state["results"][path] = state["results"][column.prefix + path] = text
    for error in evaluated.live[""].errors if evaluated.live else ():
        state["errors"][column.named(error.field)] = {"message": say(error.message), "choices": error.choices}
    state["marks"] |= {column.named(path): mark for path, mark in cell_marks(evaluated.findings).items()}
    state["asked"] += map(column.named, asked_for(evaluated.evaluation) if column.is_draft else ())
    for path, unit in layout.record.chosen_units.items():
        state["units"][path] = state["units"][column.prefix + path] = unit
    # How the names begin of the cells that take no reading.
    state["closed"] += [column.prefix + key for key in layout.hidden] if column.is_draft else [column.prefix]


def _add_shared(state: dict[str, Any], run: Run, columns: list[Column]) -> None:
    """What was entered for the run; else the usual value, where all the records have the same."""
    usual: dict[str, dict[str, str]] = defaultdict(dict)
    for column in columns:
        for path, text in column.cells.items():
            if path not in run.shared and column.named(path) == path:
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


def _add_deviations(state: dict[str, Any], drafts: list[Column]) -> None:
    """A deviation that is the same wherever it occurs is justified once."""
    found: dict[str, list[tuple[Column, tuple[str, ...], str]]] = defaultdict(list)
    for column in drafts:
        for code, items in column.standing.deviations.items():
            messages = tuple(say(message_of(item)) for item in items)
            found[JUSTIFICATION + code].append(
                (column, messages, column.standing.written.justifications.get(code, ""))
            )
    deviations = state["deviations"] = {}
    for path, cases in found.items():
        if len(cases) > 1 and len({case[1:] for case in cases}) == 1:
            _column, messages, state["cells"][path] = cases[0]
            names = ", ".join(case[0].name for case in cases)
            deviations[path] = [f"{names}: {message}" for message in messages]
        else:
            for column, messages, _text in cases:
                deviations[column.prefix + path] = [f"{column.name}: {message}" for message in messages]
