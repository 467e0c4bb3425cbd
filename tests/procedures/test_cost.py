"""What an author can make costly is bounded, done once, and never done under the write lock."""

import threading
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from lims.core.errors import OutOfOrder, Refusal
from lims.procedures import definition_cache, selectors, services
from lims.procedures.models import ExampleResults
from operations.validation.report import validation_report
from standards import formulas
from standards.formulas import build, examples, write_toml
from standards.formulas.examples import work_examples
from tests.procedures.helpers import ruler

LONG = "+".join(["x"] * 900)


def heavy(count, rows=200, formula=LONG, formulas=1):
    results = [{"key": f"y{n}", "is": formula, "show": True} for n in range(formulas)]
    first = {"y0": "900" if "+" in formula else "1"}
    example = {"readings": {"p": [{"x": "1"}] * rows}, "expect": {"results": {"p": [first]}}}
    section = {"key": "p", "rows": [1, 200], "fields": [{"key": "x"}], "formulas": results}
    return ruler(sections=[section], examples=[example] * count)


@pytest.fixture
def costly(monkeypatch):
    """Each time that a definition is read, built, run or compared: which, and in how many transactions."""
    calls = []

    def watch(module, name):
        real = getattr(module, name)

        def watched(*args):
            calls.append((name, len(connection.atomic_blocks)))
            return real(*args)

        monkeypatch.setattr(module, name, watched)

    for name in ("read_toml", "build", "differences"):
        watch(formulas, name)
    watch(examples, "run_one")
    return calls


def unseen(**changes):
    """A definition that nothing is kept of."""
    document = ruler(**changes)
    document["sections"][0]["clause"] = uuid4().hex
    return document


@pytest.mark.parametrize("shape", [{}, {"formula": "x", "formulas": 50}], ids=["long", "many"])
def test_one_allowance_covers_all_the_examples(shape):
    worked = work_examples(build(heavy(100, **shape)), 200_000)
    assert 1 <= len(worked) <= 3
    assert all(example.passed for example in worked)


@pytest.mark.slow
def test_a_draft_of_100_long_examples_is_refused_and_run_once(lab, costly):
    rows = ",".join(["{x=1}"] * 200)
    example = f'[[examples]]\nreadings.p=[{rows}]\nexpect.results.p=[{{y0="900"}}]\n'
    draft = services.new_draft(lab.technician, write_toml(heavy(0) | {"examples": None}) + example * 100)
    with pytest.raises(OutOfOrder) as refused:
        services.release(lab.manager, draft)
    assert [fault.code for fault in refused.value.faults] == ["too_much"]
    for url in (draft.get_absolute_url(), f"/procedures/{draft.pk}/edit/"):
        assert lab.browser("manager").get(url).status_code == 200
    assert sum(name == "run_one" for name, _depth in costly) == 3


@pytest.mark.parametrize("keyed", [False, True], ids=["plain", "with an idempotency key"])
def test_nothing_costly_runs_under_the_lock(lab, costly, keyed):
    def post(user, path, body=None, **headers):
        headers |= {"Idempotency_Key": uuid4().hex} if keyed else {}
        answer = lab.api(user)("POST", path, body, **headers)
        assert answer.status_code < 300, answer.json()
        return answer

    outside = len(connection.atomic_blocks)
    marked = formulas.starting_points()["balance"]["source"]
    for document in (unseen(), unseen(source=marked)):
        draft = post("technician", "procedures/", {"definition": write_toml(document)})
        post("manager", f"{draft['Location']}release/", If_Match=draft["ETag"])
    post("technician", f"{draft['Location']}copy/", {"code": "tape"})
    post("technician", "procedures/library/", {"name": "calliper"})
    file = SimpleUploadedFile("a.toml", write_toml(unseen()).encode())
    headers = {"Idempotency-Key": "file"} if keyed else {}
    draft = lab.api("technician").client.post("/api/v1/procedures/import/", {"file": file}, headers=headers)
    path, body = draft["Location"], {"definition": write_toml(unseen())}
    draft = lab.api("technician")("PUT", path, body, If_Match=draft["ETag"])
    post("technician", f"{path}restore/", {"revision": 1}, If_Match=draft["ETag"])
    assert {name for name, _depth in costly} == {"read_toml", "build", "differences", "run_one"}
    assert {depth for _name, depth in costly} == {outside}


def test_a_second_read_does_nothing_afresh(lab, costly):
    services.release(lab.manager, services.new_draft(lab.technician, unseen()))
    draft, browser, api = (
        services.new_draft(lab.technician, unseen()),
        lab.browser("manager"),
        lab.api("manager"),
    )

    def read():
        for url in ("/", "/procedures/", f"/procedures/{draft.pk}/", f"/procedures/{draft.pk}/edit/"):
            assert browser.get(url).status_code == 200
        assert api.get("procedures/").status_code == api.get(f"procedures/{draft.pk}/").status_code == 200
        assert validation_report()["passed"]

    read()
    costly.clear()
    read()
    assert costly == []


def test_another_process_runs_no_example_to_show_a_draft(lab, costly, monkeypatch):
    document = unseen()
    document["examples"][0]["expect"]["results"]["points"][0]["error"] = "0.060"
    draft = services.new_draft(lab.technician, document)
    first = selectors.worked_examples(draft.document, 1)
    monkeypatch.setattr(definition_cache, "_WORKED", definition_cache.SharedCache(1))
    costly.clear()
    assert selectors.worked_examples(draft.document, 1) == first
    assert (costly, first[0].passed) == ([], False)


def test_a_version_released_before_the_limit_still_validates_whole(lab, monkeypatch):
    document = heavy(4, rows=2) | {"interval_months": 7}
    version = services.release(lab.manager, services.new_draft(lab.technician, document))
    ExampleResults.objects.all().delete()
    monkeypatch.setattr(definition_cache, "_WORKED", definition_cache.SharedCache(1))
    monkeypatch.setattr(work_examples, "__defaults__", (2000,))
    assert [fault.code for fault in selectors.obstacles(services.copy(lab.checker, version))] == ["too_much"]
    assert lab.browser("reader").get(version.get_absolute_url()).status_code == 200
    report = validation_report()
    assert [run.passed for run in report["runs"] if run.procedure.code == "ruler"] == [True] * 4


def test_readers_share_one_making_and_do_not_pile_up_behind_a_long_one():
    results, began, finish = definition_cache.SharedCache(2, patience=0), threading.Event(), threading.Event()

    def make():
        began.set()
        return finish.wait(30)

    with ThreadPoolExecutor() as pool:
        first = pool.submit(results.get, "hash", make)
        began.wait(30)
        with pytest.raises(Refusal, match="still being run"):
            results.get("hash", lambda: "again")
        finish.set()
    assert first.result() is results.get("hash", lambda: "again") is True
