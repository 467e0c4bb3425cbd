"""Starting, stopping, packaging, backing up and upgrading."""

import hashlib
import json
import lzma
import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import requests
import yaml

from tests.live.harness import MANAGE, ROOT, LiveLab, clean_environment, eventually

pytestmark = pytest.mark.live
RELEASES = sorted((ROOT / "tests" / "releases").glob("[0-9]*/"))


def hashes(lab):
    return {
        item["number"]: hashlib.sha256(lab.pdf(item["id"])).hexdigest() for item in lab.every("certificates/")
    }


def refusal(lab, *arguments):
    done = subprocess.run(
        [*lab.command, *map(str, arguments)],
        env=lab.environment,
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def cookies(lab, user):
    """The names of those that signing in leaves."""
    with requests.Session() as browser:
        (token,) = browser.get(f"{lab.url}/sign-in/").cookies.values()
        browser.post(
            f"{lab.url}/sign-in/",
            {"username": user, "password": lab.password(user), "csrfmiddlewaretoken": token},
        )
        return set(browser.cookies.keys())


@pytest.mark.slow
def test_ctrl_c_stops_everything_and_the_demo_keeps_apart_from_real_data(tmp_path):
    with LiveLab(tmp_path) as lab:
        lab.serve("--demo").settle()
        assert lab.pids("gunicorn")
        assert lab.pids("celery")
        demo_cookies = cookies(lab, "manager")
        assert "cannot be used" in refusal(lab, "serve", "--port", lab.port)
        os.killpg(lab.server.pid, signal.SIGINT)
        assert lab.server.wait(60) == 0
        eventually(lambda: not lab.pids(""))

        lab.serve()
        (tmp_path / "data" / "demo" / "first-passwords.txt").unlink()
        assert (demo_cookies, cookies(lab, "admin")) == (
            {"demo_csrftoken", "demo_sessionid"},
            {"csrftoken", "sessionid"},
        )
        assert lab.call("admin", "GET", "customers/").json()["results"] == []
        assert (tmp_path / "data" / "secret.key").read_text() != (
            tmp_path / "data" / "demo" / "secret.key"
        ).read_text()
        assert "Traceback" not in requests.get(f"{lab.url}/nothing/", timeout=60).text + lab.log.read_text()


@pytest.mark.slow
def test_a_running_lab_is_backed_up_and_restored_on_either_database(demo, postgresql, tmp_path):
    before, backup = hashes(demo), tmp_path / "lab.zip"
    with ThreadPoolExecutor() as pool:
        backing_up = pool.submit(demo.manage, "backup", backup)
        while not backing_up.done():
            demo.draft()
    assert "Wrote" in backing_up.result()
    assert "holds a lab already" in refusal(demo, "restore", backup)

    for name, settings in (("sqlite", {}), ("postgresql", {"DATABASE_URL": postgresql.new_database()})):
        with LiveLab(tmp_path / name, **settings) as lab:
            lab.serve("--web-only")  # as compose has by the time that anyone thinks of restoring
            lab.server.terminate()
            lab.server.wait(60)
            (tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:-2000])
            assert "damaged" in refusal(lab, "restore", tmp_path / "cut.zip")
            assert "whole" in lab.manage("restore", backup)
            assert hashes(lab.serve()) == before
            assert lab.pdf(lab.approved()).startswith(b"%PDF")
            keys = [
                event
                for event in lab.every("events/?page_size=1000")
                if event["object_type"] == "certificates.sealkey"
            ]
            assert len(keys) == 1  # the restored key sealed it
            assert "whole" in lab.manage("verify_records")


