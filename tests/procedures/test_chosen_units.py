"""A unit that a row or a record chooses, from the register to the certificate."""

import json
from fractions import Fraction

import pytest
from lxml import etree

from certificates.changes import listed
from certificates.dcc import write_dcc
from certificates.dcc.units import dcc_unit
from lims.audit.services import current
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, readings, runs
from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.calibrations.sheet_files.writer import as_csv, as_xlsx
from lims.instruments import services as registers
from lims.instruments.models import Instrument
from lims.procedures.editor import changes
from lims.procedures.editor.forms import values_of
from standards.formulas import load, read_toml
from standards.sheets.record import Record
from tests.certificates.test_dcc import find, schema
from tests.procedures.helpers import released
from tests.procedures.test_units import reference
from tests.support import pdf_text, squeezed

METER = """
format = 2
code = "meter"
title = { zh = "电压表", en = "Voltmeter" }
source = { number = "LAB-E-01", title = "Calibration of voltmeters" }
activity = "calibration"
references = [{ kind = "source", unit = "V", least = 0 }]

[[tables]]
key = "spec"
columns = [{ key = "top", unit = "V" }, { key = "floor", unit = "μV" }]
rows = [["0.33", "3"], ["33", "200"]]

[[sections]]
key = "points"
title = { zh = "直流电压", en = "DC voltage" }
rows = [1, 10]
fields = [
  { key = "u", label = { zh = "单位", en = "Unit" }, kind = "unit", choices = ["mV", "V"] },
  { key = "set", label = { zh = "标准值", en = "Applied" }, unit = "=u", setup = true },
  { key = "read", label = { zh = "示值", en = "Indication" }, unit = "=u", role = "measured" },
]
formulas = [
  { key = "source", unit = "=u", is = 'normal(set, convert(band(abs(convert(set, "V")), top, floor)))' },
  { key = "error", label = { zh = "误差", en = "Error" }, unit = "=u", is = "read - source", report = true, role = "error" },
]

[[examples]]
source = "U is twice the table's 3 μV"
readings.points = [{ u = "mV", set = "10", read = "10.002" }]
expect.results.points = [{ error = "0.0020", error_expanded = "0.0060" }]
"""
GAUGE = """
format = 2
code = "gauge"
title = "Gauge"
activity = "verification"
references = [{ kind = "piston", unit = "MPa" }]

[[sections]]
key = "setup"
fields = [
  { key = "unit", kind = "unit", choices = ["MPa", "kPa", "kgf/cm²"] },
  { key = "top", unit = "=unit", from = "instrument.measuring_range" },
  { key = "mpe", unit = "=unit", from = "piston.mpe" },
]

[[sections]]
key = "points"
rows = [1, 10]
fields = [{ key = "set", unit = "=unit" }, { key = "read", unit = "=unit" }]
formulas = [{ key = "error", unit = "=unit", is = "read - set", limit = "top / 100", places_from = ["read"], report = true }]

[[examples]]
source = "By hand"
readings = { setup = { unit = "kPa", top = "100", mpe = "0.1" }, points = [{ set = "50", read = "50.5" }] }
expect = { conclusion = "pass", results = { points = [{ error = "0.5" }] } }
"""
TWO_ROWS = {"points.0.u": "mV", "points.0.set": "10", "points.0.read": "10.002"}
TWO_ROWS |= {"points.1.u": "V", "points.1.set": "10", "points.1.read": "10.0012"}


def instrument(lab, measuring_range):
    entry = {"customer": lab.subject("toc")["instrument"].customer, "name": "Item", "model": "M"}
    entry |= {"serial_number": f"S-{Instrument.objects.count()}", "measuring_range": measuring_range}
    return registers.save(lab.technician, Instrument(), entry)


def cells(draft):
    return RecordContents.of(draft).cells()


def typed(lab, draft, texts):
    seen = cells(draft)
    edits = [readings.Edit(path, text, seen.get(path, "")) for path, text in texts.items()]
    return readings.save_cells(lab.technician, draft, edits).session


def opened(lab, code, item, **details):
    return drafts.open_session(lab.technician, code, {"instrument": item, **details})


