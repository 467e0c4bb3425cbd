import pytest
from lxml import html

from lims.checks import services
from lims.checks.models import Plan
from lims.checks.selectors.charts import control_series
from lims.web import charts
from operations.demo.checks import draft_check, release_checks
from tests.lims.checks.conftest import days_ago, people, reference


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


def test_an_en_is_drawn_against_its_limit_and_fails_only_its_own_point(lab):
    (code,) = release_checks(people(lab), "higher_standard")
    checked = reference()
    values = {"standard": code, "interval_months": 1, "criterion": "1"}
    plan = services.save_plan(lab.manager, Plan(reference=checked, entered_on=days_ago(0)), values)
    points = [
        {"nominal": nominal, "measured": measured, "measured_u": "0.04"}
        | {"reference": f"{nominal}.00", "reference_u": "0.03"}
        for nominal, measured in (("10", "10.06"), ("20", "19.98"))
    ]
    sheet = {"setup": {"unit": checked.unit, "criterion": "1"}, "points": points}
    details = {"references": [reference("barometer")], "justifications": {"other_unit": "Fictional"}}
    lab.approve(draft_check(lab.technician, code, checked, days_ago(0), sheet, **details))
    assert [
        (series.unit, series.controlled, point.value, point.high, point.failed)
        for series in control_series(plan)
        for point in series.points
    ] == [
        (checked.unit, True, "0.06", None, True),
        (checked.unit, True, "-0.02", None, False),
        ("", False, "1.20", "1", True),
        ("", False, "0.40", "1", False),
    ]
    page = html.fromstring(lab.browser("reader").get(plan.get_absolute_url()).text)
    assert len(page.xpath("//path[@class='permitted']")) == 2
