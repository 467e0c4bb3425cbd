"""A reference that is certified with a correction and U, in a budget that knows only tolerances.

The built-in procedures take its readings as shown. Their error is then at most the size of the correction
and its U together, so that sum stands for the tolerance, and the document says so.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lims.instruments.models import ReferenceCertificate
from lims.instruments.used_references import StandIn, UsedReference, name_of
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import Need
from standards.evaluation.registry import installed
from standards.metrology.rounding import brief, round_figures
from standards.sheets.record import Record
from standards.text import Text

_FIGURES = 4
_SAYS = Text(
    "{name} 的示值未加其证书的修正值；以修正值的绝对值与其 U 之和 ±{size} 作为允差{span}。",
    "The correction on the certificate of {name} was not applied. Its size and its U together, ±{size}, stand for the tolerance{span}.",
)
_SPAN = Text("（取 {span} 各校准点中的最大者）", " (the greatest of the calibrated points in {span})")


def stand_in(certificate: ReferenceCertificate, procedure: Procedure) -> StandIn | None:
    """None where it has a tolerance, or a correction lacks its U. A lab's own procedure applies corrections itself."""
    if certificate.mpe or procedure not in installed():
        return None
    table = [row for row in certificate.points if row.get("correction")]
    pairs = [(row["correction"], row.get("expanded") or certificate.absolute_expanded) for row in table]
    if certificate.correction:
        pairs.append((certificate.correction, certificate.absolute_expanded))
    if not pairs or not all(expanded for _, expanded in pairs):
        return None
    at_least_k2: Fraction = max(2 / Fraction(certificate.k), Fraction(1))
    size = max(abs(Fraction(correction)) + at_least_k2 * Fraction(expanded) for correction, expanded in pairs)
    unit, points = certificate.reference.unit, sorted((row["point"] for row in table), key=Fraction)
    return {
        "mpe": brief(round_figures(size, _FIGURES, up=True)),
        "unit": unit,
        "span": f"({points[0]} ~ {points[-1]}) {unit}".strip() if points else "",
    }


def stand_in_findings(need: Need, record: Record, chosen: Sequence[UsedReference]) -> Iterator[Finding]:
    for fill in need.fills:
        if fill.source != "mpe" or (typed := record.values.get(fill.path)) is None:
            continue
        for item in chosen:
            used = item.get("stand_in")
            if used and (item is chosen[0] or typed == Fraction(used["mpe"]) * fill.scale):
                message = _SAYS.format(
                    name=name_of(item),
                    size=f"{used['mpe']} {used['unit']}".strip(),
                    span=_SPAN.format(span=used["span"]) if used["span"] else "",
                )
                yield Finding(
                    "correction_not_applied",
                    Severity.NOTE,
                    "ISO/IEC 17025 6.4.11",
                    fill.path,
                    message,
                    printed=True,
                )
