"""The type checker trusts the types of stored JSON. These tests hold the data itself to them."""

import json
import lzma
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

from certificates.snapshot_shape import Snapshot
from certificates.snapshots import specimen
from lims.calibrations.models.records import Traceability
from standards import get_procedure
from standards.evaluation.engine import assess
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.report import Results
from standards.sheets.cells import flatten
from tests.certificates.kinds import amendment, as_found_and_adjusted, oxygen_report
from tests.support import ROOT, readings_of


def misfits(value, kind, path=""):
    """Each place where JSON lacks a key, has one that is not declared, or holds another type."""
    origin, parts = get_origin(kind), get_args(kind)
    if kind is Any:
        return []
    if origin in (Union, UnionType):
        return min((misfits(value, part, path) for part in parts), key=len)
    if is_typeddict(kind) and isinstance(value, dict):
        declared = get_type_hints(kind)
        # Under postponed annotations, `__required_keys__` knows nothing of `NotRequired`.
        marked = get_type_hints(kind, include_extras=True)
        required = {key for key in declared if marked[key] == declared[key]}
        wrong = [f"{path}.{key}" for key in (required - value.keys()) | (value.keys() - declared.keys())]
        inner = [(key, value[key], declared[key]) for key in value if key in declared]
    elif origin in (dict, Mapping) and isinstance(value, dict):
        wrong, inner = [], [(key, item, parts[1]) for key, item in value.items()]
    elif origin in (list, Sequence) and isinstance(value, list):
        wrong, inner = [], [("*", item, parts[0]) for item in value]
    else:
        fits = value in parts if origin is Literal else type(value) is kind
        return [] if fits else [f"{path} = {value!r:.60}"]
    return wrong + [found for key, item, part in inner for found in misfits(item, part, f"{path}.{key}")]


def test_a_missing_key_an_unknown_one_and_a_wrong_type_are_found():
    found = misfits({"references": [], "checks": [{"printed": "yes"}], "more": 1}, Traceability)
    assert {".more", ".checks.*.code", ".checks.*.printed = 'yes'"} <= set(found)


@pytest.mark.parametrize(
    "issue", [amendment, as_found_and_adjusted, oxygen_report, lambda lab: lab.issued("anemometer")]
)
def test_what_is_stored_today_has_its_declared_shape(lab, issue):
    certificate = issue(lab)
    certificate.refresh_from_db()
    assert misfits(certificate.snapshot, Snapshot) == []
    assert misfits(certificate.session.evaluation, EvaluationJson) == []
    assert misfits(certificate.session.traceability, Traceability) == []


def test_a_specimen_has_the_shape_of_any_snapshot(lab):
    procedure = get_procedure("toc")
    live = assess(procedure, flatten(procedure.sheet, readings_of("toc")), {"decision_rule": "simple"})
    snapshot = specimen(procedure, Results(live.work.record, live.as_json()))
    assert misfits(json.loads(json.dumps(snapshot)), Snapshot) == []


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_what_a_release_stored_has_the_declared_shape(release, tmp_path):
    kept = tmp_path / "lims.sqlite3"
    kept.write_bytes(lzma.decompress((ROOT / "tests/releases" / release / "lims.sqlite3.xz").read_bytes()))
    with closing(sqlite3.connect(kept)) as database:
        for table, column, kind in (
            ("certificates_certificate", "snapshot", Snapshot),
            ("calibrations_session", "evaluation", EvaluationJson),
            ("calibrations_session", "traceability", Traceability),
        ):
            rows = database.execute(f"SELECT {column} FROM {table} WHERE {column} IS NOT NULL").fetchall()
            assert rows
            assert {found for (text,) in rows for found in misfits(json.loads(text), kind)} == set()
