"""What a lab may set: each is documented, reaches the containers, and is refused in one line when bad."""

import re
import subprocess

import pytest
import yaml

from lims.core import addresses
from tests.live.harness import MANAGE, ROOT, clean_environment

BAD = [
    *(
        ("LIMS_URL", text)
        for text in ("lab-pc:8000", "http://lab:port", "http://lab:99999", "http://[::1", "http://lab?x=1")
    ),
    ("LIMS_DATA_DIR", "~nobody-by-this-name/lab"),
    ("LIMS_DEMO", "yes"),
    ("LIMS_TIME_ZONE", "Beijing"),
    ("LIMS_TIME_ZONE", "Asia"),
    ("LIMS_IDLE_MINUTES", "0"),
    ("LIMS_RENDER_SECONDS", "2\nminutes"),
    ("LIMS_REQUESTS_PER_MINUTE", "1.5"),
    ("LIMS_WORKERS", "-1"),
    ("WEB_CONCURRENCY", "two"),
    ("LIMS_PROCEDURES", "no_such_module"),
    ("LIMS_PROCEDURES", "json"),
    ("DATABASE_URL", "lims:hunter2@host/lims"),
    ("DATABASE_URL", "mysql://lims:hunter2@host/lims"),
    ("DATABASE_URL", "postgres://lims:hunter2@host:port/lims"),
    ("DATABASE_URL", "sqlite:////no/such/folder/lims.sqlite3"),
    ("CELERY_BROKER_URL", "rabbit://lims:hunter2@host"),
    ("CELERY_BROKER_URL", "redis://:hunter2@host:port"),
]


def manage(folder, *arguments, **settings):
    environment = clean_environment(**{"LIMS_DATA_DIR": folder, **settings})
    return subprocess.run([*MANAGE, *arguments], env=environment, capture_output=True, text=True, check=False)


def documented():
    table = (ROOT / "docs/operation.md").read_text().partition("## Settings")[2].partition("\n#")[0]
    return {name for cell in re.findall(r"^\|(.*?)\|", table, re.M) for name in re.findall(r"`(\w+)`", cell)}


@pytest.mark.parametrize(("name", "value"), BAD)
def test_a_bad_setting_gives_one_line_that_names_it(tmp_path, name, value):
    done = manage(tmp_path, "verify_records", **{name: value})
    (line,) = done.stderr.splitlines()
    assert (done.returncode, name in line, "hunter2" in line) == (1, True, False)


def test_an_emptied_secret_key_gives_one_line(tmp_path):
    (tmp_path / "secret.key").touch()
    (line,) = manage(tmp_path, "verify_records").stderr.splitlines()
    assert "secret.key is damaged" in line


def test_a_blank_setting_is_no_setting(tmp_path):
    blanks = dict.fromkeys(documented() - {"LIMS_DATA_DIR"}, "")
    assert "no issues" in manage(tmp_path, "check", **blanks).stdout


def test_compose_passes_on_every_documented_setting():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    its_own = {"DATABASE_URL", "LIMS_DATA_DIR", "LIMS_BACKUP_DIR"}  # places inside the containers
    for name in ("web", "worker", "sweep"):
        passed = services[name]["environment"]
        assert passed.keys() == documented()
        assert {key for key, value in passed.items() if not value.startswith(f"${{{key}:")} == its_own
        assert f"${{LIMS_BACKUP_DIR:-backups}}:{passed['LIMS_BACKUP_DIR']}" in services[name]["volumes"]


@pytest.mark.parametrize(
    ("url", "interface", "local", "public"),
    [
        ("http://127.0.0.1:8000", "127.0.0.1", True, False),
        ("http://127.0.1.1:8000", "127.0.1.1", True, False),
        ("http://[::1]", "::1", True, False),
        ("http://[0:0:0:0:0:0:0:1]:8000", "::1", True, False),
        ("http://LocalHost.:8000", "127.0.0.1", True, False),
        ("http://lims.localhost", "127.0.0.1", True, False),
        ("http://0.0.0.0:8000", "0.0.0.0", True, False),
        ("http://lab-pc:8000", "0.0.0.0", False, False),
        ("http://lab-pc.local:8000", "0.0.0.0", False, False),
        ("http://192.168.1.20:8000", "0.0.0.0", False, False),
        ("http://[fd00::20]:8000", "::", False, False),
        ("https://lims.example.org", "127.0.0.1", False, True),
    ],
)
def test_what_an_address_means(url, interface, local, public):
    assert (addresses.interface_for(url), addresses.is_local(url), addresses.is_public(url)) == (
        interface,
        local,
        public,
    )
