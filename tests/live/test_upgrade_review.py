"""What 1.1.0 really sealed, as the next version finds it."""

import pytest

from tests.live.harness import eventually
from tests.live.test_operation import RELEASES, released_lab

pytestmark = pytest.mark.live


def test_the_manager_is_told_of_a_u_that_was_a_thousand_times_too_small(tmp_path):
    lab, facts = released_lab(next(path for path in RELEASES if path.name == "1.1.0"), tmp_path)
    with lab:
        lab.serve()
        listed = eventually(lambda: [item for item in lab.every("affected/") if item["certificate"]])
        names = {item["id"]: item["item"] for item in lab.every("certificates/")}
        reasons = {names[item["certificate"]].split()[0]: item["reasons"] for item in listed}
        assert reasons.keys() == {"压力表", "氯离子含量测试仪"}
        assert any("is 0.001 kPa" in item["en"] and "gives 1 kPa" in item["en"] for item in reasons["压力表"])
        assert [item["code"] for item in reasons["氯离子含量测试仪"]] == ["condition_unstated"]
        (procedure,) = [item for item in lab.every("affected/") if item["version"]]
        assert lab.get(f"procedures/{procedure['version']}/").json()["code"] == "kpa"
        assert [item["code"] for item in procedure["reasons"]] == ["no_point", "unit_lost"]
        assert "whole" in lab.manage("verify_records", "--check-head", facts["head"])
