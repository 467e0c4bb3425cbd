"""What a reference's page shows of its checks."""

from lims.checks.models import Plan
from lims.checks.selectors.charts import certificate_series, control_series
from lims.checks.selectors.failures import waiting
from lims.checks.selectors.plans import Progress
from lims.instruments.models import Reference
from lims.web.panels import Panel


def of_reference(reference: Reference) -> Panel:
    plans = Plan.objects.filter(reference=reference).select_related("reference").order_by("ended", "pk")
    context = {
        "reference": reference,
        "plans": [(Progress.of(plan), control_series(plan)) for plan in plans],
        "failures": [
            (item, waiting(item)) for item in reference.failures.select_related("session").order_by("-pk")
        ],
        "certified": certificate_series(reference),
        "standards": dict.fromkeys([*reference.standards_headed.all(), *reference.standards_served.all()]),
    }
    return Panel("checks/reference.html", context)