@pytest.fixture
def gauge(lab):
    released(lab, GAUGE)
    piston = reference(lab, "piston", "(0~1) MPa", mpe="0.0002")
    return lambda measuring_range: opened(lab, "gauge", instrument(lab, measuring_range), references=[piston])


def test_a_record_starts_in_its_instruments_unit_and_what_was_filled_in_follows_another(lab, gauge):
    draft = gauge("(0~600) KPa")
    assert cells(draft) == {"setup.unit": "kPa", "setup.top": "600", "setup.mpe": "0.2"}
    changed = cells(typed(lab, draft, {"setup.unit": "MPa"}))
    assert (Fraction(changed["setup.top"]), changed["setup.mpe"]) == (Fraction("0.6"), "0.0002")
    assert cells(gauge("(0~100) psi")) == {}


def test_the_register_cannot_change_the_unit_under_typed_readings(lab, gauge):
    draft = typed(lab, gauge("(0~600) kPa"), {"points.0.set": "100"})
    registers.save(lab.technician, draft.instrument, {"measuring_range": "(0~0.6) MPa"})
    assert cells(typed(lab, current(draft), {"points.0.read": "101"}))["setup.unit"] == "kPa"


def test_whoever_changes_the_unit_under_readings_is_told(lab, gauge):
    def change(draft):
        edits = {"edits": [{"path": "setup.unit", "text": "MPa", "seen": "kPa"}]}
        url = f"{draft.get_absolute_url()}cells/"
        return lab.browser("technician").post(url, json.dumps(edits), "application/json").json()

    assert change(gauge("(0~600) kPa"))["notices"] == {}
    state = change(typed(lab, gauge("(0~600) kPa"), {"points.0.set": "100"}))
    assert "they now stand for MPa" in state["notices"]["setup.unit"]
    assert state["units"] == {"setup.unit": "MPa"}


def test_each_instrument_of_a_run_has_its_own_unit(lab, gauge):
    first, second = gauge("(0~600) kPa"), gauge("(0~1) MPa")
    run = runs.join(lab.technician, [first, second])
    edits = [
        {"path": f"{first.pk}:points.0.set", "text": "1", "seen": ""},
        {"path": f"{first.pk}:setup.unit", "text": "kgf/cm²", "seen": "kPa"},
    ]
    url = f"{run.get_absolute_url()}cells/"
    state = lab.browser("technician").post(url, json.dumps({"edits": edits}), "application/json").json()
    assert [state["units"][f"{draft.pk}:setup.unit"] for draft in (first, second)] == ["kgf/cm²", "MPa"]
    assert [cells(draft)["setup.mpe"] for draft in (first, second)] == ["0.00203943242596", "0.0002"]
    assert list(state["notices"]) == [f"{first.pk}:setup.unit"]


def test_the_trend_follows_a_point_into_another_unit(lab, gauge):
    first = typed(lab, gauge("(0~600) kPa"), {"points.0.set": "100", "points.0.read": "101.0"})
    lab.approve(first)
    second = opened(lab, "gauge", first.instrument, references=list(first.references.all()))
    lab.approve(typed(lab, second, {"setup.unit": "MPa", "points.0.set": "0.1", "points.0.read": "0.1020"}))
    (series,) = lab.browser("reader").get(first.instrument.get_absolute_url()).context["trends"]
    assert (series["unit"], [point["value"] for point in series["points"]]) == ("MPa", ["0.0010", "0.0020"])


def test_each_row_in_use_starts_in_the_instruments_unit_and_can_be_taken_away(lab):
    released(lab, METER)
    draft = typed(
        lab, opened(lab, "meter", instrument(lab, "DCV: 0~30 V; DCI: 0~2 A")), {"points.2.set": "1"}
    )
    assert cells(draft) == {"points.0.u": "V", "points.2.u": "V", "points.2.set": "1"}
    assert cells(typed(lab, draft, {"points.2.set": ""})) == {"points.0.u": "V"}
    assert cells(opened(lab, "meter", instrument(lab, "0~100 mV; 0~10 V"))) == {}


