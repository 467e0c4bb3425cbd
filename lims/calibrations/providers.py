"""What records ask of the apps above them. A program may import this before the models are loaded."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from lims.core.providers import Providers

if TYPE_CHECKING:
    from lims.accounts.models import User
    from lims.calibrations.models import Session
    from lims.instruments.used_references import UsedStandard
    from standards.evaluation.findings import Finding
    from standards.sheets.record import Record

# Findings that join the lab's own. They are asked for after each reading, with the sheet as it is filled in.
findings: Providers[Callable[[Session, Record], Iterable[Finding]]] = Providers()
# Findings that no reading changes. They are kept until something else in the lab changes.
lasting_findings: Providers[Callable[[Session], Iterable[Finding]]] = Providers()
# Text for the cells of a new sheet, by path.
usual_cells: Providers[Callable[[Session], Mapping[str, str]]] = Providers()
# The failed checks that do not count against this record, since a manager has decided on it.
cleared_checks: Providers[Callable[[Session], Iterable[Session]]] = Providers()
# The measurement standard that these references make up, as printed, under the id of its main reference.
measurement_standards: Providers[Callable[[Session, Collection[int]], Mapping[int, UsedStandard]]] = (
    Providers()
)
# The number of the order that its document names, or "".
order_numbers: Providers[Callable[[Session], str]] = Providers()
# What else its submission fixes, under the write lock and before it is signed.
on_submission: Providers[Callable[[User, Session], None]] = Providers()
# What of that its signatures cover, by name. For a record that was signed without it, nothing.
signed_details: Providers[Callable[[Session], Mapping[str, str]]] = Providers()
# What else its approval does, under the write lock.
on_approval: Providers[Callable[[User, Session], None]] = Providers()
