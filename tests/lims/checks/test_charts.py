import pytest
from lxml import html

from lims.checks import services
from lims.checks.selectors.charts import control_series
from lims.web import charts
from tests.lims.checks.conftest import days_ago


@pytest.mark.parametrize(
    ("value", "ends"), [(1.2, ("1", "1.4")), (0, ("-0.2", "0.2")), (-35, ("-37", "-33"))]
)
def test_one_value_stands_in_the_middle_of_a_readable_axis(value, ends):
    ticks = charts.upward([value]).ticks
    assert (ticks[0][1], ticks[-1][1]) == ends


def test_a_failure_and_the_criterion_are_drawn_without_a_baseline(lab, checking):
    plan = checking.plan()
    checking.done(1001, ago=2)
    failed = checking.done(1007, ago=1).session
    (series,) = control_series(plan)
    assert [(point.low, point.high, point.failed) for point in series.points] == [
        ("-5", "5", False),
        ("-5", "5", True),
    ]
    page = html.fromstring(lab.browser("reader").get(plan.get_absolute_url()).text)
    assert len(page.xpath("//path[@class='permitted']")) == 4
    assert f"× {failed.number} {failed.performed_on} · failed" in " ".join(page.text_content().split())


def test_limits_from_fewer_than_twenty_checks_are_provisional(lab, checking):
    plan = checking.plan()
    for ago, shown in enumerate((1000, 1001, 999, 1002, 1000), 1):
        checking.done(shown, ago=ago)
    services.fix_limits(lab.manager, plan, since=days_ago(9), until=days_ago(0))
    assert "provisional" in lab.browser("reader").get(plan.get_absolute_url()).text
    plan.refresh_from_db()
    assert [series.provisional for series in control_series(plan)] == [True]
    plan.baseline = {key: values * 4 for key, values in plan.baseline.items()}
    assert [series.provisional for series in control_series(plan)] == [False]
