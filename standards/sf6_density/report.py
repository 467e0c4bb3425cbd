"""What the document prints."""

from standards.evaluation.report import Block, Results
from standards.sf6_density.gases import GASES
from standards.sheets.record import Record
from standards.text import Text


def item_measured(record: Record) -> Text | None:
    """Annex B lets the method serve for other gases."""
    name = record["setup"]["gas"]
    if name == "sf6" or name not in GASES:
        return None
    return Text("气体密度：{gas}", "Gas density: {gas}").format(gas=GASES[name].label)


def report(results: Results) -> list[Block]:
    # A record that an earlier version evaluated keeps the digits that were signed.
    key = "reported_g_cm3" if "reported_g_cm3" in results.summary else "standard_density_g_cm3"
    return [
        results.figures(
            Text("密度", "Density"),
            "setup.gas",
            results.figure(f"summary.{key}", expanded="summary.expanded_g_cm3", role="measured"),
            "environment.pressure_kpa",
        ),
        results.table("runs", ("temperature_c", "absolute_kpa", "density_g_cm3", "standard_density_g_cm3")),
        results.figures(
            Text("再现性", "Reproducibility"),
            "comparison.laboratory",
            "comparison.other_g_cm3",
            "comparison.difference_g_cm3",
        ),
        results.uncertainty_remark(),
    ]
