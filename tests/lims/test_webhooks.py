"""Webhooks against a real receiver on loopback. tests/live/test_notices.py has them under `serve`."""

import threading
from contextlib import ExitStack
from datetime import timedelta

import pytest
from asgiref.sync import async_to_sync
from django.core.exceptions import ValidationError
from django.utils import timezone
from standardwebhooks import WebhookVerificationError

from lims.audit import services as audit
from lims.audit.models import Entry
from lims.audit.verification import row_damage
from lims.core.locking import writing
from lims.core.models import IdempotencyKey
from lims.instruments import services as registers
from lims.instruments.models import Customer
from lims.webhooks import courier, destinations, progress, services
from lims.webhooks.models import Delivery, Feed, Webhook
from tests.live.harness import eventually
from tests.receivers import Receiver


@pytest.fixture
def receiver():
    with ExitStack() as stack:
        yield lambda *answers, **usual: stack.enter_context(Receiver(*answers, **usual))


def hook(lab, to, **values):
    return services.add(lab.admin, {"url": to.url, **values})


def change(lab):
    registers.save(lab.manager, Customer(), {"name": f"虚构客户 {audit.head()[0]}"})
    return audit.head()[0]


def deliver(*, waited=False):
    if waited:
        Feed.objects.update(retry_at=None)
    for pk in progress.due():
        async_to_sync(courier.catch_up)(pk, threading.Event())


@pytest.mark.parametrize(
    "host",
    [
        "169.254.10.20",
        "169.254.10.20.",
        "2851998228",
        "0xa9fe0a14",
        "0251.0376.012.024",
        "169.254.2580",
        "１６９。２５４。１０。２０",
        "[fe80::1]",
        "[FEBF::1]",
        "[fe80::1%25eth0]",
        "[::ffff:169.254.10.20]",
        "[::ffff:a9fe:a14]",
        "[::169.254.10.20]",
        "[::ffff:0:a9fe:a14]",
        "[64:ff9b::a9fe:a14]",
        "[2002:a9fe:a14::1]",
    ],
)
def test_a_link_local_address_is_refused_in_any_spelling(host):
    with pytest.raises(ValidationError) as refusal:
        destinations.check_url(f"http://{host}:8080/hook")
    assert refusal.value.code == "link_local"


@pytest.mark.parametrize(
    "host",
    [
        "127.0.0.1",
        "localhost",
        "[::1]",
        "10.0.0.7",
        "192.168.1.20",
        "[fd00::20]",
        "[::ffff:10.0.0.7]",
        "erp_pc",
        "计量.example",
    ],
)
def test_a_labs_own_systems_are_allowed(host):
    assert destinations.check_url(f"https://{host}/hook?key=1") is None


@pytest.mark.parametrize(
    "url",
    [
        "erp",
        "ftp://erp/",
        "http://",
        "http://erp:port",
        "http://[::1",
        "http://a b/",
        "http://u:p@erp/",
        "http://a..b/",
    ],
)
def test_what_is_no_address_is_refused(url):
    with pytest.raises(ValidationError):
        destinations.check_url(url)


def test_the_rule_is_also_asked_of_what_a_name_resolves_to(lab, receiver, monkeypatch):
    to = receiver()
    services.add(lab.admin, {"url": to.url.replace("127.0.0.1", "localhost")})
    monkeypatch.setattr(destinations, "is_link_local", lambda host: host in ("127.0.0.1", "::1"))
    change(lab)
    deliver()
    assert (to.requests, Delivery.objects.get().error) == ([], destinations.LINK_LOCAL)


def test_a_delivery_is_the_feeds_event_and_the_specifications_library_verifies_it(lab, receiver):
    to, api = receiver(), lab.api("admin")
    made = api("POST", "webhooks/", {"url": to.url})
    start = audit.head()[0]
    lab.issued()
    deliver()
    events, got = api.get(f"events/?after={start}").json()["results"], to.verified(made.json()["secret"])
    assert (made.status_code, len(events) > 5) == (201, True)
    assert got == [
        {"type": f"{event['object_type']}.{event['action']}", "timestamp": event["at"], "data": event}
        for event in events
    ]
    assert "certificates.certificate.issued" in [item["type"] for item in got]
    assert progress.due() == []


