"""Released names do their work, where a server, a settings file or a lab's test names them."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest
from celery.app.utils import find_app
from django.utils.module_loading import import_string
from gunicorn.util import load_class
from kombu.transport import resolve_transport

from compatibility.moved import MOVED, RENAMED, RETIRED_METHODS
from lims.celery import app
from lims.jobs.broker import Transport
from lims.tables.writing import csv_bytes, xlsx_bytes
from operations.server.web import BufferingWorker
from tests.live.harness import LiveLab, clean_environment
from tests.support import ROOT

USING_THE_LAB = """
from django.test import Client
from lims.accounts.models import User
from lims.instruments.models import Customer
from operations.upgrade.models import Affected
assert not Affected.objects.exists()
browser = Client(headers={"Host": "localhost"})
browser.force_login(User.objects.get(username="manager"), "django.contrib.auth.backends.ModelBackend")
for page in ("/", "/sessions/1/", "/procedures/", "/orders/", "/customers/add/"):
    assert browser.get(page, follow=True).status_code == 200, page
assert browser.post("/customers/add/", {"name": "Fictional Waterworks"}).status_code == 302
assert Customer.objects.filter(name="Fictional Waterworks").count() == 1
"""


def test_servers_find_their_parts_by_the_released_paths():
    assert find_app("lims.celery") is app
    assert load_class("operations.web.BufferingWorker") is BufferingWorker
    assert resolve_transport("lims.broker:Transport") is Transport


def test_the_released_settings_module_gives_every_setting(tmp_path):
    program = """
from django.conf import settings
from lims.settings import *
from lims.settings import base
names = [name for name in vars(base) if name.isupper()]
assert "MIDDLEWARE" in names and settings.SETTINGS_MODULE == "lims.settings"
assert all(getattr(settings, name) is globals()[name] is getattr(base, name) for name in names)
"""
    environment = clean_environment(LIMS_DATA_DIR=tmp_path, DJANGO_SETTINGS_MODULE="lims.settings")
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=environment, check=True)


@pytest.mark.slow
def test_a_lab_runs_with_its_own_copy_of_the_settings_of_1_1_0(tmp_path):
    release = Path(__file__).with_name("1.1.0")
    (tmp_path / "own.py").write_text((release / "settings.txt").read_text("utf-8"), "utf-8")
    with LiveLab(tmp_path, DJANGO_SETTINGS_MODULE="own", PYTHONPATH=tmp_path) as lab:
        lab.manage("restore", release / "backup.zip")
        lab.manage("shell", "-c", USING_THE_LAB)


@pytest.mark.parametrize(
    ("released", "today"),
    [
        ("lims.core.jobs.run", "lims.jobs.services.run"),
        ("operations.backup.FORMAT", "operations.backup.services.FORMAT"),
        ("lims.core.locking.InTheWay", "lims.core.locking.WritesCrossed"),
    ],
    ids=["a module that is gone", "a module that is a package", "a name that changed"],
)
def test_patching_a_released_path_replaces_what_runs(released, today):
    before = import_string(today)
    with mock.patch(released) as stand_in:
        assert import_string(today) is import_string(released) is stand_in
    assert import_string(today) is import_string(released) is before


def test_every_entry_of_the_tables_leads_somewhere():
    for module, homes in MOVED.items():
        assert all(map(import_module, (module, *homes)))
    for module, names in RENAMED.items():
        for released, today in names.items():
            assert import_string(f"{module}.{released}") is vars(import_module(module))[today]
    for module, methods in RETIRED_METHODS.items():
        for owner, name in (method.split(".") for method in methods):
            assert getattr(import_string(f"{module}.{owner}"), name)


def test_retired_names_do_their_work(lab):
    from lims.calibrations.search import Found

    from certificates.pdf import engine, shortcuts
    from lims.imports.columns import layout_of
    from lims.imports.planning import read_tables
    from lims.tables.xlsx_reader import read_xlsx

    header, rows = ["名称", "地址"], [["虚构水厂", "虚构路 1 号"]]
    assert len(read_xlsx(xlsx_bytes(header, rows), 10)) == 1
    assert len(read_tables(layout_of("customers"), csv_bytes(header, rows))) == 1
    assert list(Found("nothing of the kind").sessions_by_sample) == []
    shortcuts.install()
    with engine.without_collections():
        assert engine.write_pdf("<p>证书</p>").startswith(b"%PDF")
