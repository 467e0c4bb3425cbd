"""When an instrument is next due."""

from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from lims.core.dates import last_valid_day
from lims.instruments.models import Instrument
from standards.evaluation.findings import Conclusion
from standards.evaluation.registry import file_code


def due_after(record: Any, interval_months: int | None) -> date | None:
    """A verification's period is the regulation's at most."""
    procedure = record.procedure
    if procedure.interval_months is None or record.conclusion == Conclusion.FAIL:
        return None
    months = interval_months or procedure.interval_months
    return last_valid_day(
        record.performed_on, min(months, procedure.interval_months) if procedure.verdict else months
    )


def latest_record(instrument: Instrument) -> Any:
    """The latest that is in force."""
    return instrument.all_sessions().filter(in_force=True).order_by("-performed_on", "-pk").first()


def _next_due(instrument: Instrument, record: Any) -> date | None:
    """A calibration does not prolong a verification that still held on its day."""
    due = due_after(record, instrument.interval_months)
    if due is None or record.procedure.verdict:
        return due
    twins = {file_code(record.standard), *([record.procedure.also.code] if record.procedure.also else [])}
    earlier = instrument.all_sessions().filter(in_force=True, standard__in=twins - {record.standard})
    verification = earlier.order_by("-performed_on", "-pk").first()
    until = due_after(verification, instrument.interval_months) if verification else None
    return until if until and record.performed_on <= until < due else due


def last_calibration(instrument: Instrument) -> dict[str, Any]:
    """The register's values once a certificate is issued or withdrawn. Left with none in force, it is due today."""
    if record := latest_record(instrument):
        return {
            "due_on": _next_due(instrument, record),
            "last_calibrated_on": record.performed_on,
            "last_certificate": record.certificate.number,
        }
    return {"due_on": timezone.localdate(), "last_calibrated_on": None, "last_certificate": ""}


def moved_due_date(instrument: Instrument, former_months: int | None) -> date | None:
    """Its due date under the interval that it has now, counted from its last calibration here or elsewhere."""
    months, last = instrument.interval_months, instrument.last_calibrated_on
    record = latest_record(instrument) if instrument.pk else None
    if record and not (last and last > record.performed_on):
        return _next_due(instrument, record) or instrument.due_on
    if months and last and last.year < 9900:
        return last_valid_day(last, months)
    withdrawn = instrument.pk and instrument.all_sessions().filter(state="approved").exists()
    if months and former_months and instrument.due_on and not withdrawn:
        if not date(1900, 1, 1) < instrument.due_on < date(9900, 1, 1):  # a ledger's way of saying "never"
            return instrument.due_on
        return last_valid_day(instrument.due_on + timedelta(days=1), months - former_months)
    return instrument.due_on
