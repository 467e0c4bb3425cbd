"""The dates and times of a number format. Names of months and days are English, as a file does not keep them."""

from collections.abc import Sequence
from datetime import datetime, timedelta

_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_HALVES = {"am/pm": ("AM", "PM"), "a/p": ("A", "P"), "上午/下午": ("上午", "下午")}
_SECONDS = {"h": 3600, "m": 60, "s": 1}
_LAST_DAY = 2_957_000


def moment(serial: float, from_1904: bool = False) -> datetime:
    """Excel counts a 29 February 1900, so the days before it lie one later."""
    start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31 if serial < 60 else 30)  # noqa: DTZ001
    return start + timedelta(milliseconds=round(serial * 86_400_000))


def written(serial: float, parts: Sequence[tuple[str, str]], from_1904: bool) -> str:
    """`parts` are the kinds and texts of a format's tokens."""
    if not 0 <= serial < _LAST_DAY:
        return "########"
    places = min(sum(kind == "digit" for kind, _text in parts), 3)
    seconds = round(serial * 86_400, places)
    when = moment(seconds / 86_400, from_1904)
    codes = [text.lower() for kind, text in parts if kind == "date"]
    twelve = any(code in _HALVES for code in codes)
    decimals, words, at = iter(f"{when.microsecond:06}"), [], 0
    for kind, text in parts:
        if kind != "date":
            words.append(next(decimals, "0") if kind == "digit" else text)
            continue
        code, before, after = codes[at], "".join(codes[:at][-1:]), "".join(codes[at + 1 : at + 2])
        at += 1
        if code.startswith("["):
            words.append(str(int(seconds // _SECONDS[code[1]])).zfill(len(code) - 2))
        elif code in ("m", "mm") and ("h" in before or "s" in after):
            words.append(str(when.minute).zfill(len(code)))
        else:
            words.append(_part(code, when, twelve))
    return "".join(words)


def _part(code: str, when: datetime, twelve: bool) -> str:
    size = len(code)
    if code in _HALVES:
        return _HALVES[code][when.hour >= 12]
    match code[0]:
        case "y":
            return str(when.year)[-2 if size < 3 else 0 :]
        case "m" if size > 2:
            return _MONTHS[when.month - 1][: {3: 3, 5: 1}.get(size)]
        case "d" if size > 2:
            return _DAYS[when.weekday()][: 3 if size == 3 else None]
        case "a":
            return ("星期" if size == 4 else "") + "一二三四五六日"[when.weekday()]
    hour = (when.hour % 12 or 12) if twelve else when.hour
    return str({"m": when.month, "d": when.day, "h": hour, "s": when.second}[code[0]]).zfill(min(size, 2))
