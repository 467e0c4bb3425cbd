"""The demo's TOC certificate, from snapshot to sealed PDF, against version 1.0.0."""

import gc
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "e22b1a5"
ROUNDS = 40


def render_on_request() -> None:
    """Runs in either version, on that version's own demo. Answers each line with the CPU time of one PDF."""
    from operations.preparation import prepare

    from certificates import keys
    from certificates.models import Certificate
    from certificates.pdf.engine import without_collections
    from certificates.rendering import sealed_pdf

    list(prepare(demo=True))
    snapshot = Certificate.objects.filter(session__standard="toc").latest("pk").snapshot
    sealed_pdf(snapshot, keys.sealing_key())
    gc.freeze()
    for _line in sys.stdin:
        gc.collect()
        with without_collections():  # as the worker does
            start = time.process_time()
            sealed_pdf(snapshot, keys.sealing_key())
            print(time.process_time() - start, flush=True)


@contextmanager
def _renderer(tree: Path, data: Path) -> Iterator[Callable[[], float]]:
    from tests.live.harness import clean_environment

    command = f"import runpy; runpy.run_path({__file__!r})['render_on_request']()"
    with subprocess.Popen(
        [sys.executable, "manage.py", "shell", "-v0", "--command", command],
        cwd=tree,
        env=clean_environment(LIMS_DATA_DIR=data, LIMS_URL="https://lims.example.org"),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def render() -> float:
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield render


@contextmanager
def released_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(__file__).parents[1]
        archive = subprocess.run(["git", "archive", RELEASE], cwd=root, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        yield Path(folder)


def main() -> None:
    # Imported here, because the released version runs this file too.
    from benchmarks.measuring import report
    from tests.live.harness import ROOT

    with tempfile.TemporaryDirectory() as name, released_tree() as released:
        folder = Path(name)
        with (
            _renderer(ROOT, folder / "ours") as ours,
            _renderer(released, folder / "theirs") as theirs,
        ):
            rounds = [(ours(), theirs()) for _round in range(ROUNDS + 2)][2:]
    low, _middle, high = statistics.quantiles(before / now for now, before in rounds)
    report(
        "Snapshot to sealed PDF, against 1.0.0",
        *map(statistics.median, zip(*rounds, strict=True)),
        faster=1.25,
        note=f"Half of the rounds lie between {low:.2f} and {high:.2f}.",
    )
