"""docs/python.md against the code."""

import re
import subprocess
import sys
from importlib import import_module

from tests.releases.names import OFFERED, offered_names
from tests.support import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_page_lists_exactly_what_each_module_offers():
    listed = {
        module: sorted(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", text, re.MULTILINE))))
        for module, text in re.findall(r"^## `([\w.]+)`(.*?)(?=^## )", PAGE, re.MULTILINE | re.DOTALL)
    }
    assert listed == {module: sorted(import_module(module).__all__) for module in OFFERED}


def test_a_release_freezes_what_is_offered_and_nothing_else():
    frozen = offered_names(ROOT)
    assert {module: {name.partition(".")[0] for name in names} for module, names in frozen.items()} == {
        module: set(import_module(module).__all__) for module in OFFERED
    }
    assert frozen["standards"]["evaluate"] == "standard readings options="
    assert "Build.run_examples" in frozen["standards.formulas"]


def test_the_worked_example_prints_what_the_page_shows():
    program = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    file, shown = re.search(r"\$ python errors.py (\S+)\n(.*?)```", PAGE, re.DOTALL).groups()
    assert subprocess.check_output([sys.executable, "-c", program, file], cwd=ROOT, text=True) == shown
