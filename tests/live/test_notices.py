"""Webhooks and mail from a lab in real processes."""

import os
import signal

import pytest

from tests.live.harness import LiveLab, eventually
from tests.receivers import MailServer, Receiver

pytestmark = [pytest.mark.live, pytest.mark.slow]
SUBSCRIBE = """
from lims.accounts.models import User
from lims.mail.services import subscribe
person = User.objects.get(username="technician")
subscribe(person, person, {"address": "technician@example.org", "digest": False})
"""


def add_customer(lab, name):
    assert lab.call("manager", "POST", "customers/", {"name": name}).status_code == 201


def names(receiver, secret):
    return list(dict.fromkeys(item["data"]["object_label"] for item in receiver.verified(secret)))


def test_webhooks_outlive_a_hanging_receiver_a_crash_and_a_restore(tmp_path, with_demo):
    with (
        Receiver(usual="drip") as slow,
        Receiver(503, 503) as quick,
        LiveLab(with_demo(tmp_path / "lab")) as lab,
    ):
        lab.serve("--demo")
        for _ in range(5):
            lab.call("admin", "POST", "webhooks/", {"url": slow.url})
        made = lab.call("admin", "POST", "webhooks/", {"url": quick.url, "types": ["*.customer.*"]}).json()
        add_customer(lab, "first")
        assert lab.pdf(lab.approved()).startswith(b"%PDF")
        eventually(lambda: len(quick.requests) == 3)

        quick.usual = 503
        add_customer(lab, "second")
        add_customer(lab, "third")
        os.killpg(lab.server.pid, signal.SIGKILL)
        lab.server.wait()
        quick.usual = 200
        lab.serve("--demo")
        eventually(lambda: names(quick, made["secret"]) == ["first", "second", "third"])
        lab.manage("backup", tmp_path / "lab.zip")
        lab.server.terminate()
        assert lab.server.wait(30) == 0

        with LiveLab(tmp_path / "copy") as copy:
            assert "webhooks are held" in copy.manage("restore", tmp_path / "lab.zip")
            add_customer(copy.serve(), "fourth")
            path = f"webhooks/{made['id']}/"
            assert copy.call("admin", "GET", path).json()["state"] == "held"
            copy.call("admin", "POST", f"{path}resume/", {})
            eventually(lambda: names(quick, made["secret"])[-1] == "fourth")


def test_mail_outlives_a_server_that_is_down_and_a_crash_and_a_restored_copy_holds_it(tmp_path):
    smtp = MailServer()
    with LiveLab(tmp_path / "lab", LIMS_SMTP_URL=smtp.url, LIMS_MAIL_FROM="lims@example.org") as lab:
        lab.serve("--demo").manage("shell", "--command", SUBSCRIBE)
        assert lab.step("manager", lab.checked(), "return", {"reason": "Point 3 is wrong"}).ok
        eventually(lambda: [mail for mail in lab.every("mails/?kind=returned") if mail["error"]])
        os.killpg(lab.server.pid, signal.SIGKILL)
        lab.server.wait()
        lab.manage("backup", tmp_path / "lab.zip")
        try:
            smtp.start()
            lab.serve("--demo")
            eventually(lambda: lab.every("mails/?kind=returned&state=done"))
        finally:
            smtp.stop()
        assert ["Point 3 is wrong" in mail.get_content() for mail in smtp.mails] == [True]
    with LiveLab(tmp_path / "copy") as copy:
        assert "mail is held" in copy.manage("restore", tmp_path / "lab.zip")
