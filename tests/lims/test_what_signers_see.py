"""What a checker is shown, and the raw record keeps, of who did and changed what."""

from datetime import timedelta

from lxml import html

from certificates.pdf.documents import raw_record_pdf
from certificates.services import amend
from lims.audit.services import current
from lims.calibrations.selectors.corrections import all_corrections
from lims.calibrations.selectors.measurers import measurers
from lims.calibrations.services import drafts, readings, runs, workflow
from lims.calibrations.services.readings import Edit
from lims.instruments import services as registers
from operations.demo.runs import fill_from_example
from tests.lims.test_reviewing import review
from tests.lims.test_runs import MANOMETER, opened
from tests.support import pdf_text


def listed(page, card):
    return [
        " ".join(item.text_content().split())
        for item in html.fromstring(page.text).xpath(f"//*[@id='{card}']//li")
    ]


def test_a_checker_sees_the_list_that_the_amendment_will_print_also_after_a_return(lab):
    first = lab.rendered()
    instrument, serial = first.instrument, first.instrument.serial_number
    registers.save(lab.technician, instrument, {"serial_number": "NEW-1"}, "Misread")
    copy = workflow.submit(lab.technician, amend(lab.manager, first, "Wrong serial number"), None)
    assert listed(review(lab, copy), "amended") == [f"Serial number: {serial} → NEW-1"]

    workflow.send_back(lab.checker, copy, None, "Look again")
    registers.save(lab.technician, instrument, {"serial_number": "NEW-2", "remarks": "Dusty"}, "Misread")
    page = review(lab, copy)
    assert listed(page, "amended") == [f"Serial number: {serial} → NEW-2"]
    assert listed(page, "changes") == ["Instrument · Serial number: NEW-1 → NEW-2"]

    (printed,) = lab.approve(current(copy)).snapshot["amendment"]["changes"]
    assert (printed["old"]["en"], printed["new"]["en"]) == (serial, "NEW-2")
    registers.save(lab.technician, instrument, {"serial_number": "NEW-3"}, "Later")
    later = review(lab, copy)
    assert [listed(later, card) for card in ("amended", "changes")] == [
        listed(page, card) for card in ("amended", "changes")
    ]


def test_a_changed_date_is_a_correction_of_the_raw_record(lab):
    first = lab.rendered()
    day, copy = first.session.performed_on, amend(lab.manager, first, "Wrong day")
    before = day - timedelta(1)
    drafts.change_details(lab.technician, current(copy), None, {"performed_on": before}, "See the diary")
    (correction,) = all_corrections(current(copy))
    assert (correction.label.en, correction.label.zh) == ("Date of measurement", "测量日期")
    assert [value.en for value in correction.in_words] == [str(day), str(before)]
    printed = "".join(pdf_text(raw_record_pdf(current(copy))).split()).partition("更正记录")[2]
    for words in (str(day), lab.technician.full_name, "See the diary"):
        assert "".join(words.split()) in printed


def test_details_are_no_corrections_until_the_first_reading(lab):
    draft = drafts.open_session(lab.technician, "toc", {"instrument": lab.subject("toc")["instrument"]})
    for place in ("Hall 1", "Hall 2"):
        drafts.change_details(lab.technician, current(draft), None, {"place": place}, "")
    assert all_corrections(draft) == []
    readings.save_cells(lab.technician, draft, [Edit("indication.0.readings_mg_l.0", "20.1", "")])
    drafts.change_details(lab.technician, current(draft), None, {"place": "Hall 3"}, "")
    assert [[value.en for value in item.in_words] for item in all_corrections(draft)] == [
        ["Hall 2", "Hall 3"]
    ]


def test_whoever_typed_a_shared_reading_is_named_on_each_certificate(lab):
    run, records = opened(lab, count=2)
    fill_from_example(lab.technician, run, "anemometer")
    seen = current(run).shared[MANOMETER]["text"]
    runs.save_cells(lab.everything, current(run), [Edit(MANOMETER, f"{seen}1", seen)])
    for record in records:
        assert list(measurers(record)) == [lab.technician.pk, lab.everything.pk]
        notes = [note["message"]["en"] for note in lab.approve(current(record)).snapshot["notes"]]
        assert "Readings in this record were taken by Fictional everything." in notes


def test_taking_a_correction_over_is_not_measuring(lab):
    run, (signed, _other) = opened(lab, count=2)
    fill_from_example(lab.technician, run, "anemometer")
    workflow.submit(lab.technician, current(signed), None)
    seen = current(run).shared[MANOMETER]["text"]
    runs.save_cells(lab.everything, current(run), [Edit(MANOMETER, f"{seen}1", seen)], reason="Misread")
    workflow.send_back(lab.checker, current(signed), None, "The manometer was misread")
    assert "The manometer was misread" in lab.browser("technician").get(run.get_absolute_url()).text
    runs.take_corrections(lab.technician, current(signed), None)
    assert list(measurers(signed)) == [lab.technician.pk, lab.everything.pk]


def test_an_oxygen_record_shows_its_results_where_people_sign(lab):
    lab.issued("oxygen_linearity")
    record = lab.submitted("dissolved_oxygen")
    sample = record.evaluation["results"]["samples"][0]
    browser = lab.browser("checker")
    for url, card in (
        (record.get_absolute_url(), "@id='results'"),
        ("/sessions/check/", "@class='card to-sign'"),
    ):
        cells = html.fromstring(browser.get(url).text).xpath(f"//section[{card}]//td")
        assert sample["reported_mg_l"] in [cell.text_content() for cell in cells]