def test_a_references_range_is_held_against_each_row_in_its_unit(lab):
    released(lab, METER)
    source = reference(lab, "source", "(0~5) V")
    draft = typed(lab, opened(lab, "meter", instrument(lab, ""), references=[source]), TWO_ROWS)
    beyond = [item for item in EvaluatedRecord.of(draft).findings if item["code"] == "reference_range"]
    assert [item["field"] for item in beyond] == ["points.1.set"]


def test_the_certificate_and_its_dcc_give_each_row_its_unit(lab):
    released(lab, METER)
    certificate = lab.render(lab.approve(typed(lab, opened(lab, "meter", instrument(lab, "")), TWO_ROWS)))
    text = squeezed(pdf_text(lab.api("technician").get(f"certificates/{certificate.pk}/pdf/").getvalue()))
    assert "10mV10.002mV0.0020mV0.0060mV" in text
    assert "10V10.0012V0.00120V0.00040V" in text
    dcc = "".join(write_dcc(certificate.snapshot).decode().split())
    assert r"0.0020</si:value><si:unit>\milli\volt<" in dcc
    assert r"0.00120</si:value><si:unit>\volt<" in dcc
    other = json.loads(json.dumps(certificate.snapshot).replace('["mV", "V"]', '["mV", "kV"]'))
    assert {change.new.en for change in listed(certificate.snapshot, other)} >= {"10.0012 kV"}


def test_a_unit_outside_the_si_goes_into_the_dcc_as_a_hybrid(lab):
    written = METER.replace('"mV"', '"kgf/cm²"').replace('"V"', '"MPa"').replace('"μV"', '"kPa"')
    document = read_toml(written.replace('[["0.33", "3"], ["33", "200"]]', '[["33", "0.2941995"]]'))
    released(lab, document)
    rows = {path: {"mV": "kgf/cm2", "V": "kg/cm²"}.get(text, text) for path, text in TWO_ROWS.items()}
    dcc = write_dcc(lab.approve(typed(lab, opened(lab, "meter", instrument(lab, "")), rows)).snapshot)
    schema().assertValid(etree.fromstring(dcc))
    error = "//dcc:quantity[@refType='basic_measurementError']/si:hybrid//si:{}XMLList/text()"
    assert find(dcc, error.format("unit")) == [r"\pascal", "|kgf/cm2"]
    assert find(dcc, error.format("value")) == ["196.133 117.6798", "0.0020 0.0012"]
    assert find(dcc, error.format("valueExpandedMU")) == ["588.399 588.399", "0.0060 0.0060"]


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ("℃ °C ºC", r"\degreecelsius"),
        ("\u00b5V \u03bcV uV", r"\micro\volt"),
        ("r/min rpm r·min⁻¹", r"\minute\tothe{-1}"),
        ("%RH ％RH %rh %FS %F.S.", r"\percent"),
        ("Nm N·m N.m", r"\newton\metre"),
        ("kΩ kohm", r"\kilo\ohm"),
        ("mmHg ㎜Hg mmhg", "|mmHg"),
        ("pH HRC °F", None),
    ],
)
def test_the_dcc_knows_the_usual_spellings(spellings, expected):
    assert {dcc_unit(unit) for unit in spellings.split()} == {expected}


def test_spreadsheets_keep_each_rows_unit_and_heed_a_column_of_units():
    procedure = load(METER)
    for content in (as_csv(procedure, TWO_ROWS), as_xlsx(procedure, TWO_ROWS)):
        assert read_sheet_file(content, procedure).checked_cells() == TWO_ROWS
    stated = "field,unit,value\npoints.0.u,,mV\npoints.0.set,V,0.01\npoints.0.read,mV,10.002\n"
    read = Record(procedure.sheet, read_sheet_file(stated.encode(), procedure).checked_cells())
    assert (read.values["points.0.set"], str(read.values["points.0.read"])) == (10, "10.002")


def test_the_editor_keeps_tables_and_units_that_are_written_as_words():
    document = read_toml(METER)
    assert values_of(document)["sections.0.fields.0.choices.1.key"] == "V"
    edited = changes.typed(document, "sections.0.fields.0.choices.1.label.zh", "伏")
    assert edited["sections"][0]["fields"][0]["choices"] == ["mV", {"key": "V", "label": {"zh": "伏"}}]
    assert edited["tables"] == document["tables"]
