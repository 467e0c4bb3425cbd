"""A number keeps its unit from the registers to the record, and a reference is held to its range."""

import json
from datetime import timedelta
from fractions import Fraction
from functools import partial
from random import Random

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from lims.audit.services import current
from lims.calibrations.models import Session
from lims.calibrations.selectors import certified_values, references
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.unit_faults import unit_faults
from lims.calibrations.services import drafts, readings
from lims.core.errors import Invalid, Refusal
from lims.instruments import services as registers
from lims.instruments.models import Instrument, Reference, ReferenceCertificate
from lims.instruments.ranges import spans, upper_end
from lims.lab.models import Capability, OwnComponent, Scope
from lims.lab.services import save_setting
from standards.errors import InvalidInput
from standards.evaluation.engine import evaluate_cells
from standards.formulas import build, read_toml, starting_points
from standards.metrology.rounding import brief
from standards.metrology.units import Conversion
from standards.sheets.cells import flatten, nest
from standards.sheets.record import Record
from tests.lims.test_imports import previewed
from tests.procedures.helpers import released
from tests.support import ROOT, pdf_text, squeezed

FILES = ROOT / "tests" / "faults" / "procedures"


def document(name):
    return read_toml((FILES / f"{name}.toml").read_bytes())


def record(name):
    return json.loads((FILES / f"{name}.json").read_text())["readings"]


def part(written, key):
    return next(
        item
        for section in written["sections"]
        for item in (*section.get("fields", ()), *section.get("formulas", ()))
        if item["key"] == key
    )


def reference(lab, kind, measuring_range="", code="R-1", **stated):
    entry = {"code": code, "kind": kind, "name": "Standard", "measuring_range": measuring_range}
    made, today = registers.save(lab.admin, Reference(), entry), timezone.localdate()
    days = {"valid_from": today - timedelta(9), "valid_until": today + timedelta(9)}
    registers.save_certificate(
        lab.admin, ReferenceCertificate(reference=made), {"number": "C", "issuer": "x", **days, **stated}
    )
    return made


def measured(lab, code, typed, chosen, *, leave=(), item=None, **details):
    """A guided draft. The cells in `leave` stay as the registers filled them."""
    entry = {"customer": lab.subject("toc")["instrument"].customer, "name": "Item"}
    entry |= {"serial_number": f"S-{Instrument.objects.count()}", "model": "M", **(item or {})}
    instrument = registers.save(lab.technician, Instrument(), entry)
    draft = drafts.open_session(
        lab.technician, code, {"instrument": instrument, "references": chosen, **details}
    )
    sheet, filled = draft.procedure.sheet, EvaluatedRecord.of(current(draft)).written.cells()
    cells = {path: text for path, text in flatten(sheet, typed).items() if not path.startswith(leave)}
    cells |= {path: text for path, text in filled.items() if path.startswith(leave)}
    return current(readings.replace_readings(lab.technician, current(draft), None, nest(sheet, cells)))


def found(draft):
    return {item["code"]: item for item in EvaluatedRecord.of(current(draft)).findings}


def evaluated(written, typed, **options):
    procedure = build(written).checked()
    return evaluate_cells(procedure, flatten(procedure.sheet, typed), options)


@pytest.mark.parametrize("scale", [{}, {"scale": "1000"}])
def test_an_mpe_in_mpa_fills_a_field_in_kpa(lab, scale):
    written = document("kpa")
    part(written, "refmpe").update(scale)
    released(lab, written)
    standard = reference(lab, "pressure_standard", mpe="0.001")
    draft = measured(lab, "kpa", record("kpa"), [standard], leave=("s.refmpe",))
    assert draft.evaluation["results"]["s"] == {"err": "1.0", "err_expanded": "1.2"}
    assert unit_faults(lab.approve(draft).session) == []
    assert (
        found(measured(lab, "kpa", record("kpa"), [standard]))["reference_value_far"]["severity"]
        == "blocking"
    )


