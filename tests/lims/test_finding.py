"""Searching and sorting, in every list alike."""

import csv
import io
from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse
from lxml import html

from lims.instruments import search_index, services
from lims.instruments.models import Customer, Instrument, OwnField


def add(lab, serial, customer="重庆虚构仪表厂", **values):
    given = {"customer": customer, "customer_address": "虚构路", "name": "分析仪", "serial_number": serial}
    return services.save(lab.technician, Instrument(), given | values)


def in_bulk(customer, serials, **values):
    rows = [
        Instrument(customer=customer, name="风速表", serial_number=serial, **values) for serial in serials
    ]
    for row in rows:
        row.derive()
    return Instrument.objects.bulk_create(rows)


def listed(browser, url, **query):
    keys, page = [], browser.get(url, query)
    while True:
        tree = html.fromstring(page.text)
        keys += tree.xpath("//a[@class='key']/text()")
        if not (
            following := tree.xpath("//a[normalize-space()='Next page' or normalize-space()='Older']/@href")
        ):
            return keys
        page = browser.get(url + following[0])


def found(words):
    return set(Instrument.objects.matching(words).values_list("serial_number", flat=True))


def test_an_exact_number_comes_first(lab):
    exact = add(lab, "58")
    certificate = lab.issued(instrument=exact)
    lab.issued(instrument=add(lab, "31058"))
    in_bulk(exact.customer, [f"{n}58" for n in range(1, 60)])
    browser = lab.browser("technician")
    serials = listed(browser, "/instruments/", search="chongqing 58")
    assert (serials[0], len(serials), len(set(serials))) == ("58", 61, 61)
    assert listed(browser, "/certificates/", search="58")[0] == certificate.number
    assert listed(browser, "/sessions/", search="58")[0] == certificate.session.number
    assert browser.get("/search/?search=58").context["sections"][0]["rows"][0] == exact
    api, url, keys = lab.api("technician"), "instruments/?search=cqxg+58&page_size=25", []
    while url:
        page = api.get(url).json()
        keys, url = keys + [row["id"] for row in page["results"]], page["next"]
    assert (keys[0], len(keys), len(set(keys))) == (exact.pk, 61, 61)


@pytest.mark.parametrize("customer", ["重庆虚构", "重庆", "庆", "chongqing", "CQXGYBC", "chong qing"])
def test_a_customer_with_a_serial_finds_the_same_everywhere(lab, customer):
    ours = lab.issued(instrument=add(lab, "K-77"))
    lab.issued(instrument=add(lab, "K-77", "虚构乙厂"))
    browser, words = lab.browser("technician"), f"{customer} k-77"
    assert listed(browser, "/instruments/", search=words) == ["K-77"]
    assert listed(browser, "/certificates/", search=words) == [ours.number]
    assert listed(browser, "/sessions/", search=words) == [ours.session.number]
    sections = browser.get("/search/", {"search": words}).context["sections"]
    assert [section["rows"] for section in sections] == [[ours.instrument], [ours], [ours.session]]


@pytest.mark.parametrize("words", ['"a" OR', "100%", "a_c", "\\", "NEAR(a*", "\u200b", "a\x00bc"])
def test_a_search_is_only_text(lab, words):
    add(lab, "abc1000")
    assert not lab.browser("technician").get("/search/", {"search": words}).text.count("abc1000")


def test_rows_are_found_before_and_after_they_are_indexed(lab):
    first = add(lab, "QQ-1")
    in_bulk(first.customer, ["QQ-2"])
    assert found("qq-") == {"QQ-1", "QQ-2"}
    assert (search_index.catch_up(), search_index.catch_up()) == (1, 0)
    services.save(lab.technician, first, {"serial_number": "ZZ-1"})
    assert (found("qq-"), found("zz-")) == ({"QQ-2"}, {"ZZ-1"})


def test_the_index_is_made_again_when_its_triggers_were_lost(lab):
    if connection.vendor == "postgresql":
        pytest.skip("Only SQLite rebuilds tables.")
    search_index.remove()
    add(lab, "QQ-1")
    search_index.install()
    assert found("qq-") == {"QQ-1"}


def test_a_database_without_trigrams_scans(lab, monkeypatch):
    monkeypatch.setattr(search_index, "_has_fts5", lambda: False)
    search_index.install()
    add(lab, "QQ-1")
    assert found("qq-") == {"QQ-1"}


def test_own_fields_are_searched(lab):
    services.save_own_field(lab.manager, OwnField(), {"register": "instruments", "name": "保管人"})
    add(lab, "QQ-1", own={"保管人": "虚构老王"})
    assert found("老王") == {"QQ-1"}


