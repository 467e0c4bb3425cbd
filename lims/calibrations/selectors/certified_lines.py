"""The lines of the references' certificates that a record's formulas read."""

from collections.abc import Iterator, Sequence

from lims.calibrations.models import Session
from lims.instruments.models import ReferenceCertificate
from lims.instruments.ranges import spans
from lims.instruments.used_references import UsedReference, name_of
from standards.errors import InvalidInput
from standards.evaluation.certificate_lines import LineJson, folded, read_line, read_lines
from standards.evaluation.certified import CertifiedJson
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.metrology.units import convertible
from standards.text import Text

_KEPT = Text(
    "{name} 的证书数据在原证书签发后已更正，本次更改仍沿用原数据。",
    "The figures of {name} were corrected after the original was issued. This amendment keeps the earlier ones.",
)
_HOW_TO_TAKE = Text(
    "如要采用更正后的数据，请在记录的基本信息中勾选。",
    "To take the corrected figures, tick that in the record's details.",
)


def lines_read(certificate: ReferenceCertificate, procedure: Procedure) -> list[LineJson]:
    """Those of the quantities that it names. The certificate's other figures serve where its table has no such line."""
    wanted = {
        name for need in procedure.needs if need.takes(certificate.reference.kind) for name in need.reads
    }
    lines = [line for line in certificate.whole_lines if folded(line.get("quantity", "")) in wanted]
    if "" in wanted and all("quantity" in line for line in lines):
        own = list(filter(_is_line, _own_figures(certificate)))
        lines += own if _stand_together(own + lines) else []
    return lines


def _own_figures(certificate: ReferenceCertificate) -> Iterator[LineJson]:
    reference, expanded = certificate.reference, certificate.expanded
    expanded = f"{expanded} %rdg" if expanded and certificate.relative else expanded

    def line(**cells: str) -> LineJson:
        cells |= {"unit": reference.unit, "k": certificate.k if cells.get("expanded") else ""}
        return {name: text for name, text in cells.items() if text}

    for point in certificate.points:
        yield line(**({"expanded": expanded} | point))
    figures = {"value": certificate.value, "mpe": certificate.mpe}
    if not certificate.points:  # or it would hold beyond them
        figures |= {"correction": certificate.correction, "expanded": expanded}
    # A single number may be a nominal value, and is left to the check of the register's range.
    ranges = [
        f"{span.low} ~ {span.high}"
        for span in spans(reference.measuring_range)
        if span.low and convertible(span.unit or reference.unit, reference.unit)
    ]
    for text in dict.fromkeys(ranges) or [""]:
        yield line(range=text, **figures)


def _is_line(line: LineJson) -> bool:
    try:
        return bool(read_line(line))
    except InvalidInput:
        return False


def _stand_together(lines: list[LineJson]) -> bool:
    """Where they cannot, the record says that nothing covers its points."""
    try:
        return bool(read_lines(lines))
    except InvalidInput:
        return False


def keep_for_amendment(session: Session, used: Sequence[UsedReference]) -> None:
    """An amendment of an address must not change a result unasked."""
    if session.takes_corrections or not (session.amends and session.amends.traceability):
        return
    earlier = filter(None, (item["certificate"] for item in session.amends.traceability["references"]))
    signed = {certificate["id"]: certificate for certificate in earlier}
    for item in used:
        now = item["certificate"]
        if now and (then := signed.get(now["id"])) and "lines" in then and then["lines"] != now.get("lines"):
            now["lines"], now["accuracy"] = then["lines"], then["accuracy"]
            if "accuracy_en" in then:
                now["accuracy_en"] = then["accuracy_en"]
            item["corrected_since"] = True


def kept_findings(item: UsedReference) -> Iterator[Finding]:
    if item.get("corrected_since"):
        clause = "ISO/IEC 17025 7.8.8"
        yield Finding(
            "reference_corrected", Severity.DEVIATION, clause, "references", _KEPT.format(name=name_of(item))
        )
        yield Finding("take_corrections", Severity.NOTE, clause, "references", _HOW_TO_TAKE)


def references_option(procedure: Procedure, used: Sequence[UsedReference]) -> list[CertifiedJson]:
    return [
        {"kind": need.kind.code, "code": item["code"], "lines": item["certificate"].get("lines", [])}
        for need in procedure.needs
        for item in used
        if need.reads and need.takes(item["kind"]) and item["certificate"]
    ]
