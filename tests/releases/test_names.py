"""What a program written against a release imports and calls."""

import inspect
import json
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders
from django.template.loader import get_template

from tests.releases.callers import without_a_caller
from tests.support import ROOT

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))


def accepts(function, released):
    """Every call that the release took: with all its arguments by position or by name, and with the fewest."""
    signature, every = inspect.signature(function), released.split()
    own = [None] if next(iter(signature.parameters), "") == "self" else []
    positional = [name.strip("=") for name in every if not name.startswith("*")]
    named = {name.strip("*="): None for name in every if name.startswith("*")}
    bound = signature.bind(*own, *positional, **named).arguments
    signature.bind(*own, **{name.strip("*="): None for name in every if not name.endswith("=")})
    return all(bound[name] == name for name in positional)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_name_and_argument_still_works(release):
    broken = []
    for module, names in json.loads((release / "names.json").read_text()).items():
        for name, arguments in names.items():
            try:
                found = reduce(getattr, name.split("."), import_module(module))
                if arguments and not accepts(found, arguments):
                    broken.append(f"{module}.{name}: the order of arguments")
            except (ImportError, AttributeError, TypeError, KeyError) as error:
                broken.append(f"{module}.{name}: {error}")
    assert broken == []


def test_a_released_name_without_a_caller_is_in_compatibility():
    """Move each into compatibility/retired, and enter it in compatibility/moved.py."""
    lists = (json.loads((release / "names.json").read_text()) for release in RELEASES)
    released = {(module, name) for modules in lists for module, names in modules.items() for name in names}
    assert without_a_caller(ROOT, released) == []


def test_a_name_that_is_only_imported_or_shares_its_spelling_has_no_caller(tmp_path):
    files = dict.fromkeys(
        ("standards/__init__", "standards/authoring", "standards/formulas"), "__all__ = []"
    ) | {
        "lims/tools": "def called(): ...\ndef imported(): ...\ndef namesake(): ...",
        "lims/user": "from lims.tools import called, imported\nnamesake = called()\nprint(namesake)",
        "manage": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.py").write_text(text)
    (tmp_path / "pyproject.toml").touch()
    released = [("lims.tools", name) for name in ("called", "imported", "namesake")]
    assert without_a_caller(tmp_path, released) == ["lims.tools.imported", "lims.tools.namesake"]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_released_templates_and_static_addresses_stay(release):
    for name in (release / "assets.txt").read_text().split():
        assert get_template(name) if name.endswith(".html") else finders.find(name), name


def test_old_paths_work_in_every_form_without_django():
    program = """
import standards.engine, sys
from unittest import mock
from standards import common, sheet
from standards.toc.services import *
from standards.evaluation import engine
assert standards.engine.assess is engine.assess and standards.registry.procedures() and calculate and report
with mock.patch("standards.engine.MAX_SIMULATIONS", 3):
    assert engine.MAX_SIMULATIONS == 3
assert engine.MAX_SIMULATIONS == 10 and common.THERMOMETER and sheet.Field and "django" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