def test_lists_sort_naturally_across_pages_and_in_exports(lab):
    customer = add(lab, "N1").customer
    in_bulk(customer, [f"N{n}" for n in range(120, 60, -1)], due_on=date(2030, 1, 1))
    in_bulk(customer, [f"n{n}" for n in range(2, 61)])
    browser, query = lab.browser("technician"), {"customer": customer.pk}
    wanted = ["N1", *(f"n{n}" for n in range(2, 61)), *(f"N{n}" for n in range(61, 121))]
    assert listed(browser, "/instruments/", sort="number", **query) == wanted
    assert listed(browser, "/instruments/", sort="-number", **query) == wanted[::-1]
    for sort in ("due_on", "-due_on"):
        by_date = listed(browser, "/instruments/", sort=sort, **query)
        assert (set(by_date[:60]), sorted(by_date)) == (set(wanted[60:]), sorted(wanted))
    export = browser.get("/instruments/", {"sort": "number", "export": "csv", **query})
    assert [row[0] for row in csv.reader(io.StringIO(export.getvalue().decode()))][1:] == wanted
    api, url, serials = (
        lab.api("technician"),
        f"instruments/?ordering=serial_number&customer={customer.pk}",
        [],
    )
    while url:
        page = api.get(url).json()
        serials, url = serials + [row["serial_number"] for row in page["results"]], page["next"]
    assert serials == wanted


def test_chinese_sorts_by_its_pinyin(lab):
    for name in ("中山样例厂", "安庆样例厂", "北海样例厂"):
        services.save(lab.technician, Customer(), {"name": name})
    names = listed(lab.browser("technician"), "/customers/", sort="name", search="样例厂")
    assert [name[0] for name in names] == list("安北中")


@pytest.mark.parametrize(
    "name",
    ["customers", "instruments", "samples", "references", "sessions", "certificates", "people", "trail"],
)
def test_every_heading_sorts(lab, name):
    certificate, browser, url = lab.issued(), lab.browser("admin"), reverse(name)
    links = html.fromstring(browser.get(url).text).xpath("//th/a/@href")
    assert len(links) >= 4
    for link in links:
        assert 'aria-sort="ascending"' in browser.get(url + link).text
        assert browser.get(f"{url}{link}&before={certificate.pk}").status_code == 200


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"manufacturer": "Fictional Works"}, "fictional works"),
        ({"manufacturer": "虚构衡器厂"}, "hengqi"),
        ({"name": "朝阳表"}, "chaoyang"),
        ({"name": "朝阳表"}, "zhaoyang"),
        ({"name": "长乐朝阳表"}, "changlechaoyang"),
        ({"name": "朝阳流量计"}, "cyllj"),
        *(({"name": "余氯仪 100%"}, words) for words in ("yulüyi", "YULÜYI", "yulvyi", "yuluyi")),
        ({"manufacturer": "Müller"}, "müller"),
    ],
)
def test_an_instrument_is_found_by_its_maker_and_by_each_reading_of_its_name(lab, values, words):
    add(lab, "X-1", **values)
    add(lab, "X-2")
    assert found(words) & {"X-1", "X-2"} == {"X-1"}


def test_the_upgrade_finds_stored_rows_in_the_new_ways(lab):
    add(lab, "X-1", name="朝阳表", manufacturer="Elsewhere")
    Instrument.objects.filter(serial_number="X-1").update(search_text="\tx-1\t\n朝阳表\nzhaoyangbiao")
    assert found("chaoyang elsewhere") == set()
    migration = import_module("lims.instruments.migrations.0009_makers_and_readings_in_search")
    migration.derive(apps, SimpleNamespace(connection=connection))
    assert found("chaoyang elsewhere") == {"X-1"}


def hits(lab, user, words):
    api = lab.api(user)
    return [
        len(lab.browser(user).get("/search/", {"search": words}).context["sections"]) > 0,
        *(
            bool(api.get(f"{name}/?search={words}").json()["results"])
            for name in ("instruments", "certificates")
        ),
    ]


def test_a_customer_finds_nothing_by_the_labs_own_fields(lab):
    instrument = lab.issued().instrument
    for register in ("instruments", "customers"):
        services.save_own_field(lab.manager, OwnField(), {"register": register, "name": "Note"})
    services.save(lab.manager, instrument, {"own": {"Note": "junk cellar"}, "location": "cellar"})
    services.save(lab.manager, instrument.customer, {"own": {"Note": "debtor"}})
    for words in ("junk", "debtor"):
        assert (hits(lab, "technician", words), hits(lab, "customer", words)) == ([True] * 3, [False] * 3)
    assert hits(lab, "customer", "cellar") == [True] * 3


def test_a_former_owner_finds_its_certificate_by_nothing_of_the_new_owners(lab):
    instrument = lab.issued().instrument
    sale = {"customer": "虚构买家", "customer_address": "虚构路", "location": "cellar"}
    services.save(lab.manager, instrument, sale)
    assert hits(lab, "customer", "cellar") == [False] * 3
    assert hits(lab, "customer", instrument.serial_number) == [True, False, True]
