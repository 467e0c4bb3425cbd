"""Forms as a browser posts them, and pages as people read them."""

import re
import shutil
import subprocess
import sys
from datetime import timedelta
from gettext import GNUTranslations

import lxml.html
import pytest
from babel.messages.pofile import read_po
from django.utils import timezone
from lxml import html

from lims.accounts import services as accounts
from lims.audit.services import current
from lims.calibrations.models import Session
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference
from tests.support import CODES, ROOT

CATALOGUE = "lims/locale/zh_Hans/LC_MESSAGES/django"
HOSTILE = '<script>alert(1)</script>"&{{7*7}}'


def form_values(response):
    """What the page's last form would send untouched."""
    values = {}
    for name, value in html.fromstring(response.text).forms[-1].form_values():
        values.setdefault(name, []).append(value)
    return values


def send(browser, url, **changes):
    return browser.post(url, form_values(browser.get(url)) | changes)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_each_procedure_has_its_pages(lab, code, language):
    session, browser = lab.draft(code), lab.browser("technician")
    title = session.procedure.title.in_language(language)
    for url in (
        f"/sessions/new/{code}/",
        *(f"/sessions/{session.pk}/{page}" for page in ("", "entry/", "entry/?wide=1", "details/")),
    ):
        assert title in browser.get(url, headers={"Accept-Language": language}).text


def test_the_status_of_each_text_shows_where_a_procedure_is_chosen(lab):
    page = lab.browser("technician").get("/sessions/new/").text
    assert all(words in page for words in ("unnumbered draft", "regional prefix", "replaced by JJG 431-2014"))


def test_a_customer_and_an_instrument_are_added_without_leaving_the_flow(lab):
    browser, values = (
        lab.browser("technician"),
        {
            "customer": "Fictional Mill",
            "name": "Analyser",
            "serial_number": "007",
            "measuring_range": "0-50 mg/L",
        },
    )
    refused = send(browser, "/sessions/new/toc/", **values)
    assert "Give an address" in refused.text
    assert 'value="007"' in refused.text
    details = send(browser, "/sessions/new/toc/", customer_address="1 Sample Road", **values).url
    entry = browser.get(send(browser, details).url)
    assert Session.objects.get().references.filter(kind="toc_crm").exists()
    assert form_cell(entry, "indication.1.standard_mg_l") == "25"


def form_cell(response, name):
    return html.fromstring(response.text).xpath("//input[@name=$name]/@value", name=name)[0]


def test_several_samples_go_into_one_report(lab):
    browser, url = lab.browser("technician"), "/sessions/new/dissolved_oxygen/"
    values = {
        "customer": "示例水务有限公司",
        "name": "Water",
        "sampled_by": "Fictional",
        "sampled_place": "River",
        "sampled_at": "2026-01-01T08:00",
        "received_at": "2026-01-01T10:00",
    }
    for code in ("W-1", "W-2"):
        url = send(browser, url, code=code, **values).url
    ticked = html.fromstring(browser.get(url).text).xpath("//input[@name='subject'][@checked]/@value")
    entry = browser.get(
        send(
            browser, "/sessions/new/dissolved_oxygen/details/?" + "&".join(f"subject={pk}" for pk in ticked)
        ).url
    )
    assert [form_cell(entry, f"samples.{row}.name") for row in (0, 1)] == ["W-1", "W-2"]


def test_a_form_sends_back_only_what_this_person_changed(lab):
    instrument, browser = lab.subject("toc")["instrument"], lab.browser("technician")
    url = f"/instruments/{instrument.pk}/change/"
    stale = form_values(browser.get(url))
    registers.save(lab.manager, instrument, {"model": "Theirs"})
    assert browser.post(url, stale | {"manufacturer": "Mine"}).status_code == 302
    assert (current(instrument).model, current(instrument).manufacturer) == ("Theirs", "Mine")


