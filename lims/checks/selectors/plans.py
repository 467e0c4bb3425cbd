"""When a plan's next check is due, and what the plan puts on a check's sheet."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from lims.calibrations.models import Session
from lims.calibrations.models.cell_paths import cell_of
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.result_units import result_units, stated_unit
from lims.checks.models import Plan
from lims.checks.models.plans import CRITERION
from lims.instruments.models import Reference
from standards.errors import BadValue
from standards.evaluation.findings import Conclusion
from standards.metrology.units import conversion
from standards.sheets.record import Record

_YEAR = timedelta(days=365)
# A yearly test may come early, but the drift of a shorter time than this is not a year's.
_LEAST_SPAN = timedelta(days=274)


def approved_checks(reference: Reference, standard: str) -> QuerySet[Session]:
    """Those in force, the latest first."""
    return (
        reference.examinations.filter(standard=standard, in_force=True)
        .defer("evaluation", "evaluation_before", "traceability")
        .order_by("-performed_on", "-pk")
    )


def stated_units(plan: Plan) -> dict[int, str]:
    """By record. A method for any reference has no unit of its own, so each check states one."""
    stated = approved_checks(plan.reference, plan.standard).filter(readings__path__endswith=".unit")
    return dict(stated.order_by("readings__pk").values_list("pk", "readings__text"))


def running_plans() -> QuerySet[Plan]:
    return Plan.objects.filter(ended=False).select_related("reference").order_by("pk")


@dataclass(frozen=True)
class Progress:
    """How a plan stands on a day."""

    plan: Plan
    day: date
    last: Session | None

    @classmethod
    def of(cls, plan: Plan, day: date | None = None) -> Progress:
        day = day or timezone.localdate()
        checks = approved_checks(plan.reference, plan.standard)
        return cls(plan, day, checks.filter(performed_on__lte=day).first())

    @property
    def failed(self) -> bool:
        return self.last is not None and self.last.conclusion == Conclusion.FAIL

    @property
    def due_on(self) -> date:
        """The last day on which the next check is in time."""
        return self.plan.due_after(self.last.performed_on if self.last else None)

    @property
    def overdue(self) -> bool:
        return self.due_on < self.day


def _mean_of(check: Session) -> tuple[str, str]:
    """With its unit."""
    mean = check.evaluation["results"]["summary"].get("mean_reading", "")
    return mean, result_units(check).get("mean_reading", "")


def _last_years_mean(earlier: QuerySet[Session], day: date) -> tuple[str, str]:
    """Of the test nearest to a year ago. Where all are recent, the mean that the first of them was held to."""
    if old_enough := list(earlier.filter(performed_on__lte=day - _LEAST_SPAN)):
        return _mean_of(min(old_enough, key=lambda test: abs(day - _YEAR - test.performed_on)))
    first = earlier.earliest("performed_on", "pk")
    written = first.readings.filter(path=cell_of(first.procedure, "previous")).order_by("pk").last()
    return written.text if written else "", _mean_of(first)[1]


def planned_cells(check: Session) -> dict[str, str]:
    """What the plan, the examined reference and its last check say, for the fields that have these keys."""
    reference, day = check.equipment, check.performed_on
    keys = (CRITERION, "unit", "equipment_mpe", "equipment_u", "previous")
    paths = {key: path for key in keys if (path := cell_of(check.procedure, key))}
    if reference is None or not paths:
        return {}
    plan = running_plans().filter(reference=reference, standard=check.standard).first()
    values = {CRITERION: plan.criterion if plan else "", "unit": reference.unit}
    if certificate := reference.certificate_on(day):
        for key, size in (("equipment_mpe", certificate.mpe), ("equipment_u", certificate.absolute_expanded)):
            if size and key in paths:
                values[key] = _in_unit_of(check, paths[key], size, reference.unit)
    if "previous" in paths:
        # A failed test is no starting point, or repeating it would pass.
        earlier = approved_checks(reference, check.standard).filter(
            performed_on__lt=day, conclusion=Conclusion.PASS
        )
        earlier = earlier.exclude(pk=check.amends_id or 0)
        if last := earlier.first():
            yearly = (plan or Plan(standard=check.standard)).serves == Plan.Purpose.STABILITY
            mean, unit = _last_years_mean(earlier, day) if yearly else _mean_of(last)
            values["previous"] = mean and _in_unit_of(check, paths["previous"], mean, unit, difference=False)
    return {path: values[key] for key, path in paths.items() if values.get(key)}


def _in_unit_of(check: Session, path: str, number: str, written: str, *, difference: bool = True) -> str:
    """Empty where it cannot be converted, so that the cell is left to the technician."""
    place = check.procedure.sheet.locate(path)
    unit = (place and place.field.unit) or stated_unit(check) or (check.equipment and check.equipment.unit)
    if place and place.field.unit_from:
        unit = Record(check.procedure.sheet, RecordContents.of(check).cells()).unit(place.field)
        if not unit:
            return ""
    try:
        return conversion(written, unit, difference=difference).text(number) if written and unit else number
    except BadValue:
        return ""
