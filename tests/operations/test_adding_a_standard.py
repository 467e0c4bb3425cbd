import re
import sys
from dataclasses import replace
from unittest.mock import patch

import pytest
from django.apps import apps
from django.core.management import call_command
from django.utils import timezone

from lims.accounts.services import authorise
from lims.calibrations.services import drafts, readings
from lims.calibrations.services.readings import Edit
from lims.checks.models import Plan
from lims.instruments.models import Reference
from lims.procedures import services as procedures
from lims.procedures.selectors import version_for_new_work
from operations.demo.checks import add_checks, add_measurement_standard
from operations.demo.procedures import add_own_procedures
from operations.server import preparation
from standards.evaluation import registry
from standards.formulas import starting_points
from tests.procedures.helpers import RULER
from tests.support import ROOT, pdf_text, series, squeezed


@pytest.fixture(params=["docs/adding-a-standard.md", "tests/releases/1.0.0/thermometers.txt"])
def thermometers(request, tmp_path, monkeypatch, settings):
    """As the docs have it now, and as they had it in version 1.0.0."""
    page = (ROOT / request.param).read_text(encoding="utf-8")
    (tmp_path / "thermometers.py").write_text(
        re.sub(r".*```python\n(.*?)```.*", r"\1", page, flags=re.DOTALL), encoding="utf-8"
    )
    monkeypatch.syspath_prepend(tmp_path)
    settings.LIMS_PROCEDURES = ["thermometers"]
    apps.get_app_config("core").ready()
    yield
    registry.unregister("thermometer")
    del sys.modules["thermometers"]


def test_the_standard_in_the_docs_goes_to_a_pdf_without_a_migration(lab, thermometers):
    for person, duty in ((lab.technician, "perform"), (lab.checker, "check"), (lab.manager, "approve")):
        authorise(
            lab.admin, person, standards=["thermometer"], duties=[duty], valid_from=timezone.localdate()
        )
    draft = drafts.open_session(
        lab.technician,
        "thermometer",
        lab.subject("toc") | {"references": list(Reference.objects.filter(kind="thermometer"))},
    )
    assert (
        'name="points.0.readings_c.2"' in lab.browser("technician").get(f"/sessions/{draft.pk}/entry/").text
    )
    cells = {"points.0.reference_c": "20.00", **series("points.0.readings_c", "20.2", "20.3", "20.4")}
    readings.save_cells(lab.technician, draft, [Edit(path, text, "") for path, text in cells.items()])

    # U = 2√(0.1²/3 + 0.2²/3) = 0.258
    document = lab.render(lab.approve(draft)).document
    assert "20.000.300.26" in squeezed(pdf_text(document.pdf))
    assert b"<si:valueExpandedMU>0.26<" in bytes(document.dcc)
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


@pytest.fixture
def like_toc():
    """Makes a procedure with another code. Whatever the test installs is taken out again."""
    with patch.dict(registry._installed()), patch.dict(registry._shipped()):
        yield lambda code: replace(registry.get_procedure("toc"), code=code)


def ship(procedure):
    """As a later release would."""
    registry._shipped()[procedure.code] = registry._installed()[procedure.code] = procedure


def release(lab, definition=RULER):
    return procedures.release(lab.manager, procedures.new_draft(lab.technician, definition))


@pytest.mark.slow
def test_the_demo_is_built_beside_modules_that_have_the_librarys_codes(lab, like_toc):
    for code in starting_points():
        registry.register(like_toc(code))
    people = {name: getattr(lab, name) for name in ("admin", "technician", "checker", "manager")}
    made = add_own_procedures(people, lab.subject("toc")["instrument"].customer)
    add_checks(people, add_measurement_standard(people))
    assert {"balance-2", "thermometer-2"} <= {draft.standard for draft in made}
    assert {plan.standard[-2:] for plan in Plan.objects.all()} == {"-2"}


def test_a_later_releases_procedure_gives_way_to_the_labs_module(like_toc):
    ship(like_toc("ruler"))
    registry.register(own := like_toc("ruler"))
    assert registry.get_procedure("ruler") is own
    for code in ("ruler", "toc"):
        with pytest.raises(ValueError, match="Another procedure has the code"):
            registry.register(like_toc(code))


@pytest.mark.parametrize("code", ["steel_rule", "steel-rule"])
def test_a_later_releases_procedure_gives_way_to_the_labs_released_file(lab, like_toc, code):
    definition = RULER.replace('"ruler"', f'"{code}"')
    release(lab, definition)
    ship(later := like_toc("steel_rule"))
    ship(other := like_toc("tape"))
    assert (later in registry.installed(), registry.get_procedure("tape") is other) == (False, True)
    second = release(lab, definition)
    assert (registry.get_procedure(code).version, version_for_new_work(code)) == ("2", second)


def test_the_start_tells_of_a_module_that_has_a_released_files_code(lab, like_toc, monkeypatch):
    release(lab)
    monkeypatch.setattr(preparation, "call_command", lambda *arguments, **options: None)  # no migrating
    assert "ruler" not in "".join(preparation.prepare(demo=True))
    registry.register(like_toc("ruler"))
    assert "has the code “ruler”" in "".join(preparation.prepare(demo=True))
