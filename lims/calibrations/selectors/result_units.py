"""The units of a check's results, which other records read."""

from lims.calibrations.models import Session
from lims.calibrations.models.cell_paths import cell_of
from lims.calibrations.models.contents import RecordContents
from standards.sheets.record import Record


def stated_unit(check: Session) -> str:
    if not (check.pk and (path := cell_of(check.procedure, "unit"))):
        return ""
    return (
        check.readings.filter(path=path).order_by("pk").values_list("text", flat=True).last() or ""
    ).strip()


def result_units(check: Session) -> dict[str, str]:
    """Of the results that other procedures may read, as the check's own version gives them."""
    sheet, summary = check.procedure.sheet, check.evaluation["results"]["summary"]
    outputs = [item for section in sheet if not section.rows for item in section.outputs]
    stated = stated_unit(check)
    record = Record(
        sheet, RecordContents.of(check).cells() if any(item.unit_from for item in outputs) else {}
    )
    return {
        item.key: record.unit(item) or stated
        for item in (*outputs, *sheet.summary.values())
        if item.key in summary
    }