def test_a_coarse_standard_fails_the_quarter_of_the_mpe(lab):
    released(lab, document("gauge_kpa"))
    standard = reference(lab, "pressure_standard", mpe="0.03")
    leave, item = ("setup.refmpe", "setup.top"), {"measuring_range": "(0~0.6) MPa"}
    draft = measured(lab, "gauge_kpa", record("gauge_kpa"), [standard], leave=leave, item=item)
    assert [EvaluatedRecord.of(draft).written.cells()[path] for path in leave] == ["30", "600"]
    assert (draft.conclusion, found(draft)["ratio"]["severity"]) == ("invalid", "blocking")


@pytest.mark.parametrize(
    ("key", "change", "words"),
    [
        ("refmpe", {"scale": "100"}, "From MPa to kPa the factor is 1000, but the scale is 100"),
        ("refmpe", {"unit": "格"}, "MPa cannot be converted to 格"),
        ("src", {"is": "rectangular(applied, 1000 * refmpe)"}, "src multiplies by 1000 again"),
    ],
)
def test_units_that_do_not_fit_warn_the_author_and_stop_the_record(key, change, words):
    written = document("kpa")
    part(written, key).update(change)
    built = build(written)
    assert any(words in item.message.en for item in built.warnings if item.code == "units")
    item = {"code": "R", "name": "x", "kind": "pressure_standard", "checks": {}}
    item["certificate"] = {"values": {"mpe": "0.001"}}
    cells = Record(built.procedure.sheet, flatten(built.procedure.sheet, record("kpa")))
    (finding,) = certified_values.value_findings(built.procedure.needs[0], cells, [item])
    assert (finding.code, finding.severity) == ("reference_unit", "blocking")
    assert words in finding.message.en
    assert references.reference_values(built.procedure, cells, [item]) == {}


def test_a_range_of_another_kind_is_named_and_not_taken(lab):
    released(lab, document("gauge_mpa"))
    draft = measured(lab, "gauge_mpa", {}, [], leave=("setup.top",), item={"measuring_range": "(0~100) °C"})
    assert "setup.top" not in EvaluatedRecord.of(draft).written.cells()
    assert "“(0~100) °C” cannot be converted to MPa" in found(draft)["instrument_unit"]["message"]


def test_a_checks_result_is_converted_for_the_procedure_that_reads_it(lab):
    check = {"format": 1, "code": "zero", "title": "Zero", "activity": "internal"}
    check["sections"] = [
        {
            "key": "z",
            "fields": [{"key": "shown", "unit": "Pa"}],
            "formulas": [{"key": "offset", "unit": "Pa", "is": "shown", "report": True, "places": 0}],
        }
    ]
    check["examples"] = [{"readings": {"z": {"shown": "5"}}, "expect": {"results": {"z": {"offset": "5"}}}}]
    released(lab, check)
    written = document("kpa")
    written["references"][0]["checks"] = ["zero"]
    part(written, "refmpe")["from"] = "pressure_standard.offset"
    released(lab, written)
    standard = reference(lab, "pressure_standard")
    draft = drafts.open_session(lab.technician, "zero", {"equipment": standard})
    lab.approve(readings.replace_readings(lab.technician, current(draft), None, {"z": {"shown": "250"}}))
    draft = measured(lab, "kpa", record("kpa"), [standard], leave=("s.refmpe",))
    assert EvaluatedRecord.of(draft).written.cells()["s.refmpe"] == "0.25"


