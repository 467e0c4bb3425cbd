import calendar
from datetime import date, timedelta


def last_valid_day(start: date, months: int) -> date:
    """The day before the anniversary; where that month lacks the day, its last day."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    length = calendar.monthrange(year, month + 1)[1]
    if start.day > length:
        return date(year, month + 1, length)
    return date(year, month + 1, start.day) - timedelta(days=1)
