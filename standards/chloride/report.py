"""What the document prints."""

from dataclasses import replace

from standards.chloride.requirements import INDICATION
from standards.chloride.sheet import (
    ITEMS,
    SHOWS_POTENTIAL,
    WITH_INDICATION,
)
from standards.evaluation.indication import RELATIVE_U
from standards.evaluation.report import Block, Remark, Results
from standards.text import Text

_REPEATED_IN = Text("重复性测量所用标准溶液", "Standard solution for repeatability")


def report(results: Results) -> list[Block]:
    record, with_potential = results.record, results.record.applies(SHOWS_POTENTIAL)
    # A record that version 1.0.0 evaluated has only the plain figure.
    fiducial = "reported_fiducial_pct" if "reported_fiducial_pct" in results.summary else "fiducial_error_pct"
    blocks: list[Block] = [
        results.figures(
            Text("校准结果一览", "Summary"),
            "potential_setup.full_scale_mv",
            results.figure(f"summary.{fiducial}", expanded="summary.fiducial_expanded_pct", role="error"),
            results.figure("summary.potential_at_mv", role="reference"),
            results.figure(
                "summary.potential_error_mv", expanded="summary.potential_expanded_mv", role="error"
            ),
            results.figure("summary.indication_error_pct", role="error"),
            replace(results.figure("repeatability.standard_mol_l", role="reference"), label=_REPEATED_IN),
            "summary.rsd_pct",
        ),
        INDICATION.table(results, "used_mol_l"),
        *([RELATIVE_U] if record.applies(WITH_INDICATION) else []),
        results.uncertainty_remark(),
    ]
    not_chosen = Text(
        "未校准{item}（附录 B 注：根据需要选择校准项目）。",
        "{item} was not among the items chosen (note to annex B).",
    )
    blocks += [
        Remark(not_chosen.format(item=label)) for key, label in ITEMS.items() if record["setup"][key] is False
    ]
    if record["setup"]["with_potential"] and not with_potential:
        blocks.append(
            Remark(
                Text(
                    "仪器不显示电位，未校准电位引用误差（6.2 注）。",
                    "The instrument shows no potential, so that item was not calibrated (note to 6.2).",
                )
            )
        )
    return blocks