def test_a_point_has_its_own_unit(lab):
    released(lab, document("torque_point"))
    scope = {"standard": "torque_point", "quantity": "e", "low": "10", "high": "0.6 kN·m"}
    save_setting(lab.manager, Scope(), scope)
    save_setting(
        lab.manager, Capability(), {"measurand": "torque_point.e", "expanded": "1", "relative": True}
    )
    draft = measured(lab, "torque_point", record("torque_point"), [reference(lab, "torque_tester")])
    assert [row["e_expanded"] for row in draft.evaluation["results"]["points"]] == ["1.0"] * 3
    assert draft.evaluation["characteristics"][1]["point_unit"] == "N·m"
    assert found(draft)["outside_scope"]["message"].endswith(
        ": 1000 N·m is outside the lab's accredited scope."
    )
    assert "(10 ~ 600) N·m" in lab.browser("manager").get("/lab/").text
    with pytest.raises((ValidationError, Invalid), match=r"5 kPa.*N·m"):
        save_setting(lab.manager, Scope(), scope | {"low": "5 kPa"})


def test_a_per_cent_of_the_point_is_converted_to_the_results_unit():
    written = document("kpa")
    part(written, "err").update(point="applied", unit="Pa", **{"is": "1000 * (rd - src)"})
    cmc = [{"quantity": "err", "expanded": "1", "relative": True}]
    assert evaluated(written, record("kpa"), cmc=cmc)["results"]["s"]["err_expanded"] == "6000"
    part(written, "err")["point"] = "temperature"
    (finding,) = (
        item
        for item in evaluated(written, record("kpa"), cmc=cmc)["findings"]
        if item["severity"] == "blocking"
    )
    assert "°C cannot be converted to Pa" in finding["message"]


@pytest.mark.parametrize(
    ("name", "kind", "keys", "ends"),
    [
        ("chamber", "logger", ("upper", "lower"), ("-60", "100")),
        ("torque", "torque_tester", ("e",), ("10", "1000")),
    ],
)
def test_without_a_point_no_accreditation_rests_on_a_range(lab, name, kind, keys, ends):
    warnings = [item for item in build(document(name)).warnings if item.code == "no_point"]
    assert len(warnings) == len(keys)
    assert ('point = "tset"' if name == "chamber" else 'point = "setv"') in warnings[0].message.en
    released(lab, document(name))
    for key in keys:
        save_setting(
            lab.manager, Scope(), {"standard": name, "quantity": key, "low": ends[0], "high": ends[1]}
        )
    draft = measured(lab, name, record(name), [reference(lab, kind)])
    assert draft.evaluation["scope"] == "outside"
    assert "outside_scope" not in found(draft)
    assert found(draft)["no_point"]["printed"]
    reasons = dict.fromkeys(EvaluatedRecord.of(draft).deviations, "Known")
    certificate = lab.approve(drafts.change_details(lab.technician, draft, None, {"justifications": reasons}))
    printed = squeezed(pdf_text(lab.render(certificate).document.pdf))
    assert "不声明该结果获认可" in printed
    assert "DEMOL00000" not in printed
    assert "has no check point" in unit_faults(certificate.session)[0].en


def test_without_a_point_a_whole_scope_holds_and_the_record_is_told(lab):
    released(lab, document("torque"))
    save_setting(lab.manager, Scope(), {"standard": "torque"})
    draft = measured(lab, "torque", record("torque"), [reference(lab, "torque_tester")])
    finding = found(draft)["no_point"]
    assert (draft.evaluation["scope"], finding["severity"], finding["printed"]) == ("within", "note", False)


def test_without_a_point_a_component_in_per_cent_is_a_deviation():
    components = [{"quantity": "err", "source": "Drift", "u": "1", "relative": True}]
    (finding,) = evaluated(document("kpa"), record("kpa"), components=components)["findings"]
    assert (finding["code"], finding["severity"]) == ("no_point", "deviation")


def test_without_a_point_no_cmc_is_picked_by_the_error():
    cmc = [{"quantity": "upper", "low": "-60", "high": "100", "expanded": "0.5"}]
    evaluation = evaluated(document("chamber"), record("chamber"), cmc=cmc)
    assert evaluation["results"]["summary"]["upper_expanded"] == "0.091"
    assert evaluation["outside_scope"] == ["summary"]


