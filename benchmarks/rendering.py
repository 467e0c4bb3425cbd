"""One certificate: against plain WeasyPrint, and against LibreOffice."""

import gc
import json
import re
import statistics
import subprocess
import time
from collections.abc import Callable

from benchmarks.measuring import demo_lab, report, seconds
from tests.live.harness import ROOT, LiveLab, eventually


def measure_in_the_lab() -> None:
    """Runs in the lab's own process, which is then as warm as a worker."""
    import weasyprint
    from weasyprint.pdf.fonts import Font
    from weasyprint.text.ffi import harfbuzz_subset
    from weasyprint.text.fonts import FontConfiguration

    from certificates import keys
    from certificates.models import Certificate
    from certificates.pdf import documents, engine
    from certificates.rendering import sealed_pdf

    if not harfbuzz_subset:
        raise SystemExit("Install libharfbuzz-subset0, or plain WeasyPrint takes its slow path.")
    snapshot, own_subset = Certificate.objects.filter(kind="calibration").latest("pk").snapshot, Font.subset
    html, images = documents.certificate_html(snapshot), documents.images_of(snapshot)
    whole_fonts = re.sub(
        r"@font-face.*-common.*|(Song|Hei), ", "", engine.STYLESHEET.read_text(encoding="utf-8")
    )
    html = html.replace("</head>", f"<style>{whole_fonts}</style></head>")

    def plain() -> None:
        ours, Font.subset = Font.subset, own_subset
        weasyprint.HTML(string=html, url_fetcher=engine.fetcher(images)).write_pdf(
            font_config=FontConfiguration()
        )
        Font.subset = ours

    def as_a_worker() -> float:
        return seconds(lambda: sealed_pdf(snapshot, keys.sealing_key()))

    def timed(timer: Callable[[], float]) -> float:
        gc.collect()  # so that neither side clears up after the other
        return timer()

    gc.freeze()
    rounds = [(timed(as_a_worker), timed(lambda: seconds(plain))) for _round in range(22)][1:]
    print(json.dumps([*map(statistics.median, zip(*rounds, strict=True)), html]))


def _libreoffice(lab: LiveLab, html: str) -> float:
    def convert(*arguments: str) -> None:
        subprocess.run(
            [
                "soffice",
                f"-env:UserInstallation={(lab.folder / 'office').as_uri()}",
                "--headless",
                *arguments,
            ],
            cwd=lab.folder,
            check=True,
            capture_output=True,
        )

    (lab.folder / "like.html").write_text(html, encoding="utf-8")
    convert("--infilter=HTML (StarWriter)", "--convert-to", "odt", "like.html")
    return statistics.median(
        seconds(lambda: convert("--convert-to", "pdf", "like.odt")) for _round in range(5)
    )


def _approval_to_pdf(lab: LiveLab) -> float:
    session = lab.checked()
    etag = lab.get(f"sessions/{session}/").headers["ETag"]
    time.sleep(0.5)
    start = time.perf_counter()
    certificate = lab.call("manager", "POST", f"sessions/{session}/approve/", If_Match=etag).json()[
        "certificate"
    ]
    eventually(lambda: lab.get(f"certificates/{certificate}/pdf/").status_code == 200, every=0.03)
    return time.perf_counter() - start


def main() -> None:
    with demo_lab(PYTHONPATH=ROOT) as lab:
        lab.settle()
        ours, plain, html = json.loads(
            lab.manage(
                "shell",
                "-v0",
                "--command",
                "from benchmarks.rendering import measure_in_the_lab as run; run()",
            )
        )
        report("Snapshot to sealed PDF", ours, plain, faster=1.5)
        report(
            "Approval to downloadable PDF",
            statistics.median(_approval_to_pdf(lab) for _round in range(11)),
            _libreoffice(lab, html),
            faster=3,
        )
