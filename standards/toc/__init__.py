"""Wastewater TOC on-line analysers (a JJF draft)."""

from pathlib import Path

from standards.evaluation.measurands import Limitable
from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import GLASSWARE, Fill, Need, ReferenceKind
from standards.text import Text
from standards.toc import calculation, report, usual_values
from standards.toc.requirements import INDICATION
from standards.toc.sheet import SHEET

TOC_SOLUTION = ReferenceKind("toc_crm", Text("水中总有机碳标准物质", "TOC reference solution"), "mg/L")

PROCEDURES = (
    Procedure(
        code="toc",
        version="2",
        title=Text("废水总有机碳在线监测仪", "Wastewater TOC on-line analyser"),
        source=Source(
            "JJF XXXX-XXXX（初稿）",
            Text(
                "废水总有机碳在线监测仪校准规范",
                "Calibration specification for wastewater TOC on-line analysers",
            ),
            Text("该文本为尚未编号的初稿。", "The text is an unnumbered draft."),
            editable=True,
            number_en="JJF XXXX-XXXX (first draft)",
        ),
        subject=Subject.INSTRUMENT,
        activity=Activity.CALIBRATION,
        sheet=SHEET,
        calculate=calculation.calculate,
        suggest=usual_values.suggest,
        report=report.report,
        needs=(
            Need(
                TOC_SOLUTION,
                "4.2.1",
                (
                    Fill("setup.crm_mg_l", "value"),
                    Fill("setup.crm_u_rel_pct", "expanded_pct"),
                    Fill("setup.crm_k", "k"),
                ),
            ),
            Need(GLASSWARE, "4.2.2", least=0),
        ),
        measurands=(INDICATION.measurand,),
        conditions=("environment.temperature_c", "environment.humidity_pct"),
        limitable=(*INDICATION.limitable, Limitable("recovery_pct", Text("加标回收率", "Recovery"), "%")),
        interval_months=12,
        from_subject={"setup.range_mg_l": "measuring_range", "setup.resolution_mg_l": "resolution"},
        examples=Path(__file__).with_name("examples"),
    ),
)
