"""Lists, queues and the trail say what is so, in words."""

from datetime import date, timedelta

import lxml.html
from django.utils import timezone

from lims.instruments.models import Customer
from operations.overview import selectors as overview


def page(lab, user, address, language="en"):
    return lxml.html.fromstring(lab.browser(user).get(address, headers={"Accept-Language": language}).text)


def words(element, path):
    return [" ".join(found.text_content().split()) for found in element.xpath(path)]


def badges(listed):
    return [(badge.get("class"), badge.text) for badge in listed.xpath("//td[@data-label='Status']/span")]


def test_a_verification_is_valid_to_its_last_day_and_then_expired(lab, monkeypatch):
    certificate = lab.issued("anemometer")
    last = date.fromisoformat(certificate.snapshot["valid_until"])
    calibration, address = lab.issued("toc"), "/certificates/?kind=verification&status="
    for day, status, other in ((last, "valid", "expired"), (last + timedelta(days=1), "expired", "valid")):
        monkeypatch.setattr(timezone, "localdate", lambda *_, day=day: day)
        assert badges(page(lab, "manager", address + status)) == [(f"badge {status}", status.title())]
        assert badges(page(lab, "manager", address + other)) == []
    assert "Expired" in words(page(lab, "manager", certificate.instrument.get_absolute_url()), "//td/span")
    assert badges(page(lab, "manager", f"/certificates/?number={calibration}")) == [("badge valid", "Valid")]
    listed = lab.api("manager").get("certificates/?status=valid&kind=verification").json()["results"]
    assert [row["status"] for row in listed] == ["valid"]


def test_a_failed_verification_is_not_green(lab):
    notice = lab.issued("anemometer", {"appearance.cups": "false"})
    assert notice.kind == "notice"
    assert badges(page(lab, "manager", "/certificates/?status=fail")) == [("badge fail", "Item failed")]
    assert badges(page(lab, "manager", "/certificates/?kind=notice&status=valid")) == []
    assert lab.api("manager").get(f"certificates/{notice.pk}/").json()["status"] == "valid"


def test_a_list_names_the_customer_that_a_link_chose_but_not_to_another_customer(lab):
    other = Customer.objects.exclude(pk=lab.customer.customer_id).first()
    address = f"/instruments/?customer={other.pk}&archived=false"
    listed = page(lab, "manager", address)
    assert words(listed, "//a[@class='chip']") == ["Archived: No", f"Customer: {other}"]
    assert listed.xpath("//a[@class='chip']/@href")[1] == "/instruments/?archived=false"
    assert other.name not in page(lab, "customer", address).text_content()


def test_every_filter_starts_at_all(lab):
    for name in ("orders", "sessions", "certificates", "instruments", "customers", "references"):
        assert set(words(page(lab, "manager", f"/{name}/"), "//form[@class='filters']//option[1]")) == {"All"}


def test_an_empty_list_says_what_to_do(lab):
    assert "Receive one" in words(page(lab, "manager", "/orders/"), "//div[@class='blank']")[0]
    assert "remove a filter" in words(page(lab, "manager", "/orders/?late=true"), "//div[@class='blank']")[0]


def test_a_queue_counts_what_it_does_not_show(lab, monkeypatch):
    monkeypatch.setattr(overview, "SHOWN", 1)
    for _ in range(3):
        lab.draft()
    home = page(lab, "technician", "/")
    assert "My drafts 3" in words(home, "//h2")
    assert "Show all The first 1 of 3" in words(home, "//td")


def test_the_trail_words_a_flag(lab):
    draft = lab.draft("anemometer")
    for language, yes in (("en", ": Yes"), ("zh-hans", ": 是")):
        text = page(lab, "manager", f"/trail/?timeline={draft.timeline}", language).text_content()
        assert yes in text
        assert "true" not in text
