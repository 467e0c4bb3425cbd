from django.utils import translation

from lims.core.own_reasons import retold
from tests.lims.checks.conftest import reference


def test_the_cause_of_an_outage_reads_in_its_readers_language(lab, checking):
    checking.plan()
    with translation.override("zh-hans"):
        check = checking.done(1007).session
    stored, browser = reference().outages.get().cause, lab.browser("manager")
    for address in (reference().get_absolute_url(), "/trail/"):
        page = browser.get(address).text
        assert (f"It failed the check {check.number}." in page, stored in page) == (True, False)


def test_what_a_person_wrote_stays():
    assert retold("送修") == "送修"
