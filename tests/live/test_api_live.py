import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.live.harness import ROOT, clean_environment
from tests.support import CODES, pdf_text, squeezed

pytestmark = pytest.mark.live
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance"
ALL_ROLES = """
from lims.accounts import services
from lims.accounts.models import User
from lims.core.rights import Role
services.change_person(User.objects.get(username="admin"), User.objects.get(username="technician"), {"roles": Role.values})
"""


def test_the_walk_in_the_docs_takes_the_toc_example_to_its_pdf(demo, tmp_path):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.DOTALL)[
        1
    ]
    tokens = {f"{user.upper()}_TOKEN": demo.token(user) for user in ("technician", "checker", "manager")}
    subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=clean_environment(LIMS_URL=demo.url, OUTPUT=tmp_path / "a.pdf", **tokens),
        check=True,
        timeout=120,
    )
    text = squeezed(pdf_text((tmp_path / "a.pdf").read_bytes()))
    assert all(
        squeezed(row) in text
        for row in (
            "00987",
            "20 19.98 \N{MINUS SIGN}0.02 0.50 \N{MINUS SIGN}0.1 2.5",
            "80 83.0 3.0 1.8 3.8 2.2",
            "103.8",
        )
    )


def test_the_demo_has_a_draft_of_each_procedure_and_a_run_ready_to_submit(demo):
    drafts = demo.every("sessions/?state=draft")
    ready = [draft for draft in drafts if not demo.get(f"sessions/{draft['id']}/checks/").json()["obstacles"]]
    in_the_run, ordered = ["anemometer"] * 3, ["chloride"]
    own = ["balance", "thermometer", "dial_gauge", "digital_multimeter", "pressure-workbook"]
    assert sorted(draft["standard"] for draft in ready) == sorted([*CODES, *in_the_run, *ordered, *own])


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_departure_from_the_schema(demo, tmp_path):
    demo.manage("shell", "--command", ALL_ROLES)
    token = demo.token("technician")
    done = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{demo.url}/api/v1/schema/",
            "--header",
            f"Authorization: Bearer {token}",
            # The lab would post to whatever address was generated.
            "--exclude-path-regex",
            "^/api/v1/webhooks/",
            "--checks",
            CHECKS,
            "--phases",
            "fuzzing",
            "--mode",
            "all",
            "--max-examples",
            "25",
            "--seed",
            "17025",
            "--generation-database",
            "none",
            "--suppress-health-check",
            "all",
            "--request-timeout",
            "120",
            "--no-color",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
        env=clean_environment(
            SCHEMATHESIS_HOOKS="tests.live.schemathesis_hooks",
            PYTHONPATH=ROOT,
            LIMS_URL=demo.url,
            TOKEN=token,
        ),
    )
    assert done.returncode == 0, done.stdout[-8000:]
    assert int(re.search(r"(\d+) generated", done.stdout)[1]) > 500
    assert "whole" in demo.manage("verify_records")
