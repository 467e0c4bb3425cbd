"""Mail against a real SMTP server on loopback. tests/live/test_notices.py has it under `serve`."""

import ssl
import threading
from datetime import time, timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from certificates.models import Rendering
from lims.audit.verification import row_damage
from lims.calibrations.services import workflow
from lims.core.errors import Forbidden
from lims.instruments import merging
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument
from lims.jobs import services as jobs
from lims.mail import sending, services
from lims.mail.models import Agreement, Mail
from lims.settings import mail as mail_settings
from operations.demo.checks import release_checks
from operations.models import BackupRun
from operations.notices import digest, rounds
from operations.overview import selectors as overview
from tests.lims.checks.conftest import Checking, people
from tests.orders.conftest import Desk
from tests.receivers import MailServer, certificate_for_localhost


@pytest.fixture
def smtp(lab, settings, monkeypatch, caplog):
    server = MailServer().start()
    settings.LIMS_SMTP, settings.LIMS_MAIL_FROM = (
        mail_settings.read_url(server.url),
        "虚构所 <lims@example.org>",
    )
    settings.LIMS_MAIL_PER_MINUTE = 10**6
    monkeypatch.setattr(rounds, "MORNING", time.min)
    yield server
    server.stop()
    assert [
        item.message for item in caplog.get_records("call") if item.name.startswith(("lims", "operations"))
    ] == []


def subscribe(lab, name, **values):
    values = {"address": f"{name}@example.org", "language": "en", "digest": False, **values}
    services.subscribe(lab.admin, getattr(lab, name), values)
    return values["address"]


def send_back(lab, reason="第 3 点有误"):
    return workflow.send_back(lab.checker, lab.submitted(), None, reason)


def customer(lab, name="甲", email="buyer@example.com", **agreed):
    made = registers.save(lab.manager, Customer(), {"name": f"虚构客户{name}", "email": email})
    services.agree(lab.manager, made, agreed)
    return made


def instrument(lab, owner, serial, days, **values):
    due_on = timezone.localdate() + timedelta(days=days)
    values |= {"customer": owner, "name": "仪器", "serial_number": serial, "due_on": due_on}
    return registers.save(lab.manager, Instrument(), values)


def make_rounds():
    for _ in range(2):
        rounds.make_round()


def text(mail):
    return mail.get_content().replace("\r\n", "\n")


def wait_a_while():
    Mail.objects.update(queued_at=timezone.now() - timedelta(minutes=3))


def test_a_returned_record_is_mailed_once_in_the_readers_language_and_kept_as_sent(lab, smtp):
    address = subscribe(lab, "technician", language="zh-hans")
    rounds.make_round()
    record = send_back(lab, "<b>第 3 点</b> & 有误")
    make_rounds()
    (got,), kept = smtp.mails, Mail.objects.get()
    assert (got["To"], got["From"], got["Message-ID"]) == (address, kept.sender, kept.message_id)
    assert (got["Subject"].strip(), text(got), kept.state) == (kept.subject, kept.body, "done")
    assert f"记录 {record} 已被退回" in kept.subject
    assert "<b>第 3 点</b> & 有误" in kept.body
    assert "&lt;b&gt;第 3 点" in lab.browser("admin").get(kept.get_absolute_url()).text
    assert lab.api("manager").get("mails/").json()["results"][0]["body"] == kept.body


def test_what_happened_before_mail_was_on_or_long_ago_is_not_mailed(lab, smtp, monkeypatch):
    subscribe(lab, "technician")
    send_back(lab)
    make_rounds()
    send_back(lab)
    later = timezone.now() + timedelta(days=8)
    monkeypatch.setattr(timezone, "now", lambda: later)
    make_rounds()
    assert not Mail.objects.exists()


def test_each_person_turns_their_own_mail_off(lab, smtp):
    subscribe(lab, "technician")
    rounds.make_round()
    page = f"/people/{lab.technician.pk}/mail/"
    form = {"address": "me@example.org", "language": "en", "initial-returned": "True"}
    assert lab.browser("technician").post(page, form).status_code == 302
    send_back(lab)
    make_rounds()
    assert (smtp.mails, list(row_damage())) == ([], [])
    with pytest.raises(Forbidden):
        services.subscribe(lab.manager, lab.technician, {"address": "other@example.org"})


