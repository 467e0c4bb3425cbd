import io
import subprocess

import pytest
from PIL import Image, ImageChops, ImageFilter
from pypdf import PdfReader

from certificates.pdf import documents, engine, shortcuts

UNUSUAL = """<p style="margin-inline-start: 9mm; padding: 2%; width: calc(50% + 1mm)">逻辑 <u>under</u> <s>struck</s></p>
<p dir="rtl" style="margin-inline-start: 9mm; font-kerning: none; letter-spacing: 1mm">AV</p><p>AV</p>
<p style="border: 2mm solid red; border-radius: 3mm">round</p><p style="border: 1mm dashed; float: right">dashed</p>
<p style="border: 2mm solid red; border-top-color: blue">two</p><p style="border-left: 3mm solid">one</p>
<ol><li>first</li><li>second</li></ol>"""


@pytest.fixture
def pages(lab):
    snapshot = lab.issued("chloride", options={"decision_rule": "simple"}).snapshot
    engine.write_pdf("<p>ready</p>")
    yield lambda: engine.write_pdf(
        documents.certificate_html(snapshot) + UNUSUAL, documents.images_of(snapshot)
    )
    shortcuts.install()


def drawing(pdf):
    return [page.get_contents().get_data() for page in PdfReader(io.BytesIO(pdf)).pages]


def picture(pdf):
    last = str(len(drawing(pdf)))
    command = ["pdftoppm", "-r", "200", "-gray", "-f", last, "-"]
    return Image.open(io.BytesIO(subprocess.run(command, input=pdf, capture_output=True, check=True).stdout))


@pytest.mark.slow
def test_the_shortcuts_draw_what_weasyprint_draws(pages, monkeypatch):
    ours = pages()
    shortcuts.install(undo=True)
    theirs = pages()
    # Rules are other shapes that cover the same area, so only their edges may be shaded otherwise.
    difference = ImageChops.difference(picture(ours), picture(theirs))
    assert difference.filter(ImageFilter.MinFilter(3)).getextrema()[1] == 0
    monkeypatch.setattr("weasyprint.draw.draw_border", shortcuts.draw_border)
    assert drawing(pages()) == drawing(ours)
    monkeypatch.undo()
