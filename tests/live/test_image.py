"""The Dockerfile without Docker: its context, its wheel and its command."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
import requests

from tests.live.harness import ROOT, LiveLab, clean_environment
from tests.support import pdf_text

DOCKERFILE = (ROOT / "Dockerfile").read_text()
RULES = [
    line for line in (ROOT / ".dockerignore").read_text().splitlines() if line and not line.startswith("#")
]


def matches(pattern, parts):
    """Whether it names the path or a folder above it. `**` stands for any number of folders."""
    if not pattern or not parts:
        return not pattern
    if pattern[0] == "**":
        return matches(pattern[1:], parts) or matches(pattern, parts[1:])
    return fnmatchcase(parts[0], pattern[0]) and matches(pattern[1:], parts[1:])


def is_sent(path):
    """The last rule that matches decides."""
    matching = [rule for rule in RULES if matches(Path(rule.removeprefix("!")).parts, Path(path).parts)]
    return not matching or matching[-1].startswith("!")


def copy_context(target):
    def left_out(folder, names):
        return [name for name in names if not is_sent(Path(folder, name).relative_to(ROOT))]

    return shutil.copytree(ROOT, target, ignore=left_out)


def test_the_context_has_all_that_the_wheel_names_and_no_labs_secrets():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [*wheel["packages"], *wheel["force-include"], project["project"]["readme"], "requirements.txt"]
    assert [name for name in needed if not is_sent(name)] == []
    assert not any(map(is_sent, (".env", "data/secret.key", ".git/config", "lims/__pycache__/cli.pyc")))


@pytest.mark.live
@pytest.mark.slow
def test_the_images_files_install_and_issue_a_certificate_beside_the_manuals_procedure(tmp_path):
    def run(*command):
        done = subprocess.run(
            command, env=clean_environment(PYTHONPATH=""), capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr

    source, programs = copy_context(tmp_path / "src"), tmp_path / "venv/bin"
    run(sys.executable, "-m", "venv", programs.parent)
    # The pinned packages and hatchling are borrowed, so that it needs no network. The project is not among them.
    (site,) = programs.parent.glob("lib/python*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (install,) = re.findall(r"RUN pip (install .*) /src \\", DOCKERFILE)
    run(programs / "pip", *shlex.split(install), "--no-index", "--no-build-isolation", source)
    shutil.rmtree(source)

    page = (ROOT / "docs/adding-a-standard.md").read_text(encoding="utf-8")
    (site / "thermometers.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1], encoding="utf-8")
    program, command, *_address = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.M)[1])
    assert command == "serve"
    with LiveLab(
        tmp_path / "lab", [str(programs / program)], PYTHONPATH="", LIMS_PROCEDURES="thermometers"
    ) as lab:
        assert "校准证书" in pdf_text(lab.serve("--demo").pdf(lab.approved()))
        assert lab.get("standards/thermometer/").json()["version"] == "1"
        assert lab.pdf(lab.approved("thermometer-2")).startswith(b"%PDF")
        assert "登录" in requests.get(f"{lab.url}/sign-in/", timeout=60).text
        assert all(
            requests.get(f"{lab.url}/static/lims/{name}", timeout=60).ok for name in ("site.css", "entry.js")
        )
        assert "whole" in lab.manage("verify_records")
        del lab.environment["LIMS_PROCEDURES"]  # the manual's example has no worked examples
        assert "PASSED" in lab.manage("validate_software")