def test_the_digest_has_what_waits_for_its_reader_and_any_due_list_of_the_overview(lab, smtp, monkeypatch):
    checker, manager = (subscribe(lab, name, digest=True) for name in ("checker", "manager"))
    submitted, checked = lab.submitted(), lab.checked()
    new_kind = [overview.DueItem("A later kind of work", "", "/", timezone.localdate() - timedelta(days=1))]
    monkeypatch.setattr(digest, "overview", lambda person: overview.overview(person) | {"later": new_kind})
    make_rounds()
    for address, own, other in ((checker, submitted, checked), (manager, checked, submitted)):
        (body,) = map(text, smtp.to(address))
        assert (own.number in body, other.number in body) == (True, False)
        assert "Overdue · A later kind of work" in body
    digest.write_digests(timezone.localdate() + timedelta(days=1))
    assert Mail.objects.count() == 4


def test_failures_reach_administrators_once(lab, smtp):
    admin, _ = subscribe(lab, "admin"), subscribe(lab, "manager")
    certificate = lab.issued()

    def fail(job):
        raise jobs.JobFailure("The job failed:", "no font")

    jobs.run(Rendering, certificate.rendering.pk, fail)
    for _ in range(2):
        BackupRun.objects.create(finished_at=timezone.now(), error="The nightly backup could not be made.")
        rounds.make_round()
    pdf, backup = smtp.mails
    assert (pdf["To"], certificate.number in pdf["Subject"], "no font" in text(pdf)) == (admin, True, True)
    assert (backup["To"], "backup could not be made" in text(backup)) == (admin, True)


def test_a_customer_who_agreed_hears_once_of_each_due_date(lab, smtp):
    willing, silent = customer(lab, instruments_due=True, language="en"), customer(lab, "乙", "b@example.com")
    soon = instrument(lab, willing, "SOON", 30)
    for serial, days in (("AFTER", 44), ("LATER", 45), ("PAST", -1)):
        instrument(lab, willing, serial, days)
    instrument(lab, willing, "UNUSED", 5, out_of_use=True)
    instrument(lab, silent, "OTHERS", 5)
    make_rounds()
    registers.save(lab.manager, soon, {"due_on": soon.due_on - timedelta(days=20)})
    make_rounds()
    listed = [
        [row.split()[-1] for row in text(mail).splitlines() if row.startswith("- ")] for mail in smtp.mails
    ]
    assert (listed, len(smtp.to(willing.email))) == ([["SOON", "AFTER"], ["SOON"]], 2)


def test_a_customer_hears_that_an_order_is_ready_only_if_they_agreed(lab, smtp):
    rounds.make_round()
    Desk(lab).ready("chloride")
    make_rounds()
    owner = lab.subject("toc")["instrument"].customer
    services.agree(lab.manager, owner, {"order_ready": True, "language": "en"})
    item, certificate = Desk(lab).ready("toc")
    make_rounds()
    (mail,) = smtp.mails
    assert (mail["To"], f"Order {item.order} is ready" in mail["Subject"]) == (owner.email, True)
    assert f"- {item.subject} · {certificate}" in text(mail)


def test_a_customer_is_not_promised_a_certificate_that_is_in_doubt(lab, smtp):
    rounds.make_round()
    release_checks(people(lab), "check_standard")
    services.agree(
        lab.manager, lab.subject("toc")["instrument"].customer, {"order_ready": True, "language": "en"}
    )
    _item, certificate = Desk(lab).ready("toc")
    Checking(lab).done(1006)
    make_rounds()
    (said,) = (text(mail) for mail in smtp.mails if "is ready" in mail["Subject"])
    assert ("delivered separately" in said, certificate.number in said) == (True, False)


def test_a_managers_digest_has_the_orders_to_review(lab, smtp):
    subscribe(lab, "manager", digest=True)
    order = Desk(lab).received()
    make_rounds()
    assert f"Orders to review\n- {order.promised_on} · {order}" in text(smtp.mails[0])


def test_an_agreement_needs_an_address_and_does_not_follow_a_merge(lab, smtp):
    api, kept = lab.api("technician"), customer(lab, email="")
    path = f"customers/{kept.pk}/mail/"
    assert api("PATCH", path, {"order_ready": True}).json()["errors"][0]["code"] == "no_address"
    merging.merge(lab.manager, customer(lab, "乙", order_ready=True), into=kept, reason="One customer")
    assert api.get(path).json() == {"order_ready": False, "instruments_due": False, "language": "zh-hans"}
    assert api("PATCH", path, {"order_ready": True}).json()["order_ready"] is True


