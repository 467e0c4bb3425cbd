"""Keeps a small database and a backup of the present version, which every later version must open.

Run it once for each release: python -m tests.releases.freeze [MORE]

MORE is a file of Python that goes on where BUILD ends. It is kept beside the database, as more.txt.
"""

import json
import lzma
import secrets
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from lims import __version__
from tests.live.harness import LiveLab
from tests.releases.names import as_lines, assets, offered_names
from tests.support import ROOT

# Two stored PDFs, an amendment, a withdrawal, PDFs still pending, and a record of every procedure.
BUILD = """
from certificates import services, tasks
from lims.calibrations.services import readings, workflow
from lims.calibrations.services.readings import Edit
from lims.lab.services import set_up
from operations.demo.lab import add_subjects, build_empty_lab
from operations.demo.records import draft_from_example, issue

people = build_empty_lab(dict.fromkeys(("admin", "technician", "checker", "manager")))
technician, checker, manager = people["technician"], people["checker"], people["manager"]
set_up(manager, {"is_demo": False})
drafts = {code: draft_from_example(technician, code, details) for code, details in add_subjects(technician).items()}
first, second, _pending = (issue(drafts[code], checker, manager) for code in ("toc", "anemometer", "oxygen_linearity"))
for certificate in (first, second):
    tasks.render(certificate.rendering.pk)
services.withdraw(manager, second, "Fictional reason")
copy = services.amend(manager, first, "Fictional reason")
readings.save_cells(technician, copy, [Edit("recovery.0.reading_mg_l", "49,24", "49.42")], reason="Fictional reason")
issue(copy, checker, manager)
workflow.check(checker, workflow.submit(technician, drafts["sf6_density"], None), None)
workflow.submit(technician, drafts["chloride"], None)
"""


def main(more=""):
    target = Path(__file__).with_name(__version__)
    target.mkdir()  # a release's database is never made again
    secret = f"for-tests-only-{secrets.token_urlsafe(40)}"
    with tempfile.TemporaryDirectory() as folder, LiveLab(folder, LIMS_SECRET_KEY=secret) as lab:
        lab.manage("migrate")
        lab.manage("shell", "--command", BUILD + more)
        head = lab.manage("verify_records", "--print-head").strip()
        lab.manage("backup", target / "backup.zip")
        with closing(sqlite3.connect(lab.folder / "data" / "lims.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [f"{folder}/copy"])
        (target / "lims.sqlite3.xz").write_bytes(lzma.compress(Path(folder, "copy").read_bytes()))
        lab.serve("--web-only")
        facts = {
            "secret_key": secret,
            "head": head,
            "sha256": {
                item["number"]: item["sha256"] for item in lab.every("certificates/") if item["sha256"]
            },
            "readings": {item["id"]: item["readings"] for item in lab.every("sessions/")},
        }
    (target / "facts.json").write_text(json.dumps(facts, ensure_ascii=False) + "\n", encoding="utf-8")
    (target / "names.json").write_text(as_lines(offered_names(ROOT)))
    (target / "assets.txt").write_text("".join(f"{name}\n" for name in assets(ROOT)))
    if more:
        (target / "more.txt").write_text(more, encoding="utf-8")


if __name__ == "__main__":
    main(*(Path(name).read_text(encoding="utf-8") for name in sys.argv[1:]))
