"""Values in a unit outside the SI, such as psi. D-SI asks for them in an SI unit first, and as printed after it."""

from copy import deepcopy

from certificates.dcc.elements import NAMESPACES, SI, Element
from certificates.dcc.units import OUTSIDE, d_si, si_counterpart
from standards.metrology.units import conversion

_UNITS = "si:unit | si:unitXMLList"
_NUMBERS = "si:value | si:valueXMLList | .//si:valueExpandedMU | .//si:valueExpandedMUXMLList"


def with_si_values(document: Element) -> Element:
    for own in _found(document, f".//*[starts-with({_UNITS}, '{OUTSIDE}')]"):
        unit = (_found(own, _UNITS)[0].text or "").removeprefix(OUTSIDE)
        in_si, counterpart = deepcopy(own), si_counterpart(unit)
        change = conversion(unit, counterpart)
        _found(in_si, _UNITS)[0].text = d_si(counterpart)
        for numbers in _found(in_si, _NUMBERS):
            numbers.text = " ".join(change.text(number) for number in (numbers.text or "").split())
        own.addprevious(hybrid := SI.hybrid(in_si))
        hybrid.append(own)
    return document


def _found(element: Element, path: str) -> list[Element]:
    found: list[Element] = element.xpath(path, namespaces=NAMESPACES)
    return found