def test_a_person_is_edited_and_authorised_in_the_browser(lab):
    browser, url = lab.browser("admin"), lab.reader.get_absolute_url()
    send(browser, f"{url}change/", title="Assessor")
    assert (lab.reader.title, lab.reader.roles) == ("Assessor", ["read_only"])
    send(browser, f"{url}change/", roles=["checker", "technician"])
    send(browser, f"{url}authorise/", standards=["toc", "chloride"])
    assert lab.reader.authorisations.count() == 4


def test_the_labs_settings_reach_its_records(lab):
    browser = lab.browser("manager")
    send(browser, "/lab/set-up/", u_figures="1")
    assert (
        "upper end is below"
        in send(browser, "/lab/cmc/add/", measurand="toc.indication", low="5", high="1", expanded="1").text
    )
    assert (
        "is not a number" in send(browser, "/lab/cmc/add/", measurand="toc.indication", expanded="much").text
    )
    send(browser, "/lab/cmc/add/", measurand="toc.indication", high="30", expanded="０．９")
    send(browser, "/lab/components/add/", measurand="toc.indication", source="Drift", u="0.1")
    send(browser, "/lab/citations/toc/", number="JJF 0000-2027")
    certificate = lab.issued()
    budget = certificate.session.evaluation["budgets"][0]
    assert (
        budget["expanded"],
        budget["components"][-1]["source"]["en"],
        certificate.snapshot["method"]["number"],
    ) == ("0.9", "Drift", "JJF 0000-2027")
    assert browser.get("/lab/citations/anemometer/").status_code == 404


def test_details_are_changed_in_the_browser(lab):
    session = lab.draft("sf6_density")
    send(
        lab.browser("technician"),
        f"/sessions/{session.pk}/details/",
        decision_rule="simple",
        lower_limit="0.0062",
    )
    assert current(session).evaluation["results"]["conformity"]["outcome"] == "fail"
    assert (
        "is not a number"
        in send(lab.browser("technician"), f"/sessions/{session.pk}/details/", lower_limit="x").text
    )


def test_the_front_page_shows_what_waits_and_what_is_due(lab):
    today = timezone.localdate()
    mine, others, waiting = lab.draft(), lab.draft(by="everything"), lab.checked()
    registers.save(lab.manager, lab.subject("chloride")["instrument"], {"due_on": today - timedelta(1)})
    registers.suspend(lab.manager, Reference.objects.get(kind="balance"), since=today, reason="Broken")
    accounts.change_authorisation(
        lab.admin, lab.checker.authorisations.get(standard="blockage"), {"valid_until": today + timedelta(3)}
    )
    page = lab.browser("technician").get("/").text
    assert [item.number in page for item in (mine, others, waiting)] == [True, False, True]
    assert all(
        words in page
        for words in ("C00456", "Overdue", "EQ-02", "EQ-08", "Linearity check", "Check · Blockage")
    )
    lab.issued("oxygen_linearity")
    accounts.authorise(lab.admin, lab.checker, standards=["blockage"], duties=["check"], valid_from=today)
    assert not any(
        words in lab.browser("technician").get("/").text for words in ("Linearity check", "Check · Blockage")
    )


@pytest.mark.parametrize("words", ["T00123", "ｔ００１", "水务", "{number}", "{lower}", "00001"])
def test_one_search_box(lab, words):
    number, other = lab.issued().number, lab.issued("chloride").number
    page = (
        lab.browser("reader")
        .get("/search/", {"search": words.format(number=number, lower=number.lower())})
        .text
    )
    assert (f">{number}<" in page, other in page) == (True, False)


def test_a_long_list_is_paged(lab):
    for n in range(60):
        registers.save(lab.manager, Customer(), {"name": f"Fictional {n:02d}"})
    browser = lab.browser("reader")
    first = browser.get("/customers/?search=fictional").text
    second = browser.get("/customers/" + html.fromstring(first).xpath("//a[text()='Older']/@href")[0]).text
    assert sorted(re.findall(r"Fictional (\d\d)", first + second)) == [f"{n:02d}" for n in range(60)]


@pytest.mark.parametrize(
    "path",
    ["sessions", "certificates", "customers", "instruments", "samples", "references", "people", "trail"],
)
def test_every_list_exports(lab, path):
    lab.issued()
    for kind, start in (("csv", b"\xef\xbb\xbf"), ("xlsx", b"PK")):
        assert lab.browser("reader").get(f"/{path}/?export={kind}").content.startswith(start)


def test_users_text_stays_text_in_pages(lab):
    instrument = registers.save(
        lab.manager,
        Instrument(),
        {"customer": HOSTILE, "customer_address": HOSTILE, "name": HOSTILE, "serial_number": HOSTILE},
    )
    options = {"components": [{"quantity": "indication", "source": HOSTILE, "u": "0.1"}]}
    certificate = lab.issued(instrument=instrument, remarks=HOSTILE, place=HOSTILE, options=options)
    draft = lab.draft(by="everything", instrument=instrument, remarks=HOSTILE, options=options)
    browser = lab.browser("everything")
    browser.post(
        f"/sessions/{draft.pk}/cells/",
        {"edits": [{"path": "setup.crm_k", "text": HOSTILE, "seen": "2"}]},
        "application/json",
    )
    urls = [
        "/",
        "/trail/",
        "/search/?search=script",
        f"/v/{certificate.token}/",
        f"/sessions/{draft.pk}/entry/",
        f"/sessions/{certificate.session_id}/budgets/",
        "/customers/names/",
    ]
    for url in urls + [
        item.get_absolute_url()
        for item in (certificate, certificate.session, draft, instrument, instrument.customer)
    ]:
        page = browser.get(url).text
        assert "alert(1)" in page
        assert "<script>alert" not in page


def test_the_chinese_catalogue_is_complete_and_compiled(tmp_path):
    for package in ("lims", "certificates", "operations", "orders", "templates"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__", "*.po")
        )
    (tmp_path / "locale").mkdir()
    environment = {"PATH": f"{shutil.which('xgettext').rpartition('/')[0]}"}
    subprocess.run(
        [sys.executable, "-m", "django", "makemessages", "--locale", "zh_Hans"],
        cwd=tmp_path,
        env=environment,
        check=True,
        capture_output=True,
    )
    used = {
        (message.context, message.id)
        for path in tmp_path.rglob("django.po")
        for message in read_po(path.open("rb"))
        if message.id
    }
    with (ROOT / f"{CATALOGUE}.po").open("rb") as source, (ROOT / f"{CATALOGUE}.mo").open("rb") as compiled:
        written = {(message.context, message.id): message.string for message in read_po(source) if message.id}
        loaded = GNUTranslations(compiled)
    assert used == {key for key, translated in written.items() if translated}
    assert {key: loaded.pgettext(*key) if key[0] else loaded.gettext(key[1]) for key in written} == written


def test_the_search_box_finds_a_record_by_its_number_for_staff_only(lab):
    session = lab.draft()
    link = f'href="{session.get_absolute_url()}"'
    pages = [
        lab.browser(user).get("/search/", {"search": session.number}).text for user in ("reader", "customer")
    ]
    assert [link in page for page in pages] == [True, False]


def test_a_reference_whose_lack_is_a_deviation_is_not_called_optional(lab):
    def legends(standard):
        page = lab.browser("technician").get(f"/sessions/{lab.draft(standard).pk}/details/").text
        return [" ".join(item.text_content().split()) for item in lxml.html.fromstring(page).iter("legend")]

    assert "Barometer §12.3" in legends("anemometer")
    assert [legend for legend in legends("toc") if "glassware" in legend.lower() and "optional" in legend]


def test_a_form_about_an_object_says_what_it_does_and_leads_back(lab):
    certificate = lab.issued()
    page = lab.browser("manager").get(f"/certificates/{certificate.pk}/withdraw/")
    assert f"<h1>Withdraw · {certificate}</h1>" in page.text
    assert f'href="{certificate.get_absolute_url()}">Back</a>' in page.text
