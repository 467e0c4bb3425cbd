"""Trial readings run through a draft as a record's would be. Nothing of them is stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from lims.core.language import say
from lims.core.providers import Providers
from lims.procedures.editor.equations import Model
from standards.evaluation.engine import Evaluation, assess
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion, Severity
from standards.evaluation.options import GENERAL
from standards.evaluation.procedure import Procedure
from standards.evaluation.report import Results

OPTIONS = [GENERAL.by_key[key] for key in ("u_figures", "u_rounding", "coverage", "decision_rule")]


@dataclass(frozen=True)
class DrawnSheet:
    # The markup of the sheet, and of the findings or budgets beside it.
    sheet: str
    outcome: str
    # The text of each result's cell, and the sections and fields that the readings make needless.
    results: Mapping[str, str]
    hidden: Sequence[str]
    units: Mapping[str, str]


class TrialSheet(Protocol):
    """What the app of records does for a trial."""

    def lab_choice(self, key: str, assumed: object) -> str: ...
    def filled(
        self, procedure: Procedure, typed: dict[str, str], references: Sequence[int] = ()
    ) -> dict[str, str]: ...
    def draw(self, trial: Trial, view: str) -> DrawnSheet: ...


class TrialCertificate(Protocol):
    """What the app of certificates does for a trial."""

    def snapshot(self, trial: Trial) -> Mapping[str, Any]: ...
    def html(self, trial: Trial) -> str: ...
    def pdf(self, trial: Trial) -> bytes: ...


sheets: Providers[TrialSheet] = Providers()
certificates: Providers[TrialCertificate] = Providers()


def lab_options() -> dict[str, str]:
    """Where the lab's choices are not the usual ones. Its CMCs apply only where a person asks for them."""
    chosen = {item: sheets.only.lab_choice(item.key, item.assumed) for item in OPTIONS}
    return {item.key: value for item, value in chosen.items() if value != item.assumed}


@dataclass(frozen=True)
class Trial:
    procedure: Procedure
    typed: Mapping[str, str]
    options: Mapping[str, Any]
    wide: bool = False
    # The ids of those that are chosen from the register.
    references: Sequence[int] = ()
    models: Sequence[Model] = ()

    @cached_property
    def cells(self) -> dict[str, str]:
        """Readings of fields that the draft no longer has are passed over."""
        known = {path: text for path, text in self.typed.items() if self.procedure.sheet.locate(path)}
        return sheets.only.filled(self.procedure, known, self.references)

    @cached_property
    def live(self) -> Evaluation:
        return assess(self.procedure, self.cells, dict(self.options))

    @cached_property
    def evaluation(self) -> EvaluationJson:
        return self.live.as_json()

    @property
    def widths(self) -> list[tuple[str, int]]:
        """The cells of lists that go beyond what a blank sheet offers."""
        places = filter(None, map(self.procedure.sheet.locate, self.cells))
        return sorted(
            {
                (p.field.key, p.item)
                for p in places
                if p.item and p.field.count and p.item >= p.field.count.shown
            }
        )

    @property
    def results(self) -> Results:
        return Results(self.live.work.record, self.evaluation)

    @property
    def snapshot(self) -> Mapping[str, Any]:
        return certificates.only.snapshot(self)

    def state(self, view: str) -> dict[str, Any]:
        """What the page shows of it. Of the budgets and the certificate, only the one in view is drawn."""
        evaluation, drawn = self.evaluation, sheets.only.draw(self, view)
        return {
            "sheet": drawn.sheet,
            "cells": self.cells,
            "results": drawn.results,
            "hidden": drawn.hidden,
            "units": drawn.units,
            "errors": [error.field for error in self.live.errors],
            "marks": {
                item["field"]: item["severity"]
                for item in evaluation["findings"]
                if item["severity"] in (Severity.LIMIT, Severity.DEVIATION)
            },
            "conclusion": {
                "code": evaluation["conclusion"],
                "label": say(CONCLUSION_LABELS[Conclusion(evaluation["conclusion"])]),
            },
            "outcome": drawn.outcome,
            "certificate": certificates.only.html(self) if view == "certificate" else "",
        }