def test_with_its_point_a_chamber_at_121_is_outside():
    written = document("chamber")
    for key in ("upper", "lower"):
        part(written, key)["point"] = "tset"
    scope = [{"quantity": key, "low": "-60", "high": "373.15 K"} for key in ("upper", "lower")]
    evaluation = evaluated(written, record("chamber"), scope=scope)
    assert evaluation["scope"] == "outside"
    assert sum("121 °C is outside" in item["message"] for item in evaluation["findings"]) == 2


def test_a_customers_limit_of_another_kind_is_refused():
    limits = [{"characteristic": "err", "high": "2 mm"}]
    with pytest.raises(InvalidInput) as refused:
        evaluated(document("kpa"), record("kpa"), limits=limits, decision_rule="simple")
    (error,) = refused.value.errors
    assert (error.field, error.code) == ("options.limits.0.high", "wrong_unit")


@pytest.mark.parametrize(
    ("name", "typed", "kind", "text", "severity"),
    [
        ("gauge_mpa", "gauge_60mpa", "pressure_standard", "(0~2.5) MPa", "blocking"),
        ("gauge_mpa", "gauge_60mpa", "pressure_standard", "0-2.5", "blocking"),
        ("gauge_mpa", "gauge_60mpa", "pressure_standard", "(0~600) kgf/cm²", "blocking"),
        ("gauge_mpa", "gauge_60mpa", "pressure_standard", "(20~100) MPa", "blocking"),
        ("gauge_mpa", "gauge_60mpa", "pressure_standard", "(1~600) bar", None),
        ("gauge_mpa", "gauge_mpa", "pressure_standard", "(0~1600) kPa", None),
        ("kpa", "kpa", "pressure_standard", "±30 kPa", "blocking"),
        ("torque", "torque", "torque_tester", "(10~500) Nm", "blocking"),
        ("chamber", "chamber", "logger", "-80～100℃", "blocking"),
        ("chamber", "chamber", "logger", "(50~300) ℃", None),
    ],
)
def test_a_reference_is_held_to_its_range(lab, name, typed, kind, text, severity):
    released(lab, document(name))
    draft = measured(lab, name, record(typed), [reference(lab, kind, text)])
    assert found(draft).get("reference_range", {}).get("severity") == severity
    assert "reference_range_unread" not in found(draft)
    assert ("reference_range" in {fault.code for fault in EvaluatedRecord.of(draft).obstacles}) == bool(
        severity
    )


def test_two_references_share_a_range_and_one_that_cannot_be_read_is_named(lab):
    released(lab, document("gauge_mpa"))
    low, high, other = (
        reference(lab, "pressure_standard", text, code=text) for text in ("0~25 MPa", "25~60 MPa", "见证书")
    )
    draft = partial(measured, lab, "gauge_mpa", record("gauge_60mpa"))
    assert "reference_range" not in found(draft([low, high]))
    assert found(draft([other]))["reference_range_unread"]["severity"] == "note"


def test_a_reference_without_a_range_does_not_silence_anothers(lab):
    released(lab, document("gauge_mpa"))
    chosen = [reference(lab, "pressure_standard", text, code=f"R{text}") for text in ("0~2.5 MPa", "")]
    draft = measured(lab, "gauge_mpa", record("gauge_60mpa"), chosen)
    assert found(draft)["reference_range"]["severity"] == "deviation"


def test_a_references_figures_do_not_change_their_unit_with_its_kind(lab):
    barometer = reference(lab, "barometer", mpe="0.4")
    with pytest.raises((ValidationError, Invalid), match=r"in hPa.*in Pa"):
        registers.save(lab.admin, barometer, {"kind": "manometer"})
    (refused,) = previewed(lab, "references", "code,kind,name\nR-1,manometer,Standard\n").preview["errors"]
    assert refused["code"] == "other_unit"
    registers.save_certificate(lab.admin, barometer.latest_certificate, {"mpe": ""}, "The kind was wrong")
    assert registers.save(lab.admin, barometer, {"kind": "manometer"}).unit == "Pa"


