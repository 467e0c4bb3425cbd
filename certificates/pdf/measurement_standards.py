"""A measurement standard's file (JJF 1033), as it stands today."""

from collections.abc import Iterator
from typing import Any

from django.utils import timezone, translation

from certificates.pdf.documents import print_html, refusing_failures
from certificates.pdf.engine import write_pdf
from lims.checks.models import MeasurementStandard, Plan
from lims.checks.selectors.charts import certificate_series, control_series
from lims.checks.selectors.plans import Progress, approved_checks, stated_units
from lims.core.language import in_both
from lims.core.own_reasons import retold
from lims.instruments.models import Reference
from lims.lab.models import Laboratory
from lims.lab.services import cited
from standards import get_procedure
from standards.evaluation.conformity import limits_text
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion
from standards.text import Text

_PARTS = {
    Plan.Purpose.REPEATABILITY: Text("重复性试验", "Repeatability tests"),
    Plan.Purpose.STABILITY: Text("稳定性考核", "Stability tests"),
    Plan.Purpose.INTERMEDIATE: Text("期间核查", "Intermediate checks"),
}

# A reference without one still gets its row.
_NO_CERTIFICATE: list[Any] = [None]


def file_pdf(standard: MeasurementStandard) -> bytes:
    members = standard.members
    plans = Plan.objects.filter(reference__in=members).select_related("reference").order_by("pk")
    context = {
        "standard": standard,
        "lab": Laboratory.load(),
        "today": timezone.localdate(),
        "facts": list(_facts(standard)),
        "assessments": standard.assessments.order_by("-valid_from"),
        "references": [
            (item, [*item.certificates.order_by("-valid_from")] or _NO_CERTIFICATE) for item in members
        ],
        "parts": [
            {"title": title, "plans": [_history(plan) for plan in plans if plan.serves == purpose]}
            for purpose, title in _PARTS.items()
        ],
        "certified": certificate_series(standard.main_reference),
        "events": sorted(event for item in members for event in _events(item)),
    }
    with refusing_failures():
        return write_pdf(print_html("certificates/print/measurement_standard.html", context))


def _facts(standard: MeasurementStandard) -> Iterator[tuple[Text, object]]:
    yield Text("名称", "Name"), standard.name
    yield Text("管理编号", "Lab's number"), standard.code
    yield Text("测量范围", "Range"), standard.measuring_range
    yield Text("不确定度、准确度等级或最大允许误差", "Uncertainty, class or MPE"), standard.accuracy
    yield Text("负责人", "Keeper"), standard.keeper.full_name
    for procedure in map(get_procedure, standard.procedures):
        yield Text("开展的检定", "Verification"), procedure.title + f" ({cited(procedure).number})"
    yield Text("当日状态", "Today"), in_both(standard.fitness.label)


def _history(plan: Plan) -> tuple[Any, ...]:
    units = stated_units(plan)
    checks = [
        (
            check,
            units.get(check.pk, ""),
            [
                (item, limits_text(item["low"], item["high"]) if item["low"] or item["high"] else "")
                for item in check.evaluation["characteristics"]
            ],
            CONCLUSION_LABELS[Conclusion(check.conclusion)],
        )
        for check in approved_checks(plan.reference, plan.standard).reverse().defer(None)
    ]
    return Progress.of(plan), checks, control_series(plan)


def _events(reference: Reference) -> Iterator[tuple[str, str, str]]:
    for outage in reference.outages.all():
        with translation.override("zh-hans"):  # the document's language
            cause = retold(outage.cause)
        yield f"{outage.since} ~ {outage.back_on or '…'}", str(reference), cause
    for move in reference.moves.filter(in_error=False):
        yield str(move.moved_on), str(reference), move.cause
