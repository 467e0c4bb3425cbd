"""Commands on a server whose locale has no Chinese."""

import json
import shutil
import subprocess

import pytest

from tests.live.harness import MANAGE, ROOT, clean_environment

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
EXAMPLE = ROOT / "standards/toc/examples/toc.outside-limits.json"


def manage(folder, *arguments, **settings):
    environment = clean_environment(LIMS_DATA_DIR=folder, **settings)
    return subprocess.run([*MANAGE, *arguments], env=environment, capture_output=True, check=False)


@pytest.mark.parametrize("locale", [ASCII, {"PYTHONIOENCODING": "latin-1"}, {"PYTHONIOENCODING": "gbk"}])
def test_evaluate_gives_the_same_answer_in_any_locale(tmp_path, locale):
    usual, other = (manage(tmp_path, "evaluate", EXAMPLE, **chosen) for chosen in ({"PYTHONUTF8": 1}, locale))
    assert not usual.stdout.isascii()
    assert (other.returncode, json.loads(other.stdout)) == (0, json.loads(usual.stdout))


def test_chinese_arguments_and_settings_arrive_whole(tmp_path):
    found, missing = shutil.copy(EXAMPLE, tmp_path / "记录.json"), tmp_path / "没有.json"
    done = manage(tmp_path, "evaluate", found, missing, LIMS_MAIL_FROM="虚构所 <a@example.org>", **ASCII)
    answer, problem = map(json.loads, done.stdout.splitlines())
    assert (answer["standard"], problem["instance"]) == ("toc", str(missing))


def test_any_command_prints_what_the_locale_lacks_as_escapes(tmp_path):
    done = manage(tmp_path, "shell", "--no-imports", "--command", "print(chr(0x6821))", **ASCII)
    assert (done.returncode, done.stdout.strip()) == (0, rb"\u6821")