def released_lab(release, folder):
    lab = LiveLab(folder)
    (folder / "data").mkdir()
    (folder / "data" / "lims.sqlite3").write_bytes(
        lzma.decompress((release / "lims.sqlite3.xz").read_bytes())
    )
    facts = json.loads((release / "facts.json").read_text(encoding="utf-8"))
    lab.environment |= {"LIMS_SECRET_KEY": facts["secret_key"]}
    return lab, facts


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_database_opens_whole(release, tmp_path):
    lab, facts = released_lab(release, tmp_path)
    with lab:
        lab.serve().settle()  # it holds a PDF that is still to be rendered
        assert "whole" in lab.manage("verify_records", "--check-head", facts["head"])
        assert facts["sha256"].items() < hashes(lab).items()
        assert {str(item["id"]): item["readings"] for item in lab.every("sessions/")} == facts["readings"]
        assert all(lab.get(f"sessions/{pk}/record/").ok for pk in facts["readings"])


def test_serve_backs_up_an_embedded_database_before_it_migrates(tmp_path):
    lab, facts = released_lab(RELEASES[0], tmp_path)
    with closing(sqlite3.connect(tmp_path / "data" / "lims.sqlite3")) as database, database:
        database.execute("DROP TABLE django_session")
        database.execute("DELETE FROM django_migrations WHERE app = 'sessions'")
    with lab, LiveLab(tmp_path / "restored") as restored:
        lab.serve()
        (backup,) = (tmp_path / "data" / "backups").iterdir()
        assert facts["head"] in restored.manage("restore", backup)


def test_the_compose_files_commands_and_health_checks_work_behind_tls(tmp_path, postgresql, redis):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert all("healthcheck" in service for service in services.values())
    settings = {
        name: "" for name, value in services["web"]["environment"].items() if value.endswith(":-}")
    } | {
        "LIMS_URL": "https://lims.example.org",
        "LIMS_SECRET_KEY": os.urandom(32).hex(),
        "LIMS_DATA_DIR": tmp_path / "data",
        "LIMS_BACKUP_DIR": tmp_path / "backups",
        "DATABASE_URL": postgresql.new_database(),
        "CELERY_BROKER_URL": redis.url,
    }
    assert settings.keys() == services["web"]["environment"].keys()
    with LiveLab(tmp_path, **settings) as lab:
        assert "no issues" in lab.manage("check", "--deploy", "--fail-level", "WARNING")

        def here(words):
            return [
                str(word).replace("8000", str(lab.port)).replace("0.0.0.0", "127.0.0.1").replace("$$", "$")
                for word in words
            ]

        for name in ("web", "worker", "sweep"):
            lab.start(*here(services[name]["command"][1:]))
        for name in ("web", "worker", "sweep"):
            kind, *probe = here(services[name]["healthcheck"]["test"])
            command = [sys.executable, *probe[1:]] if kind == "CMD" else ["sh", "-c", *probe]
            eventually(
                lambda command=command: (
                    subprocess.run(command, env=lab.environment, capture_output=True, check=False).returncode
                    == 0
                ),
                every=0.5,
            )
        plain = requests.get(
            f"{lab.url}/sign-in/", headers={"Host": "lims.example.org"}, allow_redirects=False, timeout=60
        )
        secure = requests.get(
            f"{lab.url}/sign-in/",
            headers={"Host": "lims.example.org", "X-Forwarded-Proto": "https"},
            timeout=60,
        )
        assert (plain.headers["Location"], "Secure" in secure.headers["Set-Cookie"]) == (
            "https://lims.example.org/sign-in/",
            True,
        )
        assert "Traceback" not in lab.log.read_text()


def test_a_plain_lan_is_one_setting(tmp_path):
    with LiveLab(tmp_path, LIMS_URL="http://lab-pc:8000") as lab:
        lab.serve("--host", "127.0.0.1")
        assert [
            requests.get(f"{lab.url}/sign-in/", headers={"Host": host}, timeout=60).status_code
            for host in ("lab-pc:8000", "other")
        ] == [200, 400]


def test_the_migrations_are_up_to_date(tmp_path):
    done = subprocess.run(
        [*MANAGE, "makemigrations", "--check", "--dry-run"],
        env=clean_environment(LIMS_DATA_DIR=tmp_path),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout
