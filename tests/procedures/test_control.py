"""From draft to release, and what can never happen to a released version."""

import pytest
from django.db import DatabaseError, transaction

from lims.core.errors import Forbidden, OutOfOrder, Stale
from lims.procedures import selectors, services
from lims.procedures.models import ProcedureVersion
from operations.validation.integrity import damage
from standards import get_procedure, procedures
from standards.formulas import starting_points
from tests.procedures.helpers import RULER, released, ruler
from tests.support import PASSWORD


def test_a_draft_keeps_whatever_was_typed(lab):
    draft = services.new_draft(lab.technician, RULER)
    broken = services.save_draft(lab.technician, draft, RULER + "\n[[not toml", draft.tag)
    assert (broken.definition, broken.code, broken.title) == (RULER + "\n[[not toml", "ruler", "Steel rule")
    assert [fault.code for fault in selectors.obstacles(broken)] == ["not_toml"]
    assert lab.browser("manager").get(broken.get_absolute_url()).status_code == 200
    with pytest.raises(Stale):
        services.save_draft(lab.checker, draft, RULER, draft.tag)


def test_no_author_releases_it_even_through_a_copy(lab):
    draft = services.new_draft(lab.technician, RULER)
    draft = services.save_draft(lab.manager, draft, RULER + "# read", draft.tag)
    for version in (draft, services.copy(lab.technician, draft)):
        with pytest.raises(Forbidden, match="someone else"):
            services.release(lab.manager, version)
    with pytest.raises(Forbidden, match="roles"):
        services.release(lab.checker, draft)
    assert services.release(lab.everything, draft).state == "released"


@pytest.mark.parametrize(
    ("definition", "code"),
    [
        (ruler(examples=[]), "no_examples"),
        (RULER.replace('"0.050"', '"0.051"'), "example_fails"),
        (RULER.replace("expect.results.points = ", 'expect.conclusion = "reported" # '), "no_results"),
        (RULER.replace("shown - scale", "shown - scales"), "unknown_name"),
        (ruler(code="toc"), "code_taken"),
        (ruler(code="sf6-density"), "code_taken"),
        (ruler(references=[{"kind": "barometer", "unit": "kPa"}]), "other_unit"),
        (ruler(references=[{"kind": "scale", "checks": ["toc"]}]), "unknown_check"),
    ],
)
def test_what_keeps_a_draft_from_release(lab, definition, code):
    with pytest.raises(OutOfOrder) as refused:
        services.release(lab.manager, services.new_draft(lab.technician, definition))
    assert [fault.code for fault in refused.value.faults] == [code]


@pytest.mark.parametrize(
    ("definition", "code"),
    [(RULER.replace('"mm"', '"cm"'), "other_unit"), (ruler(activity="test"), "other_subject")],
)
def test_a_new_version_keeps_the_meaning_of_cmcs_and_authorisations(lab, definition, code):
    released(lab)
    assert [fault.code for fault in selectors.obstacles(services.new_draft(lab.checker, definition))] == [
        code
    ]


def test_the_page_takes_the_password_as_signature(lab):
    draft, browser = services.new_draft(lab.technician, RULER), lab.browser("manager")
    url, form = f"/procedures/{draft.pk}/release/", {"seen": draft.tag, "review": "Against the old sheet"}
    page = browser.post(url, form | {"password": "wrong"}).content.decode()
    assert "Against the old sheet" in page
    assert not selectors.in_force("ruler")
    assert browser.post(url, form | {"password": PASSWORD}).status_code == 302
    version = selectors.in_force("ruler")
    assert (version.released_by, version.means, version.review) == (lab.manager, "password", form["review"])


def test_a_released_version_never_changes(lab):
    version = released(lab)
    with pytest.raises(OutOfOrder):
        services.save_draft(lab.technician, version, RULER + "#", None)
    rows = ProcedureVersion.objects.filter(pk=version.pk)
    for change in (lambda: rows.update(definition=""), lambda: rows.update(released_at=None), rows.delete):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            change()
    assert list(damage()) == []
    rows.update(state="retired")
    assert list(damage()) == [f"procedures.procedureversion {version.pk} (ruler v1) was altered: state."]


def test_a_new_version_shows_what_differs_and_takes_over(lab):
    first = released(lab)
    draft = services.copy(lab.technician, first)
    draft = services.save_draft(lab.technician, draft, ruler(interval_months=6), draft.tag)
    assert [item.path for item in selectors.changes(draft, selectors.predecessor(draft))] == [
        "interval_months"
    ]
    assert get_procedure("ruler").version == "1"
    second = services.release(lab.manager, draft)
    first.refresh_from_db()
    assert (first.state, get_procedure("ruler").version) == ("superseded", "2")
    services.retire(lab.manager, second, "No longer offered")
    assert "ruler" not in [item.code for item in procedures()]
    assert list(damage()) == []


def test_a_release_outdates_the_page_of_a_rival_draft(lab):
    released(lab)
    one, other = (services.new_draft(lab.technician, ruler(interval_months=n)) for n in (6, 7))
    services.release(lab.manager, one, one.tag)
    with pytest.raises(Stale):
        services.release(lab.manager, other, other.tag)


def test_the_whole_library_can_be_released_and_loses_its_mark(lab):
    for name in starting_points():
        draft = services.start_from_library(lab.technician, name)
        assert selectors.is_marked(draft.document)
        version = services.release(lab.manager, draft)
        assert (version.starting_point, get_procedure(name).source.status) == (True, None)
        assert lab.browser("reader").get(version.get_absolute_url()).status_code == 200
