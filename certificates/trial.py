"""The certificate that the editor's trial would get. This module is its `TrialCertificate`."""

import re

from certificates.pdf.documents import certificate_html, certificate_pdf, refusing_failures
from certificates.pdf.printable import require_printable
from certificates.snapshot_shape import Snapshot
from certificates.snapshots import specimen
from lims.procedures.editor.trial import Trial

# The pages' policy allows no inline style, and these only share out a printed table's width and line up its numbers.
_STYLED = re.compile(r'(<col|<td(?: class="[^"]*")?)\s+style="[^"]*"')


def snapshot(trial: Trial) -> Snapshot:
    return specimen(trial.procedure, trial.results)


def html(trial: Trial) -> str:
    body = certificate_html(snapshot(trial)).partition("</head>")[2]
    # The page's script adopts the rules of a workbook's range.
    return (
        _STYLED.sub(r"\1", body).replace("<style>", "<div data-rules hidden>").replace("</style>", "</div>")
    )


def pdf(trial: Trial) -> bytes:
    shown = snapshot(trial)
    with refusing_failures():
        require_printable(shown)
        return certificate_pdf(shown)