def test_a_demo_lab_mails_no_stranger(lab, smtp):
    instrument(lab, customer(lab, email="someone@fictional-works.cn", instruments_due=True), "A", 5)
    make_rounds()
    assert (smtp.mails, "demo lab" in Mail.objects.get().error) == ([], True)


def test_mail_waits_for_a_server_that_is_down_or_busy(lab, smtp):
    subscribe(lab, "admin")
    smtp.stop()
    services.send_trial(lab.admin)
    smtp.refusals = ["451 Try later"] * jobs.ATTEMPTS
    make_rounds()
    smtp.start()
    for _ in range(jobs.ATTEMPTS + 1):
        assert (smtp.mails, Mail.objects.get().state) == ([], "pending")
        wait_a_while()
        make_rounds()
    assert len(smtp.mails) == 1


def test_a_mail_whose_sender_died_is_sent(lab, smtp):
    subscribe(lab, "admin")
    services.send_trial(lab.admin)
    Mail.objects.update(state="running", attempts=1, heartbeat_at=timezone.now() - timedelta(minutes=1))
    wait_a_while()
    jobs.sweep(Mail)
    make_rounds()
    assert len(smtp.mails) == 1


def test_a_refused_mail_shows_on_the_overview_and_follows_a_corrected_address(lab, smtp):
    subscribe(lab, "admin", address="typo@example.org")
    smtp.refusals, browser = ["550 No such user"], lab.browser("admin")
    page = browser.post("/mail/trial/").url
    make_rounds()
    assert "550 No such user" in browser.get("/").text
    address = subscribe(lab, "admin")
    browser.post(f"{page}retry/")
    make_rounds()
    assert [mail["To"] for mail in smtp.mails] == [address]


def test_an_agreement_that_is_withdrawn_stops_a_waiting_mail(lab, smtp):
    instrument(lab, owner := customer(lab, instruments_due=True), "A", 5)
    smtp.refusals = ["451 Try later"]
    rounds.make_round()
    services.agree(lab.manager, owner, {"instruments_due": False})
    wait_a_while()
    rounds.make_round()
    assert (smtp.mails, Mail.objects.get().state, Agreement.objects.count()) == ([], "failed", 1)


def test_held_mail_goes_out_once_it_is_resumed(lab, smtp):
    subscribe(lab, "technician")
    services.hold()
    send_back(lab)
    make_rounds()
    browser = lab.browser("admin")
    assert (smtp.mails, "Mail is held" in browser.get("/").text) == ([], True)
    browser.post("/mail/resume/")
    make_rounds()
    assert len(smtp.mails) == 1


def test_a_server_without_tls_gets_nothing_where_tls_is_asked_for(lab, smtp, settings):
    settings.LIMS_SMTP = mail_settings.read_url(smtp.url.replace("smtp", "smtp+tls"))
    subscribe(lab, "admin")
    services.send_trial(lab.admin)
    make_rounds()
    assert (smtp.mails, "STARTTLS" in Mail.objects.get().error_detail) == ([], True)


@pytest.mark.parametrize("scheme", ["smtps", "smtp+tls"])
def test_it_signs_in_over_tls_to_a_server_that_it_trusts(lab, smtp, settings, monkeypatch, tmp_path, scheme):
    context, accounts = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(pem := certificate_for_localhost(tmp_path))

    def sign_in(server, session, envelope, mechanism, account):
        accounts.append(tuple(account))
        return AuthResult(success=True)

    smtp.stop()
    tls = {"ssl_context" if scheme == "smtps" else "tls_context": context}
    smtp.start(authenticator=sign_in, auth_require_tls=False, **tls)
    settings.LIMS_SMTP = mail_settings.read_url(f"{scheme}://lims:p%2Fw@localhost:{smtp.port}")
    subscribe(lab, "admin")
    services.send_trial(lab.admin)
    make_rounds()
    assert (accounts, "CERTIFICATE_VERIFY_FAILED" in Mail.objects.get().error_detail) == ([], True)
    monkeypatch.setenv("SSL_CERT_FILE", str(pem))
    wait_a_while()
    make_rounds()
    assert (accounts, len(smtp.mails)) == ([(b"lims", b"p/w")], 1)