def test_a_kind_without_a_unit_that_fills_a_field_with_one_is_questioned():
    written = document("kpa")
    assert "references.0.unit" not in {item.path for item in build(written).warnings}
    del written["references"][0]["unit"]
    assert "references.0.unit" in {item.path for item in build(written).warnings}


def test_where_the_work_may_be_sound_a_range_asks_for_a_justification(lab):
    written = document("chamber")
    written["references"].append({"kind": "thermometer", "unit": "°C"})
    released(lab, written)
    chosen = [reference(lab, "logger"), reference(lab, "thermometer", "(0~50) °C", code="Room")]
    assert (
        found(measured(lab, "chamber", record("chamber"), chosen))["reference_range"]["severity"]
        == "deviation"
    )
    written["references"][1]["covers"] = ["temperature"]
    released(lab, written)
    assert "reference_range" not in found(measured(lab, "chamber", record("chamber"), chosen))


def test_weights_may_be_put_together(lab):
    released(lab, starting_points()["balance"])
    typed = starting_points()["balance"]["examples"][0]["readings"]
    for text, severity in (("1 mg~100 g", "deviation"), ("1 mg~500 mg", "blocking")):
        draft = measured(lab, "balance", typed, [reference(lab, "weights", text, code=text)])
        assert found(draft)["reference_range"]["severity"] == severity


@pytest.mark.parametrize(
    ("name", "kind", "wide", "narrow"),
    [
        ("anemometer", "manometer", "(0~1500) Pa", "(0~20) mmH₂O"),
        ("anemometer", "wind_tunnel", "(0.4~30) m/s", "(0.4~20) m/s"),
        ("anemometer", "barometer", "(80~106) kPa", "(500~800) hPa"),
        ("chloride", "potential_source", "(0~2) V", "(0~100) mV"),
        ("dissolved_oxygen", "thermometer", "(0~50) ℃", "(50~100) ℃"),
        ("sf6_density", "barometer", "(600~800) mmHg", "(50~80) kPa"),
    ],
)
def test_a_built_in_procedure_holds_its_references_to_their_ranges(lab, name, kind, wide, narrow):
    draft = lab.draft(name)
    for text, blocked in ((wide, False), (narrow, True)):
        registers.save(lab.admin, draft.references.get(kind=kind), {"measuring_range": text})
        assert (
            "reference_range" in {fault.code for fault in EvaluatedRecord.of(current(draft)).obstacles}
        ) == blocked


@pytest.mark.parametrize(
    ("text", "unit", "ends"),
    [
        ("（-0.1～2.5）Mpa", "kPa", [(-100, 2500)]),
        ("-80--20 ℃", "°C", [(-80, -20)]),
        ("-20 to -5 °C", "K", [(Fraction("253.15"), Fraction("268.15"))]),
        ("1mg-200g", "g", [(Fraction(1, 1000), 200)]),
        ("≤220 g", "g", [(None, 220)]),
        ("1e-3~1 V", "mV", [(1, 1000)]),
        ("量程1: 0~2 V; 量程2: ±20 V", "V", [(0, 2), (-20, 20)]),
        ("(0~60) MPa（表压）", "MPa", [(0, 60)]),
        ("1×10-3", "V", []),
        ("0～60MPa 0.05级", "MPa", [(0, 60)]),
        ("0.05级 (0~60)MPa", "MPa", [(0, 60)]),
        ("0~60 MPa ±0.05%FS", "MPa", [(0, 60)]),
        ("(0~25)MPa (0~60)MPa", "MPa", [(0, 25), (0, 60)]),
        ("-100kPa~0~2.5MPa", "kPa", [(-100, 2500)]),
        ("0~1000V DC", "V", [(0, 1000)]),
        ("Max 220 g d=0.1 mg", "g", [(None, 220)]),
        ("≥10 MPa", "MPa", []),
    ],
)
def test_a_range_reads_as_labs_write_it(text, unit, ends):
    assert [span.ends(unit) for span in spans(text)] == ends