def test_the_secret_is_shown_once_and_kept_nowhere_else(lab, receiver):
    api, body = lab.api("admin"), {"url": f"{receiver().url}?key=hunter2"}
    first, again = (api("POST", "webhooks/", body, Idempotency_Key="k").json() for _ in range(2))
    path = f"webhooks/{first['id']}/"
    renewed = api("POST", f"{path}secret/", Idempotency_Key="l").json()["secret"]
    assert first.pop("secret") != renewed
    assert again == first
    trail = str(list(Entry.objects.values()))
    page = lab.browser("admin").get(f"/{path}").text
    assert "whsec_" not in trail + page + api.get(path).text + str(list(IdempotencyKey.objects.values()))
    assert "hunter2" not in trail
    assert list(row_damage()) == []


def test_an_old_secret_signs_beside_the_new_one_for_a_day(lab, receiver, monkeypatch):
    webhook, old = hook(lab, to := receiver())
    *_unseen, new = (services.renew_secret(lab.admin, webhook) for _ in range(7))
    deliver()
    assert to.verified(old) == to.verified(new)
    assert [item["type"] for item in to.verified(new)] == ["webhooks.webhook.secret_renewed"] * 7
    assert len(to.requests[0][1]["webhook-signature"].split()) == 6
    assert "whsec_" not in lab.browser("admin").get(webhook.get_absolute_url()).text

    tomorrow = timezone.now() + timedelta(days=1)
    monkeypatch.setattr(timezone, "now", lambda: tomorrow)
    to.requests.clear()
    change(lab)
    deliver()
    assert len(to.verified(new)) == 1
    with pytest.raises(WebhookVerificationError):
        to.verified(old)


@pytest.mark.parametrize(
    "deal_with",
    [
        services.resume,
        services.remove,
        lambda actor, webhook: services.change(actor, webhook, {"name": "Old"}),
    ],
)
def test_a_410_warns_until_an_administrator_deals_with_it(lab, receiver, deal_with):
    webhook, _secret = hook(lab, receiver(410))
    change(lab)
    deliver()
    browser = lab.browser("admin")
    assert all("answered 410 Gone" in browser.get(page).text for page in ("/", webhook.get_absolute_url()))
    assert lab.api("admin").get(f"webhooks/{webhook.pk}/").json()["gone"] is True
    deal_with(lab.admin, webhook)
    assert "410 Gone" not in browser.get("/").text


def test_a_refused_event_is_repeated_under_its_id_and_nothing_overtakes_it(lab, receiver):
    hook(lab, to := receiver(200, 500, 400))
    first, second, third = (change(lab) for _ in range(3))
    deliver()
    assert (to.numbers, Feed.objects.get().retry_at <= timezone.now() + timedelta(seconds=1)) == (
        [first, second],
        True,
    )
    deliver(waited=True)
    deliver(waited=True)
    assert to.numbers == [first, second, second, second, third]
    assert len({headers["webhook-id"] for _, headers in to.requests}) == 3
    assert list(Delivery.objects.order_by("event").values_list("state", "attempts")) == [
        ("done", 1),
        ("done", 3),
        ("done", 1),
    ]


def test_waits_double_from_a_second_to_ten_minutes():
    waits = [progress.wait_after(failures).total_seconds() for failures in (1, 2, 3, 10, 11, 10**6)]
    assert waits == [1, 2, 4, 512, 600, 600]


def test_a_receiver_can_ask_for_a_rest_or_for_no_more(lab, receiver):
    hook(lab, to := receiver((429, {"Retry-After": "300"}), 410))
    change(lab)
    deliver()
    assert Feed.objects.get().retry_at > timezone.now() + timedelta(seconds=200)
    assert progress.due() == []
    deliver(waited=True)
    deliver(waited=True)
    assert (len(to.requests), Webhook.objects.get().enabled) == (2, False)


def test_no_redirect_is_followed_and_no_proxy_is_used(lab, receiver, monkeypatch):
    elsewhere = receiver()
    for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
        monkeypatch.setenv(name, elsewhere.url.removesuffix("/hook"))
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    hook(lab, to := receiver((307, {"Location": elsewhere.url})))
    change(lab)
    deliver()
    assert (len(to.requests), elsewhere.requests) == (1, [])
    assert Delivery.objects.get().answer == "HTTP 307 Redirects are not followed."


