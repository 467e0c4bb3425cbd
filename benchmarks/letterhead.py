"""A certificate on the demo's letterhead, against the same certificate without a layout."""

import gc
import json
import statistics

from benchmarks.measuring import demo_lab, report, seconds
from tests.live.harness import ROOT


def measure_in_the_lab() -> None:
    """Runs in the lab's own process, which is then as warm as a worker."""
    from certificates import keys
    from certificates.models import Certificate
    from certificates.rendering import sealed_pdf

    laid_out = Certificate.objects.filter(snapshot__has_key="layout").latest("pk").snapshot
    plain, key = laid_out.copy(), keys.sealing_key()
    del plain["layout"]

    def timed(snapshot) -> float:
        gc.collect()  # so that neither side clears up after the other
        return seconds(lambda: sealed_pdf(snapshot, key))

    added = len(sealed_pdf(laid_out, key)[0]) - len(sealed_pdf(plain, key)[0])
    gc.freeze()
    rounds = [(timed(laid_out), timed(plain)) for _round in range(21)]
    print(json.dumps([*map(statistics.median, zip(*rounds, strict=True)), added]))


def main() -> None:
    with demo_lab(PYTHONPATH=ROOT) as lab:
        lab.settle()
        command = "from benchmarks.letterhead import measure_in_the_lab as run; run()"
        ours, plain, added = json.loads(lab.manage("shell", "-v0", "--command", command))
        report("Sealed PDF on a letterhead", ours, plain, at_most=1.5, note=f"It adds {added / 1000:.0f} kB.")
