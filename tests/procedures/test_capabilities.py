"""A lab states its scope and CMCs as its accreditation lists them, and its records follow."""

import pytest
from django.core.exceptions import ValidationError

from lims.lab.models import Capability, Scope, measurand_choices
from lims.lab.services import save_setting
from lims.procedures import selectors
from standards.formulas import read_toml
from tests.procedures.helpers import released
from tests.procedures.test_units import measured
from tests.standards.formulas.test_capabilities import METER, meter

EXAMPLE = """
[[examples]]
source = "By hand"
readings.direct = [{ applied = "1", shown = "1" }]
expect.results.direct = [{ direct_error_expanded = "0.0000020" }]
"""
BAND = {"low": "100 mV", "high": "10", "parameter_low": "45", "parameter_high": "1 kHz"}


@pytest.fixture
def version(lab):
    return released(lab, read_toml(METER + EXAMPLE))


def test_a_record_takes_the_cmc_of_its_frequency_and_marks_what_is_beyond_the_scope(lab, version):
    size = {"expanded": "0.2 mV", "proportional": "300 ppm"}
    save_setting(lab.manager, Capability(), {"measurand": "meter.error", **BAND, **size})
    save_setting(lab.manager, Scope(), {"standard": "meter", "quantity": "error", "both_signs": True, **BAND})
    rows = [{"level": "2", "frequency": hertz, "read": "2"} for hertz in ("50", "5000")]
    draft = measured(lab, "meter", {"alternating": rows}, [])
    assert [row["error_expanded"] for row in draft.evaluation["results"]["alternating"]] == [
        "0.00080",
        "0.0000020",
    ]
    marks = [item["message"] for item in draft.evaluation["findings"] if " · Error" in item["message"]]
    assert [mark.partition(": ")[2] for mark in marks if "outside" in mark] == [
        "2 V, 5000 Hz is outside the lab's accredited scope."
    ]

    page = lab.browser("manager").get("/lab/").text
    for shown in ("AC voltage · Error", "±(0.100 ~ 10) V, (45 ~ 1000) Hz", "0.0002 V + 0.03 % · x"):
        assert shown in page
    (listed,) = lab.api("reader").get("cmc/").json()["results"]
    assert (listed["measurand"], listed["parameter_high"]) == ("meter.error", "1000")
    assert "Meter: DC voltage · Error [V]" in dict(measurand_choices()).values()


@pytest.mark.parametrize(
    ("setting", "values", "field"),
    [
        (Capability, {"measurand": "meter.direct_error", "expanded": "1", **BAND}, "parameter_low"),
        (Capability, {"measurand": "meter.error", "expanded": "1", "proportional": "3 V"}, "proportional"),
        (Scope, {"standard": "meter", "quantity": "direct_error", **BAND}, "parameter_low"),
        (Scope, {"standard": "meter", "quantity": "error", "low": "-1", "both_signs": True}, "low"),
        (Scope, {"standard": "meter", "both_signs": True}, "both_signs"),
    ],
)
def test_a_line_that_cannot_be_meant_is_refused_at_its_field(lab, version, setting, values, field):
    with pytest.raises(ValidationError) as refusal:
        save_setting(lab.manager, setting(), values)
    assert field in refusal.value.message_dict


@pytest.mark.parametrize(("old", "new"), [('unit = "Hz"', 'unit = "kHz"'), (', parameter = "frequency"', "")])
def test_a_new_version_keeps_the_second_parameter_that_ranges_are_stated_in(version, old, new):
    faults = selectors._breaks(meter(METER.replace(old, new)).checked())
    assert [fault.code for fault in faults] == ["other_parameter"]