def test_a_resolution_is_a_difference_and_a_range_is_not():
    assert (upper_end("0.1 K", "°C", difference=True), upper_end("(200~400) K", "°C")) == ("0.1", "126.85")


def test_a_division_beside_a_range_is_not_its_top():
    assert (upper_end("220g/0.1mg", "g"), upper_end("0~2.5 MPa; 0.05", "MPa")) == ("220", "2.5")


def test_a_record_of_an_earlier_release_is_listed_for_its_unit_and_its_range(lab, monkeypatch):
    released(lab, document("kpa"))
    standard = reference(lab, "pressure_standard", "(0~0.25) MPa", mpe="0.001")
    with monkeypatch.context() as earlier:
        earlier.setattr(certified_values, "fill_conversion", lambda fill, *units: Conversion(fill.scale))
        earlier.setattr(references, "range_findings", lambda *given: ())
        session = lab.approve(measured(lab, "kpa", record("kpa"), [standard])).session
    session = Session.objects.get(pk=session.pk)
    del session.traceability["references"][0]["unit"]
    value, reach = unit_faults(session)
    assert (
        value.en == "Reference MPE is 0.001 kPa, but the certificate of R-1 Standard, converted, gives 1 kPa."
    )
    assert "600 kPa，超出 R-1 Standard 的测量范围" in reach.zh
    assert unit_faults(lab.issued("sf6_density").session) == []


# Each unit with its size in the first, and for a temperature its zero. They are written out here from their definitions.
PRESSURES = {"MPa": 1, "kPa": "0.001", "bar": "0.1", "hPa": "0.0001", "N/mm²": 1, "kgf/cm²": "0.0980665"}
TEMPERATURES = {
    "°C": (1, 0),
    "℃": (1, 0),
    "K": (1, "-273.15"),
    "mK": ("0.001", "-273.15"),
    "°F": ("5/9", "-160/9"),
}
KINDS = {
    "MPa": {unit: (size, 0) for unit, size in PRESSURES.items()},
    "°C": TEMPERATURES,
}
# A value that ends in every one of its kind's units.
STEPS = {"MPa": Fraction("0.000980665"), "°C": Fraction("0.05")}


def restatable(unit):
    fields = [
        {"key": "top", "unit": unit, "from": "instrument.measuring_range"},
        {"key": "step", "unit": unit, "from": "instrument.resolution"},
        {"key": "mpe", "unit": unit, "from": "source.mpe"},
        {"key": "xs", "unit": unit, "count": [2, 2], "from": "source.points"},
        {"key": "cs", "unit": unit, "count": [2, 2], "from": "source.corrections"},
    ]
    formulas = [
        {"key": "applied", "is": "rectangular(nominal + interpolate(nominal, xs, cs), mpe)"},
        {"key": "digit", "is": "rectangular(shown, step / 2)"},
        {"key": "error", "is": "digit - applied", "report": True, "role": "error"},
        {"key": "left", "is": "top - nominal", "report": True, "places": 9},
    ]
    rows = {"key": "points", "rows": [1, 5], "formulas": [item | {"unit": unit} for item in formulas]}
    rows["fields"] = [{"key": key, "unit": unit} for key in ("nominal", "shown")]
    setup = {"top": "2", "step": "1", "mpe": "1", "xs": ["0", "2"], "cs": ["0", "0"]}
    example = {"readings": {"setup": setup, "points": [{"nominal": "1", "shown": "1"}]}}
    example["expect"] = {"results": {"points": [{"left": "1.000000000"}]}}
    return {"format": 1, "code": "any", "title": "Any", "activity": "calibration", "examples": [example]} | {
        "sections": [{"key": "setup", "fields": fields}, rows]
    }


