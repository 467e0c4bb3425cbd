"""A unit as people write it, in the D-SI notation that a DCC uses."""

import re
from functools import lru_cache

from certificates.dcc.elements import UNITS
from standards.metrology.symbols import spelled
from standards.metrology.units import convertible

_PREFIXES = {
    "p": "pico",
    "n": "nano",
    "μ": "micro",
    "u": "micro",
    "m": "milli",
    "c": "centi",
    "d": "deci",
    "h": "hecto",
    "k": "kilo",
    "M": "mega",
    "G": "giga",
    "T": "tera",
}
_PREFIXED = {
    "m": "metre",
    "g": "gram",
    "s": "second",
    "A": "ampere",
    "K": "kelvin",
    "mol": "mole",
    "cd": "candela",
    "rad": "radian",
    "Hz": "hertz",
    "N": "newton",
    "Pa": "pascal",
    "J": "joule",
    "W": "watt",
    "V": "volt",
    "Ω": "ohm",
    "S": "siemens",
    "Wb": "weber",
    "lm": "lumen",
    "lx": "lux",
    "Bq": "becquerel",
    "Gy": "gray",
    "Sv": "sievert",
    "L": "litre",
    "l": "litre",
}
# C and F alone are as often degrees, and pH is no picohenry, so these are spelt out.
_SYMBOLS = (
    {
        prefix + symbol: rf"\{name}\{unit}"
        for prefix, name in _PREFIXES.items()
        for symbol, unit in _PREFIXED.items()
    }
    | {symbol: rf"\{unit}" for symbol, unit in _PREFIXED.items()}
    | {f"{prefix}F": rf"\{_PREFIXES[prefix]}\farad" for prefix in "pnμum"}
    | {f"{prefix}H": rf"\{_PREFIXES[prefix]}\henry" for prefix in "nμum"}
    | {
        "kg": r"\kilogram",
        "t": r"\tonne",
        "min": r"\minute",
        "h": r"\hour",
        "°": r"\degree",
        "°C": r"\degreecelsius",
        "′": r"\arcminute",
        "′′": r"\arcsecond",
        "dB": r"\decibel",
        "ppm": r"\ppm",
        "mT": r"\milli\tesla",
        "μT": r"\micro\tesla",
    }
)
# Revolutions are counted, and so have no unit.
_TURNS = {"r/min": "1/min", "r/s": "1/s"}
# D-SI's mark for a unit that it has no name for.
OUTSIDE = "|"
_COUNTERPARTS = ("Pa", "N", "N·m", "m", "kg", "J")
_SPACE = re.compile(r"(?<=\w) +(?=\w)")
_FACTOR = re.compile(r"(?P<symbol>[^\d^-]+)\^?(?P<power>-?[1-9])?")


@lru_cache(maxsize=1024)
def d_si(unit: str) -> str | None:
    """None for one that it cannot be sure of. Such a figure goes in as text."""
    written = spelled(_SPACE.sub("·", unit.strip()))
    if written in UNITS or written == "1":
        return UNITS.get(written, UNITS[""])
    written = _TURNS.get(written, written)
    above, stroke, below = written.partition("/")
    bracketed = below.startswith("(") and below.endswith(")")
    under = _factors(below[1:-1] if bracketed else below) if stroke else []
    if len(under) > 1 and not bracketed:
        return None
    parts = [_power(factor, 1) for factor in ([] if above == "1" else _factors(above))]
    parts += [_power(factor, -1) for factor in under]
    return "".join(parts) if all(parts) else None


def dcc_unit(unit: str) -> str | None:
    """As `d_si`, and marked as `OUTSIDE` for one that converts to an SI unit."""
    return d_si(unit) or (OUTSIDE + spelled(unit) if si_counterpart(unit) else None)


def si_counterpart(unit: str) -> str:
    return next((other for other in _COUNTERPARTS if convertible(unit, other)), "")


def _factors(text: str) -> list[str]:
    return re.split(r"[·⋅* ]", text.strip())


def _power(factor: str, sign: int) -> str:
    match = _FACTOR.fullmatch(factor)
    if match is None or match["symbol"] not in _SYMBOLS or factor == "Gs":  # gauss
        return ""
    power = sign * int(match["power"] or 1)
    return _SYMBOLS[match["symbol"]] + ("" if power == 1 else rf"\tothe{{{power}}}")
