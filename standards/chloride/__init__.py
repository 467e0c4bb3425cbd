"""Chloride ion testers (JJF 198-2015)."""

from pathlib import Path

from standards.chloride import calculation, potential, report, usual_values
from standards.chloride.requirements import INDICATION
from standards.chloride.sheet import BY_DILUTION, BY_WEIGHING, SHEET, SHOWS_POTENTIAL
from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import GLASSWARE, Fill, Need, ReferenceKind
from standards.text import Text

CHLORIDE_SOLUTION = ReferenceKind(
    "chloride_crm", Text("氯离子溶液标准物质", "Chloride reference solution"), "mol/L"
)
SODIUM_CHLORIDE = ReferenceKind("nacl_crm", Text("NaCl 纯度标准物质", "NaCl purity reference material"), "%")
BALANCE = ReferenceKind("balance", Text("天平", "Balance"), "g")
POTENTIAL_SOURCE = ReferenceKind("potential_source", Text("直流标准电位发生器", "DC potential source"), "mV")

PROCEDURES = (
    Procedure(
        code="chloride",
        version="3",
        title=Text("氯离子含量测试仪", "Chloride ion tester"),
        source=Source(
            "JJF 198-2015",
            Text("氯离子含量测试仪校准规范", "Calibration specification for chloride ion testers"),
            Text("该编号可能缺少地区代号。", "The number probably lacks a regional prefix."),
            editable=True,
        ),
        subject=Subject.INSTRUMENT,
        activity=Activity.CALIBRATION,
        sheet=SHEET,
        calculate=calculation.calculate,
        suggest=usual_values.suggest,
        report=report.report,
        needs=(
            Need(
                CHLORIDE_SOLUTION,
                "5.2.2",
                (
                    Fill("setup.crm_mol_l", "value"),
                    Fill("setup.crm_u_rel_pct", "expanded_pct"),
                    Fill("setup.crm_k", "k"),
                ),
                BY_DILUTION,
            ),
            Need(
                SODIUM_CHLORIDE,
                "5.2.2",
                (
                    Fill("weighing.purity_pct", "value"),
                    Fill("weighing.purity_u_rel_pct", "expanded_pct"),
                    Fill("weighing.purity_k", "k"),
                ),
                BY_WEIGHING,
            ),
            Need(
                BALANCE,
                "5.2.3",
                (Fill("weighing.balance_mpe_g", "mpe"), Fill("weighing.balance_division_g", "resolution")),
                BY_WEIGHING,
                covers=("weighing.mass_g",),
            ),
            Need(
                POTENTIAL_SOURCE,
                "5.2.1",
                (Fill("potential_setup.source_mpe_mv", "mpe"),),
                SHOWS_POTENTIAL,
                covers=("potential.input_mv",),
            ),
            Need(GLASSWARE, "5.2.4", least=0),
        ),
        measurands=(potential.MEASURAND, INDICATION.measurand),
        conditions=("environment.temperature_c", "environment.humidity_pct"),
        limitable=(*INDICATION.limitable, *potential.LIMITABLE),
        interval_months=12,
        from_subject={"setup.resolution_mol_l": "resolution"},
        examples=Path(__file__).with_name("examples"),
    ),
)