def test_the_servers_address_is_read_and_a_bad_one_is_refused_without_its_password():
    read = mail_settings.read_url("smtps://lims%40example.org:p%2Fw@mail.example.org")
    assert read == mail_settings.Server("smtps", "mail.example.org", 465, "lims@example.org", "p/w")
    for url in ("mail.example.org", "http://u:hunter2@mail", "smtp://u:hunter2/x@mail", "smtp://mail:port"):
        with pytest.raises(ImproperlyConfigured, match="LIMS_SMTP_URL") as refusal:
            mail_settings.read_url(url)
        assert "hunter2" not in str(refusal.value)


def waiting(lab, count):
    subscribe(lab, "admin")
    return [services.send_trial(lab.admin) for _ in range(count)]


def states():
    return set(Mail.objects.values_list("state", flat=True))


@pytest.fixture
def later(monkeypatch):
    """Stops the clock, and moves it on by so many seconds."""
    moments = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: moments[-1])
    return lambda seconds: moments.append(moments[-1] + timedelta(seconds=seconds))


def test_waiting_mail_is_paced_on_one_connection(lab, smtp, settings, later):
    pauses = []

    class Stop(threading.Event):
        def wait(self, seconds):
            later(seconds := max(seconds, 0))
            pauses.append(seconds)

    settings.LIMS_MAIL_PER_MINUTE = 20
    waiting(lab, 4)
    sending.send_waiting(Stop())
    assert (pauses, len(smtp.mails), len(set(smtp.arrivals))) == ([0, 3, 3, 3], 4, 1)


@pytest.mark.parametrize("stage", ["refusals_of_senders", "refusals", "refusals_of_contents"])
@pytest.mark.parametrize(
    "answer",
    ["550 Sender frequency limited", "554 MI:STC 163 smtp1", "550 发信频率过快".encode("gbk"), "421 Bye"],
)
def test_a_server_that_asks_for_less_gets_a_rest_and_then_every_mail(lab, smtp, later, stage, answer):
    setattr(smtp, stage, [answer])
    waiting(lab, 3)
    make_rounds()
    said = answer if isinstance(answer, str) else answer.decode("gbk")
    assert (smtp.mails, states(), {mail.error_detail for mail in Mail.objects.all()}) == (
        [],
        {"pending"},
        {said},
    )
    later(31)
    make_rounds()
    assert (len(smtp.mails), states()) == (3, {"done"})


@pytest.mark.parametrize(
    "answer",
    [
        b"550 <time-frequency@example.org> unknown",
        b"552 Mailbox quota exceeded",
        "550 用户不存在".encode("gbk"),
    ],
)
def test_a_refused_recipient_holds_up_no_other(lab, smtp, answer):
    smtp.refusals = [answer]
    waiting(lab, 3)
    rounds.make_round()
    assert (Mail.objects.get(state="failed").error_detail, len(smtp.mails)) == (answer.decode("gbk"), 2)


def with_accounts(smtp, settings, password, answer=None, **options):
    """Returns the list of sign-ins that are tried."""
    tried = []

    def sign_in(server, session, envelope, mechanism, account):
        tried.append(account.password.decode())
        if answer:  # and hangs up, as QQ does
            server.transport.write(answer)
            server.transport.close()
        return AuthResult(success=account.password.decode() == "pä授权", handled=bool(answer))

    smtp.stop()
    smtp.start(authenticator=sign_in, auth_require_tls=False, **options)
    settings.LIMS_SMTP = mail_settings.read_url(smtp.url.replace("//", f"//lims:{password}@"))
    return tried


def test_a_wrong_password_rests_the_server_and_not_each_mail(lab, smtp, settings, later):
    tried = with_accounts(smtp, settings, "wrong", auth_exclude_mechanism=["LOGIN"])
    waiting(lab, 40)
    for _second in range(29):
        sending.send_waiting()
        later(1)
    assert (len(tried), states()) == (1, {"pending"})
    assert all("授权码" in mail.error_message for mail in Mail.objects.all())
    for _minute in range(120):
        sending.send_waiting()
        later(60)
    assert 10 < len(tried) < 25

    with_accounts(smtp, settings, "pä授权")
    stop = threading.Event()
    stop.wait = lambda seconds: seconds >= 1  # one round after a restart
    rounds.mail_until(stop)
    assert len(smtp.mails) == 40


