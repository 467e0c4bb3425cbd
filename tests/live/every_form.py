"""Run in the shell of a copy of the demo: tries all that the crawl offers each person, and prints what came of it.

The database is put back before each try, so every form meets the lab that offered it.
"""

import io
import json
import sqlite3
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from types import SimpleNamespace
from urllib.parse import urljoin, urlsplit

import lxml.html
from django.apps import apps
from django.conf import settings
from django.contrib.auth.hashers import get_hashers, get_hashers_by_algorithm, make_password
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils import timezone

from certificates import services as certificates
from certificates.models import Certificate
from lims.accounts import services as accounts
from lims.accounts.models import User
from lims.core.errors import Forbidden, OutOfOrder, Refusal
from lims.instruments import merging
from lims.instruments import services as registers
from lims.instruments.models import Instrument
from lims.procedures import catalogue
from tests.forms import post_forms, values_of
from tests.live import rare_pages
from tests.live.crawl import crawl, route_of
from tests.live.test_every_page import LEFT
from tests.procedures.helpers import RULER
from tests.standards.workbooks.making import BOOKS
from tests.support import PASSWORD

NO_EFFECT = {"sessions.Session", "core.IdempotencyKey", "axes.AccessLog", "axes.AccessAttempt"}
# Of the forms with one address and button, how many are tried for each person.
MOST_ALIKE = 6
TYPED = {
    "new_password": "another-long-phrase-77",
    "repeated": "another-long-phrase-77",
    "taken_by": "虚构取件人",
    "customer_address": "虚构路 7 号",
    "criterion": "7",
    "title_zh": "虚构程序",
    "kind_name": "虚构标准器",
    "person-0-username": "newcomer",
    "person-0-full_name": "Fictional newcomer",
    "paste": "氯离子含量测试仪\tCL-1\tTWICE-1\tchloride\t完好",
}
# The first of these that an edit's form has is changed.
EDITED = (
    *("name", "full_name", "remarks", "basis", "source", "cause", "number", "expanded", "criterion"),
    *("contact", "accessories", "place"),
)


def browser_of(username):
    client = Client(enforce_csrf_checks=True, headers={"Host": "127.0.0.1", "Accept-Language": "en"})
    if person := User.objects.filter(username=username).first():
        client.force_login(person, settings.AUTHENTICATION_BACKENDS[-1])
    return client


class Visitor:
    """What `crawl` asks of a browser. It keeps the pages, and the links that were refused."""

    def __init__(self, username):
        self.client, self.pages, self.refused = browser_of(username), {}, []

    def get(self, address):
        response = self.client.get(address, follow=True)
        url = urljoin(address, response.redirect_chain[-1][0]) if response.redirect_chain else address
        if response.status_code in (403, 409):
            self.refused.append(address)
        self.pages[url] = response
        return SimpleNamespace(
            status=response.status_code,
            ok=response.status_code == 200,
            headers=response.headers,
            url=url,
            text=lambda: response.text,
        )


def guess(control, receiver):
    """What a person might type into a box that must be filled."""
    if control.tag == "select":
        return next((value for value in control.value_options if value), "")
    kind = "url" if "url" in control.name else control.get("type")
    if kind == "file":
        if ".toml" in control.get("accept", ""):
            return ("ruler.toml", RULER.encode())
        if control.get("accept") == ".zip":
            return rare_pages.zip_of("thermometer.xlsx")
        if ".xlsm" in control.get("accept", "") and ".csv" not in control.get("accept"):
            return ("gauge.xlsx", (BOOKS / "gauge.xlsx").read_bytes())
        return ("客户.csv", rare_pages.LEDGER.encode())
    by_kind = {
        "password": PASSWORD,
        "date": timezone.localdate().isoformat(),
        "datetime-local": f"{timezone.localdate()}T00:00",
        "email": "someone@example.org",
        "url": receiver,
        "checkbox": control.get("value", "on"),
        "radio": control.get("value"),
    }
    return by_kind.get(kind, "7")


def filled(form, receiver):
    values = values_of(form)
    for control in form.xpath(".//*[self::input or self::select or self::textarea][@name][not(@disabled)]"):
        name = control.name
        if name in TYPED:
            values[name] = [TYPED[name]]
        elif "url" in name and control.get("type") != "hidden":
            values[name] = [receiver]
        elif not "".join(values.get(name, ())).strip() and (
            "required" in control.attrib
            or name == "reason"
            or (control.get("type") == "checkbox" and control.get("value", "on") != "on" and name != "pick")
        ):
            values[name] = [guess(control, receiver)]
    return values | an_edit(form, values)


def an_edit(form, values):
    """An edit that changes nothing has no effect."""
    editable = [name.removeprefix("initial-") for name in form.fields if name.startswith("initial-")]
    for name in EDITED:
        if name in editable or (name == "place" and name in form.inputs and "seen" in form.inputs):
            return {name: [f"{values.get(name, [''])[0].strip()}7"]}
    for name in editable:
        if form.xpath(".//input[@name=$name][@type='checkbox'][not(@value)]", name=name):
            return {name: [] if values.get(name) else ["on"]}
    if "since" in editable:
        return {"since": [str(date.fromisoformat(values["since"][0]) - timedelta(1))]}
    return {}


@dataclass
class Offer:
    """One button of one form."""

    user: str
    cookies: object
    page: str
    words: str
    address: str
    button: str
    values: dict

    @property
    def kind(self):
        return f"{route_of(self.address)} {self.button}".strip()

    def send(self, cookies=None):
        client = browser_of(None)
        client.cookies = deepcopy(cookies or self.cookies)
        data = {
            name: [SimpleUploadedFile(*value) if isinstance(value, tuple) else value for value in values]
            for name, values in self.values.items()
        }
        return client.post(self.address, data)


def offers(user, visitor, address, receiver):
    page = visitor.pages[address]
    words = lxml.html.fromstring(page.text).text_content()
    for form in post_forms(page):
        for button in form.xpath(".//button[not(@type='button')][not(@disabled)][not(@formmethod)]"):
            target = urljoin(address, button.get("formaction") or form.get("action") or "")
            pressed = {button.get("name"): [button.get("value", "")]} if button.get("name") else {}
            values = filled(form, receiver) | pressed
            target = urlsplit(target)._replace(fragment="").geturl()
            yield Offer(user, visitor.client.cookies, address, words, target, button.get("name", ""), values)


class Lab:
    def __init__(self):
        self.copy = sqlite3.connect(":memory:")
        connection.connection.backup(self.copy)
        self.rows = self._rows()

    def _rows(self):
        models = (model for model in apps.get_models() if model._meta.label not in NO_EFFECT)
        return Counter({model._meta.label: model._base_manager.count() for model in models})

    def effect_of(self, act):
        """The rows that it adds, and what it returns."""
        result = act()
        effect = dict(self._rows() - self.rows)
        self.copy.backup(connection.connection)
        catalogue.look_again()
        return effect, result


def in_turn(offer):
    first = offer.send()
    return [first, offer.send(first.client.cookies)]


def at_once(offer):
    def send(_time):
        try:
            return offer.send()
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(send, range(2)))


def refusals_of(offer):
    """What the person is told that they may not do, or not now, and that the form's page had not told them."""
    raised, make = [], Refusal.__init__

    def noted(refusal, *args, **kwargs):
        make(refusal, *args, **kwargs)
        raised.append(refusal)

    Refusal.__init__ = noted
    try:
        response = offer.send()
    finally:
        Refusal.__init__ = make
    assert response.status_code < 500, f"{offer.user}: {offer.address}"
    late = (item.detail for item in raised if isinstance(item, Forbidden | OutOfOrder))
    return [detail for detail in late if detail not in offer.words]


def add_people_who_may_do_little():
    people = {
        "unauthorised": {"roles": ["technician", "checker", "manager"]},
        "reader": {"roles": ["read_only"]},
        "customer": {"roles": ["read_only"], "customer": Certificate.objects.earliest("pk").customer},
    }
    for name, values in people.items():
        values |= {"username": name, "full_name": f"Fictional {name}"}
        accounts.add_person(User.objects.get(username="admin"), values, PASSWORD, must_change_password=False)
    return {name: [] for name in people}


def close_some_ways():
    """States in which a usual step is refused."""
    manager, admin = (User.objects.get(username=name) for name in ("manager", "admin"))
    amended, withdrawn = Certificate.objects.filter(instrument__isnull=False, session__in_force=True)[:2]
    amendment = certificates.amend(manager, amended, "更正")
    certificates.withdraw(manager, withdrawn, "撤回")
    guarded, gone = User.objects.get(username="guarded"), {"username": "gone", "full_name": "Fictional gone"}
    accounts.reset_password(admin, guarded)
    gone = accounts.add_person(admin, gone | {"roles": ["technician"], "is_active": False}, PASSWORD)
    kept = amended.instrument
    twin = registers.save(manager, Instrument(), {"customer": kept.customer, "name": kept.name})
    merging.merge(manager, twin, into=kept, reason="重复")
    return [item.get_absolute_url() for item in (amended, withdrawn, amendment, guarded, gone, twin)]


def try_all(receiver):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    get_hashers.cache_clear()
    get_hashers_by_algorithm.cache_clear()
    User.objects.update(password=make_password(PASSWORD))
    with redirect_stdout(io.StringIO()) as printed:
        rare_pages.prepare(receiver)
    starts = json.loads(printed.getvalue()) | add_people_who_may_do_little()
    report = {"refused": [], "repeated": [], "with_effect": set(), "all": set(), "keyless": set()}
    offered, closed = [], close_some_ways()
    for user, addresses in starts.items():
        visitor, alike = Visitor(user), Counter()
        for page in crawl(user, visitor, [*addresses, *closed, "/"], leave=LEFT, fetched=Counter()):
            for offer in offers(user, visitor, page.address, receiver):
                alike[offer.kind] += 1
                if alike[offer.kind] <= MOST_ALIKE:
                    offered.append(offer)
        report["refused"] += [
            f"{user}: a link to {address}" for address in visitor.refused if address not in closed
        ]
    lab = Lab()
    for offer in offered:
        report["all"].add(offer.kind)
        if "form_key" not in offer.values:
            report["keyless"].add(offer.kind)
        once, refusals = lab.effect_of(partial(refusals_of, offer))
        if not once:
            report["refused"] += [f"{offer.user}: {offer.page} {offer.kind}: {why}" for why in refusals[:1]]
        if not once or offer.kind in report["with_effect"]:
            continue
        report["with_effect"].add(offer.kind)
        if offer.kind == "session-open":  # which shows that two effects would be seen
            keyless = replace(offer, values=offer.values | {"form_key": []})
            report["without_key"] = lab.effect_of(partial(in_turn, keyless))[0]["calibrations.Session"]
        for way in (in_turn, at_once):
            twice, answers = lab.effect_of(partial(way, offer))
            first, second = ((item.status_code, item.get("Location"), item.content) for item in answers)
            if twice != once or first != second:
                report["repeated"].append(
                    f"{offer.address} {way.__name__}: {once} {twice} {first[:2]} {second[:2]}"
                )
    print(json.dumps(report, default=sorted))