def outcome(lab, own, steps, unit_for):
    """Everything is a number of steps. `unit_for` gives the unit in which each input is then written."""

    def number(count):
        return brief(count * STEPS[own], 24)

    def written(count, *, difference=True):
        size, zero = map(Fraction, KINDS[own][unit := unit_for()])
        return f"{brief((count * STEPS[own] - (0 if difference else zero)) / size, 24)} {unit}"

    value = partial(written, difference=False)
    with transaction.atomic():
        table = [
            {"point": value(at), "correction": written(size)} for at, size in ((0, 1), (1000, steps["c"]))
        ]
        reach = f"{value(100)}~{value(steps['reach'])}"
        standard = reference(lab, "source", reach, mpe=written(steps["mpe"]), points=table)
        ends = {"low": value(100), "high": value(steps["scope"])}
        save_setting(lab.manager, Scope(), {"standard": "any", "quantity": "error", **ends})
        cmc = {"low": value(0), "high": value(steps["cmc_top"]), "expanded": written(steps["cmc"])}
        save_setting(lab.manager, Capability(), {"measurand": "any.error", **cmc})
        save_setting(
            lab.manager, OwnComponent(), {"measurand": "any.error", "source": "Drift", "u": written(1)}
        )
        limit = {"characteristic": "error", "low": written(-steps["limit"]), "high": written(steps["limit"])}
        draft = measured(
            lab,
            "any",
            {"points": [{"nominal": number(at), "shown": number(at + 4)} for at in (100, 400, 800)]},
            [standard],
            leave=("setup",),
            item={"measuring_range": f"{value(0)}~{value(900)}", "resolution": written(steps["step"])},
            options={"decision_rule": "simple", "limits": [limit]},
        )
        results = draft.evaluation["results"]
        verdicts = [item["outcome"] for item in results["conformity"]["items"]]
        said = sorted((item["code"], item["field"]) for item in EvaluatedRecord.of(draft).findings)
        transaction.set_rollback(True)
    return results["points"], verdicts, draft.evaluation["scope"], said


@pytest.mark.parametrize(("own", "kept_in"), [("MPa", "MPa"), ("MPa", "kPa"), ("°C", "K"), ("°C", "°F")])
def test_restating_any_input_in_another_unit_changes_nothing(lab, own, kept_in):
    released(lab, restatable(own) | {"references": [{"kind": "source", "unit": kept_in}]})
    random, seen = Random(own + kept_in), []
    for _case in range(4):
        steps = {key: random.randint(1, 6) for key in ("c", "mpe", "cmc", "step", "limit")}
        # Ends that fall on a point, or just short of one.
        steps |= {key: random.choice([399, 400, 799, 800, 1000]) for key in ("reach", "scope", "cmc_top")}
        plain = outcome(lab, own, steps, lambda: own)
        assert outcome(lab, own, steps, lambda: random.choice(list(KINDS[own]))) == plain
        assert [Fraction(row["left"]) for row in plain[0]] == [n * STEPS[own] for n in (800, 500, 100)]
        error = Fraction(plain[0][0]["error"]) / STEPS[own]
        assert abs(error - 3 + Fraction(steps["c"] - 1, 10)) < 1
        seen.append(plain)
    assert len({repr(item) for item in seen}) > 1


def test_a_relative_results_point_needs_its_unit():
    written = document("torque_point")
    del part(written, "setv")["unit"]
    assert any("has no unit" in item.message.en for item in build(written).warnings if item.code == "units")


def test_a_new_version_keeps_the_unit_of_its_points(lab):
    released(lab, document("torque"))
    written = document("torque_point") | {"code": "torque"}
    released(lab, written)
    part(written, "e")["point_unit"] = "kN·m"
    with pytest.raises(Refusal) as refused:
        released(lab, written)
    assert "other_point_unit" in {fault.code for fault in refused.value.faults}