def test_a_filter_passes_only_its_types_and_a_mistyped_one_is_refused(lab, receiver):
    to, api = receiver(), lab.api("admin")
    refused = api("POST", "webhooks/", {"url": to.url, "types": ["certificate.isued"]}).json()
    assert [(error["field"], error["code"]) for error in refused["errors"]] == [("types", "unknown_type")]
    _, secret = hook(lab, to, types=["*.issued", "instruments.customer.*"])
    lab.issued()
    change(lab)
    lab.draft()
    deliver()
    types = [item["type"] for item in to.verified(secret)]
    assert types == ["certificates.certificate.issued", "instruments.customer.created"]
    assert progress.due() == []


def test_an_answer_that_drips_is_given_up(lab, receiver, monkeypatch):
    monkeypatch.setattr(courier, "ANSWER_SECONDS", 0.3)
    hook(lab, receiver("drip"))
    change(lab)
    deliver()
    assert Delivery.objects.get().answer == "The receiver did not answer in time."


def test_receivers_that_hang_hold_up_no_other(lab, receiver, monkeypatch):
    monkeypatch.setattr(courier, "ANSWER_SECONDS", 3600)
    monkeypatch.setattr(courier, "_GRACE_SECONDS", 0.1)
    slow, quick, stop = receiver(usual="drip"), receiver(), threading.Event()
    for _ in range(40):
        hook(lab, slow)
    hook(lab, quick)
    numbers = [change(lab) for _ in range(3)]

    def watch():
        try:
            eventually(lambda: len(slow.requests) == 40 and len(quick.requests) == 3, 30)
        finally:
            stop.set()

    threading.Thread(target=watch).start()
    courier.deliver_until(stop)
    assert (len(slow.requests), quick.numbers) == (40, numbers)


def test_a_backlog_goes_out_in_order_with_few_queries(lab, receiver, django_assert_max_num_queries):
    hook(lab, to := receiver())
    with writing():
        entries = audit.record_many(None, [("changed", Customer.objects.first(), {})] * 450)
    with django_assert_max_num_queries(150):
        deliver()
    assert to.numbers == [entry.id for entry in entries]


def test_the_pages_add_show_resend_pass_over_and_remove(lab, receiver):
    to, browser = receiver(200, 200, usual=400), lab.browser("admin")
    shown = browser.post(
        "/webhooks/add/", {"url": to.url, "types": "instruments.*， *.issued", "enabled": "on"}
    )
    webhook = Webhook.objects.get()
    assert (webhook.feed.secret in shown.text, webhook.types) == (True, ["instruments.*", "*.issued"])
    page, first = webhook.get_absolute_url(), change(lab)
    deliver()
    browser.post(f"{page}deliveries/{Delivery.objects.get().pk}/resend/")
    refused = change(lab)
    deliver()
    assert to.numbers == [first, first, refused]
    assert "HTTP 400" in browser.get(page).text
    to.usual, following = 200, change(lab)
    browser.post(f"{page}resume/", {"after": refused})
    deliver()
    browser.post(f"{page}remove/", {"csrfmiddlewaretoken": ""})
    change(lab)
    deliver()
    assert (to.numbers[3:], browser.get(page).status_code) == ([following], 404)
    assert list(row_damage()) == []


def test_a_held_webhook_shows_on_the_overview_and_loses_nothing(lab, receiver):
    webhook, _ = hook(lab, to := receiver(), types=["instruments.*"])
    services.hold_all()
    number = change(lab)
    deliver()
    assert (to.requests, "Held since a restore" in lab.browser("admin").get("/").text) == ([], True)
    assert lab.api("admin")("POST", f"webhooks/{webhook.pk}/resume/", {}).json()["state"] == "working"
    deliver()
    assert to.numbers == [number]


def test_old_deliveries_are_forgotten(lab, receiver):
    hook(lab, receiver())
    old, new = change(lab), change(lab)
    deliver()
    Delivery.objects.filter(event=old).update(attempted_at=timezone.now() - timedelta(days=31))
    progress.forget_old_deliveries()
    assert Delivery.objects.get().event_id == new
