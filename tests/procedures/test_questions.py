"""A procedure that begins with questions, and its trial with the lab's references and CMCs."""

from datetime import timedelta
from itertools import product
from math import hypot, sqrt

import pytest
from django.urls import reverse
from django.utils import timezone

from lims.instruments import services as registers
from lims.instruments.models import Reference, ReferenceCertificate
from lims.lab.models import Capability, Scope
from lims.lab.services import save_setting
from lims.procedures import services
from lims.procedures.models import ProcedureVersion
from standards.evaluation.engine import evaluate_cells
from standards.evaluation.procedure import Activity
from standards.evaluation.references import ReferenceKind
from standards.formulas import build
from standards.formulas.questions import Answers, Gives, document_for
from standards.text import Text
from tests.procedures.helpers import released
from tests.procedures.test_editor import Editor

GAUGE = {
    "title_en": "Digital gauge",
    "source": "LAB-P-01",
    "activity": "both",
    "units": "kPa, bar",
    "resolution": "0.1",
    "points": "50",
    "points_in": "percent",
    "readings": "3",
    "reads": "instrument",
    "kind_name": "Pressure standard",
    "gives": "curve",
    "drift": "±50 Pa",
    "limit": "0.5",
    "of_reading": "0.1",
    "of_span": "0.2",
}
ROOM = {"room.room_temperature": "20", "room.humidity": "50"}
CELLS = ROOM | {"setup.unit": "bar", "setup.bottom": "2", "setup.top": "8"}
CELLS |= {f"points.0.readings.{n}": text for n, text in enumerate(("5.010", "5.012", "5.011"))}
TYPED = {"typed.digital_gauge_reference": "Point, Correction, U, k\n0, 0, 0.2, 2\n1000, 0.4, 0.2, 2"}
KIND = ReferenceKind("standard", Text("标准器", "Standard"), "N·m")


def answer(lab, **changes):
    return lab.browser("technician").post(reverse("procedure-questions"), GAUGE | changes)


@pytest.fixture
def gauge(lab):
    assert answer(lab).status_code == 302
    return Editor(lab, ProcedureVersion.objects.get())


def keep(editor, **more):
    return editor.post(action={"do": "keep", "text": "By hand"}, **{"cells": CELLS} | more)


def test_the_answers_give_the_error_u_and_limit_that_are_worked_by_hand(gauge):
    state = gauge.send(cells=CELLS, lab=TYPED, view="budgets")
    assert [item["long"] for item in state["problems"]] == ["It needs at least one worked example."]
    # In bar: the scatter, half a step, the certificate's U/k and the drift. 40 degrees of freedom give 2.06.
    combined = hypot(0.001 / sqrt(3), 0.0005 / sqrt(3), 0.002 / 2, 0.0005 / sqrt(3))
    assert 2 * (combined / (0.001 / sqrt(3))) ** 4 == pytest.approx(40.5)
    assert 0.0025 < 2.06 * combined < 0.0026
    results = state["trial"]["results"]
    assert state["trial"]["cells"]["points.0.nominal"] == "5"
    assert results["points.0.error"] == "0.0090"  # 5.011 − (5 + 0.002)
    assert results["points.0.error_expanded"] == "0.0026"
    assert results["points.0.error_permitted"] == "±0.022011"  # 0.005 + 0.1 % of 5.011 + 0.2 % of 6
    assert state["trial"]["conclusion"]["code"] == "pass"
    outcome = state["trial"]["outcome"]
    assert outcome.index("mean_read = repeated(readings)") < outcome.index("Share of variance")


def test_a_reference_that_is_read_gives_the_other_sign():
    answers = Answers("w", KIND.label, ("N·m",), KIND, Gives.MPE, 1, reads_reference=True)
    cells = {
        "setup.step": "0.1",
        "setup.scatter": "0.3",
        "points.0.nominal": "100",
        "points.0.readings.0": "98.0",
    }
    references = [{"kind": "standard", "code": "T", "lines": [{"mpe": "0.5 %rdg", "unit": "N·m"}]}]
    found = evaluate_cells(build(document_for(answers)).checked(), ROOM | cells, {"references": references})
    assert 0.83 < 2 * hypot(0.3, 0.05 / sqrt(3), 0.5 / sqrt(3)) < 0.84
    assert [found["results"]["points"][0][key] for key in ("error", "error_expanded")] == ["2.00", "0.84"]
    assert found["findings"] == []


