"""Numbers run by kind and year, without gaps or doubles."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db.models import Count, Max, Min
from django.utils.translation import gettext as _

from certificates.models import Kind, Series
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid, OutOfOrder
from lims.core.locking import writing
from lims.core.rights import Right, require

# The initials of 校准, 检定, 通知, 检测 and 内部.
_PREFIXES: dict[str, str] = {
    Kind.CALIBRATION: "JZ",
    Kind.VERIFICATION: "JD",
    Kind.NOTICE: "TZ",
    Kind.TEST: "JC",
    Kind.INTERNAL: "NB",
}


def series_for(kind: str, year: int) -> Series:
    """A year's series; one not yet stored has the last year's prefix."""
    latest = Series.objects.filter(kind=kind, year__lte=year).order_by("-year").first()
    if latest and latest.year == year:
        return latest
    return Series(kind=kind, year=year, prefix=latest.prefix if latest else _PREFIXES[kind])


def take_number(actor: User, kind: str, year: int) -> tuple[Series, int, str]:
    """The caller holds the lock, and stores the certificate in the same transaction."""
    series = series_for(kind, year)
    if series.pk is None:
        audit.save(actor, series)
    number, series.last = series.next_number, series.next_serial
    series.save(update_fields=["last"])
    return series, series.last, number


def start_series(actor: User, kind: str, year: int, values: Mapping[str, Any]) -> Series:
    """For a lab that goes on from the numbers that it used before."""
    require(actor, Right.SET_UP_LAB)
    with writing():
        series = series_for(kind, year)
        if series.last is not None:
            raise OutOfOrder(_("This series has been used, so changing it would leave a gap or a double."))
        if any(
            series_for(other, year).prefix == values.get("prefix") for other in Kind.values if other != kind
        ):
            raise Invalid.field("prefix", "duplicate", _("Another kind of document has this prefix."))
        return audit.save(actor, series, values)


def number_damage() -> Iterator[str]:
    for series in Series.objects.annotate(
        count=Count("certificates"), lowest=Min("certificates__serial"), highest=Max("certificates__serial")
    ):
        expected = (
            (0, None, None)
            if series.last is None
            else (series.last - series.first + 1, series.first, series.last)
        )
        if (series.count, series.lowest, series.highest) != expected:
            yield f"The series {series} should run from {series.first} to {series.last}, but holds {series.count} numbers from {series.lowest} to {series.highest}."
