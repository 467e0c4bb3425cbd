"""The validation report for an assessor (ISO/IEC 17025 7.11.2)."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from certificates.pdf.documents import print_html, refusing_failures
from certificates.pdf.engine import write_pdf
from lims import __version__
from lims.calibrations.models import OPEN_STATES, Session
from lims.procedures import definition_cache
from lims.procedures.catalogue import procedure_of
from lims.procedures.models import ProcedureVersion, State
from standards.evaluation.registry import installed
from standards.evaluation.validation import Comparison, ExampleRun, run_worked_examples

# Of the values that one of the lab's own procedures compares. The rest are counted.
_LISTED = 300


def _releases() -> list[Any] | None:
    """Every release of the lab's own, and whether it can still compute a result. None without a database."""
    if connection.vendor == "sqlite" and not (
        connection.connection or Path(connection.settings_dict["NAME"]).exists()
    ):
        return None  # to ask would make an empty one
    still_open = Session.objects.filter(procedure_version=OuterRef("pk"), state__in=OPEN_STATES)
    released = ProcedureVersion.objects.ever_released().select_related("released_by")
    try:
        return list(
            released.annotate(in_use=Q(state=State.RELEASED) | Q(Exists(still_open))).order_by(
                "code", "number"
            )
        )
    except DatabaseError:
        return None


def _own_runs(release: ProcedureVersion) -> list[ExampleRun]:
    procedure, worked = (
        procedure_of(release.pk),
        definition_cache.all_examples(release.definition, release.number),
    )
    return [
        ExampleRun(procedure, example.name, example.origin, outcome.comparisons)
        for example, outcome in zip(procedure.own_examples, worked, strict=True)
    ]


def _listed(runs: list[ExampleRun]) -> Iterator[tuple[ExampleRun, list[Comparison], int]]:
    """Each run with the values to print, and how many are left out. Those that differ are the last to go."""
    most = max(_LISTED // len(runs), 3)
    for run in runs:
        shown = run.comparisons
        if len(shown) > most:
            shown = sorted(shown, key=lambda item: item.agrees)[:most]
        yield run, shown, len(run.comparisons) - len(shown)


def validation_report() -> dict[str, Any]:
    releases = _releases()
    built_in = [run for procedure in installed() for run in run_worked_examples(procedure)]
    own = [_own_runs(item) for item in releases or () if item.in_use]
    runs = [*built_in, *(run for of_one in own for run in of_one)]
    return {
        "runs": runs,
        "listed": [(run, run.comparisons, 0) for run in built_in]
        + [item for of_one in own for item in _listed(of_one)],
        "releases": releases,
        "passed": all(run.passed for run in runs),
        "values": sum(len(run.comparisons) for run in runs),
        "disagreements": sum(not comparison.agrees for run in runs for comparison in run.comparisons),
        "run_at": timezone.localtime(),
        "version": __version__,
        "fingerprint": definition_cache.fingerprint(),
        "platform": ", ".join(
            [
                f"Python {platform.python_version()}",
                *(f"{name} {version(name)}" for name in ("GTC", "numpy", "scipy", "formualizer")),
            ]
        ),
    }


def validation_pdf(report: dict[str, Any]) -> bytes:
    with refusing_failures():
        return write_pdf(print_html("operations/print/validation.html", {"report": report}))