@pytest.mark.parametrize("units", [("N·m",), ("N·m", "kgf·m"), ("°C", "°F"), ("%RH",)])
def test_no_answers_give_a_warning(units):
    for gives, reads_reference, size in product(Gives, (False, True), ("", "0.1")):
        if not (reads_reference and gives is Gives.VALUE):
            sizes = dict.fromkeys(("resolution", "drift", "limit", "of_reading", "of_span"), size)
            more = {"activity": Activity.VERIFICATION, "also": Activity.CALIBRATION} if size else {}
            kind = ReferenceKind("standard", KIND.label, units[0])
            answers = Answers(
                *("a", KIND.label, units, kind, gives, 3 if size else 1),
                source="LAB-1",
                reads_reference=reads_reference,
                **sizes | more,
            )
            built = build(document_for(answers))
            assert [item.path for item in built.errors + built.warnings] == ["examples"], answers


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"units": "kPa, mm"}, "units"),
        ({"kind": "thermometer"}, "kind"),
        ({"points_in": "unit"}, "points"),
        ({"points": "1, x"}, "points"),
        ({"limit": "", "of_reading": "", "of_span": ""}, "limit"),
        ({"resolution": "0"}, "resolution"),
        ({"drift": "1 mm"}, "drift"),
        ({"gives": "value", "reads": "reference"}, "gives"),
        ({"quantity": 'a")'}, "quantity"),
    ],
)
def test_an_answer_that_cannot_be_is_named(lab, changes, field):
    assert list(answer(lab, **changes).context["form"].errors) == [field]
    assert not ProcedureVersion.objects.exists()


def test_a_trial_takes_the_register_and_the_cmc_and_is_kept_without_them(lab, gauge):
    assert keep(gauge, lab=TYPED).status_code == 200
    version = services.release(lab.manager, gauge.version)
    values = {
        "code": "P-1",
        "kind": "digital_gauge_reference",
        "name": "Piston",
        "measuring_range": "0~10 bar",
    }
    reference, today = registers.save(lab.manager, Reference(), values), timezone.localdate()
    lines = [{"range": "0 ~ 1000 kPa", "correction": "0.3 kPa", "expanded": "0.2 kPa", "k": "2"}]
    lines += [{"quantity": "vacuum", "mpe": "1 kPa"}]
    valid = {"valid_from": today, "valid_until": today + timedelta(300)}
    values = {"number": "C-1", "issuer": "Institute", "lines": lines}
    registers.save_certificate(lab.manager, ReferenceCertificate(reference=reference), values | valid)
    for code, size in (("digital-gauge", "0.5"), ("digital-gauge-calibration", "0.7")):
        save_setting(lab.manager, Capability(), {"measurand": f"{code}.error", "expanded": size})

    editor, chosen = (
        Editor(lab, services.copy(lab.technician, version)),
        {f"reference.{reference.pk}": "true"},
    )
    assert "digital_gauge_reference.vacuum.mpe" in str(editor.state["completions"]["figures"])

    def tried(**more):
        results = editor.send(cells=CELLS, options=editor_options, lab=chosen | more)["trial"]["results"]
        return results["points.0.error"], results["points.0.error_expanded"]

    editor_options = editor.state["start"]["options"]
    assert tried() == ("0.0080", "0.0026")
    assert "P-1 Piston" in editor.state["lab"]
    assert tried(capability="true") == ("0.0080", "0.0050")
    assert tried(capability="true", second="true") == ("0.0080", "0.0070")
    assert editor.state["trial"]["conclusion"]["code"] == "reported"
    assert "accredited scope" not in editor.state["trial"]["outcome"]
    scope = {"standard": "digital-gauge-calibration", "quantity": "error", "low": "0", "high": "400"}
    save_setting(lab.manager, Scope(), scope)
    tried(capability="true", second="true")
    assert "accredited scope" in editor.state["trial"]["outcome"]
    assert keep(editor, lab=chosen | {"second": "true"}).json()["code"] == "second_activity"

    editor.state = keep(editor, lab=chosen | {"capability": "true"}).json()
    editor.send(edits={"sections.2.formulas.2.key": "deviation"})
    assert editor.stored["examples"][1]["expect"]["results"]["points"][0]["deviation_expanded"] == "0.0050"
    assert [run.passed for run in build(editor.stored).run_examples()] == [True, True]


def test_a_chosen_reference_fills_its_cells_and_its_lack_of_a_certificate_is_told(lab):
    version = services.start_from_library(lab.technician, "comparison")
    released(lab, version.document | {"source": {"number": "LAB-1"}})
    values = {"code": "I-1", "kind": "current_standard", "name": "Source"}
    reference, today = registers.save(lab.manager, Reference(), values), timezone.localdate()
    editor, chosen = Editor(lab, version), {f"reference.{reference.pk}": "true"}
    assert "no valid certificate" in editor.send(cells={}, lab=chosen)["trial"]["outcome"]
    values = {"number": "C-2", "issuer": "Institute", "mpe": "2 μA"}
    registers.save_certificate(
        lab.manager,
        ReferenceCertificate(reference=reference),
        values | {"valid_from": today, "valid_until": today},
    )
    assert editor.send(cells={}, lab=chosen)["trial"]["cells"]["setup.standard_mpe"] == "0.002"


def test_a_typed_table_that_cannot_be_read_names_its_cell(gauge):
    typed = {"typed.digital_gauge_reference": "Point, Correction, U, k\n0, x, 0.2, 2"}
    assert "B2" in gauge.send(cells=CELLS, lab=typed)["waiting"]
    assert "B2" in keep(gauge, lab=typed).text
