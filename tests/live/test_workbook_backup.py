"""A workbook procedure and a letterhead, through a backup and its restore in another process."""

import io
import json

import pytest
from pypdf import PdfReader

from lims.audit.services import current
from lims.calibrations.services import workflow
from operations.backup.services import write_backup
from operations.demo.layouts import add_letterhead
from tests.live.harness import LiveLab
from tests.procedures.books import book_record
from tests.support import pdf_text, squeezed

pytestmark = pytest.mark.live
CARRY_ON = """
import json, pathlib
from certificates.models import Certificate
from certificates.pdf import documents
from certificates.services import approve
from lims.accounts.models import User
from lims.calibrations.models import Session

first = Certificate.objects.get()
approve(User.objects.get(username="manager"), Session.objects.get(pk={waiting}), None)
second = Certificate.objects.exclude(pk=first.pk).get()
for name, item in (("first", first), ("second", second)):
    pathlib.Path(name + ".pdf").write_bytes(documents.certificate_pdf(item.snapshot))
print(json.dumps([first.snapshot, second.snapshot]))
"""


def test_a_restored_lab_prints_its_workbooks_on_its_letterhead(lab, tmp_path):
    gauge, pipette = book_record(lab, "gauge"), book_record(lab, "pipette")
    add_letterhead(lab.manager, gauge.customer)
    issued = lab.approve(current(gauge))
    workflow.check(lab.checker, workflow.submit(lab.technician, current(pipette), None), None)
    write_backup(tmp_path / "lab.zip")

    with LiveLab(tmp_path / "copy") as copy:
        assert "whole" in copy.manage("restore", tmp_path / "lab.zip")
        first, second = json.loads(
            copy.manage("shell", "-v0", "--command", CARRY_ON.format(waiting=pipette.pk))
        )
        assert "whole" in copy.manage("verify_records")

    assert first == issued.snapshot
    assert second["layout"] == first["layout"]
    for name, words in (("first", "1.601.587"), ("second", "检定结论：合格")):
        content = (copy.folder / f"{name}.pdf").read_bytes()
        assert words in squeezed(pdf_text(content))
        assert "30日内提出" in squeezed(pdf_text(content))
        assert len(PdfReader(io.BytesIO(content)).pages[0].images) >= 1
