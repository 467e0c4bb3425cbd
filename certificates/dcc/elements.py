"""The namespaces, units and small elements that every part of a DCC uses."""

from typing import Any

from lxml.builder import ElementMaker

from lims.core.document_language import Language, printed_language
from lims.core.language import as_text

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
D = ElementMaker(namespace=NAMESPACES["dcc"], nsmap=NAMESPACES)
SI = ElementMaker(namespace=NAMESPACES["si"], nsmap=NAMESPACES)
Element = Any

# The built-in procedures' units. `units.d_si` works out others.
UNITS = {
    "": r"\one",
    "%": r"\percent",
    "%FS": r"\percent",
    "%RH": r"\percent",
    "°C": r"\degreecelsius",
    "g": r"\gram",
    "g/cm³": r"\gram\centi\metre\tothe{-3}",
    "hPa": r"\hecto\pascal",
    "kPa": r"\kilo\pascal",
    "m/s": r"\metre\second\tothe{-1}",
    "mg/L": r"\milli\gram\litre\tothe{-1}",
    "mL": r"\milli\litre",
    "mol/L": r"\mole\litre\tothe{-1}",
    "mV": r"\milli\volt",
    "Pa": r"\pascal",
    "s": r"\second",
}
CONFORMITY = {
    "pass": "pass",
    "fail": "fail",
    "conditional_pass": "conditionalPass",
    "conditional_fail": "conditionalFail",
}


def words(tag: str, value: object) -> Element:
    text = as_text(value)
    if text.zh == text.en:
        return D(tag, D.content(text.zh))
    return D(tag, *(D.content(text.in_language(code), lang=code) for code in language_codes()))


def language_codes() -> list[str]:
    """The first is the one that counts."""
    language = printed_language()
    return ["zh", "en"] if language == Language.BOTH else [language.value]


def token(tag: str, text: str) -> list[Element]:
    """The schema allows no empty text and no space at either end; an absent value is left out."""
    return [D(tag, " ".join(text.split()))] if text.strip() else []
