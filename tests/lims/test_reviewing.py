import io

from PIL import Image

from certificates.services import amend
from lims.accounts import services as accounts
from lims.audit.services import current
from lims.audit.timeline import entries_of, timeline
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.reviewing import possible_approvers
from lims.calibrations.services import drafts, readings, workflow

CELL = "indication.0.readings_mg_l.0"


def write(lab, draft, path, text, reason=""):
    edit = readings.Edit(path, text, RecordContents.of(draft).texts.get(path, ""))
    readings.save_cells(lab.technician, draft, [edit], reason=reason)


def review(lab, session, user="checker"):
    return lab.browser(user).get(session.get_absolute_url())


def test_results_stand_beside_their_limits_and_last_times(lab):
    earlier = lab.rendered().session
    page = review(lab, lab.draft("toc", {f"indication.0.readings_mg_l.{n}": "30.2" for n in range(3)}))
    first, *others = page.context["judged"]
    assert (float(first["value"]), first["high"], first["within"]) == (10.2, "1.6", False)
    assert first["last"] == earlier.evaluation["characteristics"][0]
    assert [item["last"]["value"] for item in others] == [item["value"] for item in others] != []
    assert '<span class="badge limit">Reported · Outside a limit</span>' in page.text
    assert review(lab, earlier).context["last"] is None


def test_changes_are_those_since_the_return_or_against_the_amended_record(lab):
    certificate, draft = lab.rendered(), lab.draft()
    write(lab, draft, CELL, "20.25")
    workflow.submit(lab.technician, draft, None)
    assert review(lab, draft).context["changes"] is None
    workflow.send_back(lab.checker, draft, None, "See the printout")
    for text in ("20.30", "20.31"):
        write(lab, draft, CELL, text, "Misread")
    drafts.change_details(lab.technician, current(draft), None, {"place": "On site"}, "Forgotten")
    workflow.submit(lab.technician, draft, None)
    assert [row[1:] for row in review(lab, draft).context["changes"].rows] == [
        ("20.25", "20.31"),
        ("", "On site"),
    ]

    copy = amend(lab.manager, certificate, "A slip")
    write(lab, copy, CELL, "20.42", "A slip")
    shown = review(lab, copy).context
    assert ([row[1:] for row in shown["changes"].rows], shown["last"]) == ([("20.24", "20.42")], None)


def test_typing_over_a_usual_value_is_no_real_correction_and_a_sitting_is_one_event(lab):
    model = lab.draft()
    draft = drafts.open_session(
        lab.technician, "toc", {"instrument": model.instrument, "references": list(model.references.all())}
    )
    for path, text in (("recovery.0.sample_ml", "50"), (CELL, "20.1"), (CELL, "20.2")):
        write(lab, draft, path, text)
    shown = review(lab, draft).context
    assert [[item.old for item in shown[key]] for key in ("real_corrections", "usual_replaced")] == [
        ["20.1"],
        ["100"],
    ]
    rows = lab.browser("technician").get("/sessions/submit/").context["rows"]
    assert {row["session"]: row["corrections"] for row in rows} == {model: 0, draft: 1}
    events = timeline(draft)["events"]
    assert [new for _label, _old, new in events[0].changes[-3:]] == ["50", "20.1", "20.2"]
    assert sum(event.count for event in events) == entries_of(draft).count()


def test_a_check_that_would_leave_nobody_to_approve_is_warned_of(lab):
    submitted = workflow.submit(lab.technician, lab.draft(), None)
    accounts.change_person(lab.admin, lab.manager, {"roles": ["checker", "manager"]})
    accounts.authorise(
        lab.admin,
        lab.manager,
        standards=["toc"],
        duties=["check"],
        valid_from=submitted.performed_on,
        basis="x",
    )
    for other in set(possible_approvers(submitted)) - {lab.manager}:
        accounts.change_person(lab.admin, other, {"roles": ["read_only"]})
    warning = "nobody is left to approve it"
    assert warning in review(lab, submitted, "manager").text
    assert warning in lab.browser("manager").get("/sessions/check/").text
    assert review(lab, submitted).context["signing"]["gap"] == ""
    accounts.change_person(lab.admin, current(lab.manager), {"roles": ["checker"]})
    assert "Nobody can approve this record yet" in review(lab, submitted).text


def test_a_certificates_page_shows_its_pages_and_one_certificate_makes_no_chart(lab):
    certificate, browser = lab.rendered(), lab.browser("reader")
    address = certificate.get_absolute_url()
    pages = browser.get(address).context["pages"]
    picture = Image.open(io.BytesIO(browser.get(f"{address}pages/{pages[-1]}.png").content))
    assert (picture.size, picture.convert("L").getextrema()) == ((1075, 1521), (0, 255))
    assert browser.get(f"{address}pages/{len(pages)}.png").status_code == 404
    instrument = certificate.instrument.get_absolute_url()
    assert "Error over the years" not in browser.get(instrument).text
    lab.rendered()
    assert "Error over the years" in browser.get(instrument).text
