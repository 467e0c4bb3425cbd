"""A long table starts where it stands. A short one is kept whole."""

from pathlib import Path

import pytest
from weasyprint import CSS, HTML

from tests.support import pdf_text


@pytest.mark.parametrize(("rows", "starts_at_once"), [(12, False), (80, True)])
def test_only_a_short_table_moves_whole_to_the_next_page(rows, starts_at_once):
    table = f"<table><tbody>{'<tr><td>reading</td></tr>' * rows}</tbody></table>"
    styles = [
        CSS(filename=Path(__file__).parents[2] / "static/certificates/print.css"),
        CSS(string="@page { size: 100mm; margin: 0 } p { height: 70mm }"),
    ]
    pdf = HTML(string=f"<p>Before</p>{table}").write_pdf(stylesheets=styles)
    assert ("reading" in pdf_text(pdf).split("\f")[0]) == starts_at_once