def test_new_mail_joins_a_rest_and_a_trial_ends_it(lab, smtp, later):
    smtp.refusals = ["554 MI:STC"]
    waiting(lab, 1)
    subscribe(lab, "technician")
    rounds.make_round()
    send_back(lab)
    make_rounds()
    assert (smtp.mails, Mail.objects.get(kind="returned").error_detail) == ([], "554 MI:STC")
    services.send_trial(lab.admin)
    rounds.make_round()
    assert len(smtp.mails) == 3


def test_a_server_that_hangs_up_on_a_wrong_password_is_understood(lab, smtp, settings):
    with_accounts(smtp, settings, "wrong", "535 请使用授权码登录\r\n".encode("gbk"))
    waiting(lab, 1)
    rounds.make_round()
    mail = Mail.objects.get()
    assert ("LIMS_SMTP_URL" in mail.error, mail.error_detail) == (True, "535 请使用授权码登录")


@pytest.mark.parametrize("lacking", ["PLAIN", "LOGIN"])
@pytest.mark.parametrize("password", ["pä授权", "p%C3%A4%E6%8E%88%E6%9D%83"])
def test_a_password_may_have_any_letters(lab, smtp, settings, lacking, password):
    tried = with_accounts(smtp, settings, password, auth_exclude_mechanism=[lacking])
    waiting(lab, 2)
    rounds.make_round()
    assert (tried, len(smtp.mails)) == (["pä授权"], 2)


def test_it_answers_the_challenge_of_rfc_2195(lab, smtp, settings):
    answers = []

    async def challenge(server, arguments):
        answers.append(await server.challenge_auth("<1896.697170952@postoffice.reston.mci.net>"))
        return AuthResult(success=True)

    smtp.auth_CRAM__MD5 = challenge
    smtp.stop()
    smtp.start(auth_require_tls=False)
    settings.LIMS_SMTP = mail_settings.read_url(smtp.url.replace("//", "//tim:tanstaaftanstaaf@"))
    waiting(lab, 1)
    rounds.make_round()
    assert (answers, len(smtp.mails)) == ([b"tim b913a602c7eda7a495b4e6e7334d3890"], 1)


def test_waiting_mail_takes_the_mended_sender(lab, smtp, settings):
    smtp.refusals_of_senders = ["553 Mail from must equal authorized user"]
    waiting(lab, 2)
    make_rounds()
    assert all("LIMS_MAIL_FROM" in mail.error for mail in Mail.objects.all())
    settings.LIMS_MAIL_FROM = "mended@example.org"
    wait_a_while()
    make_rounds()
    senders = [*(mail["From"] for mail in smtp.mails), *Mail.objects.values_list("sender", flat=True)]
    assert [*senders, *(sender for _client, sender in smtp.arrivals)] == ["mended@example.org"] * 6


@pytest.mark.parametrize(
    "name",
    [
        "Example Co., Ltd.",
        "虚构所, 校准部 (北区)",
        'The "Best" Lab: A;B',
        "虚构市计量测试研究所" * 4,
        "Lab, " * 20 + "Ltd.",
    ],
)
def test_a_senders_name_may_have_any_signs(lab, smtp, settings, monkeypatch, name):
    monkeypatch.setenv("LIMS_MAIL_FROM", f"{name} <a@example.org>")
    settings.LIMS_MAIL_FROM = mail_settings.sender(None, "lab")
    waiting(lab, 1)
    rounds.make_round()
    (sender,) = smtp.mails[0]["From"].addresses
    assert (sender.display_name.replace(" ", ""), sender.addr_spec) == (
        name.replace(" ", ""),
        "a@example.org",
    )
    assert smtp.arrivals[0][1] == "a@example.org"


def test_a_sender_is_one_address(monkeypatch):
    for text in ('"Example Co., Ltd." <a@example.org>', "a@example.org"):
        monkeypatch.setenv("LIMS_MAIL_FROM", text)
        assert mail_settings.sender(None, "lab") == text
    for text in (
        "Lab",
        "Lab <a>",
        "Lab <a@example.org, b@example.org>",
        "A\nB <a@example.org>",
        "所@example.org",
    ):
        monkeypatch.setenv("LIMS_MAIL_FROM", text)
        with pytest.raises(ImproperlyConfigured, match="LIMS_MAIL_FROM"):
            mail_settings.sender(None, "lab")
