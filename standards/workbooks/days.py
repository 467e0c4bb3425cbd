"""Excel keeps a date as the number of its day."""

from datetime import date, datetime


def day_number(moment: date, date1904: bool) -> float:
    """Right from March 1900, since Excel takes that year for a leap year."""
    days = moment.toordinal() - (date(1904, 1, 1) if date1904 else date(1899, 12, 30)).toordinal()
    if isinstance(moment, datetime):
        return days + (moment.hour * 3600 + moment.minute * 60 + moment.second) / 86400
    return float(days)
