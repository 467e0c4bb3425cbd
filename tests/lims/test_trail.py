import io
from datetime import date, datetime

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from certificates.services import withdraw
from lims.accounts import services as accounts
from lims.audit import guards
from lims.audit.models import Entry, Tracked, digest
from lims.audit.services import head
from lims.calibrations.services import readings
from lims.checks.models import Answer
from lims.instruments import services as registers
from lims.instruments.models import Instrument
from lims.lab.services import set_up
from lims.procedures.models import EarlierState
from lims.procedures.services import new_draft
from operations.demo import pictures
from operations.demo.orders import add_orders
from operations.validation.integrity import damage
from orders.models import Item, Photo
from orders.services import receiving
from tests.certificates.layouts.helpers import busy_pdf, in_use
from tests.procedures.helpers import RULER, uploaded
from tests.support import triggers_off

GUARDED = [
    "audit_entry",
    "calibrations_reading",
    "calibrations_signature",
    "calibrations_sourcefile",
    "certificates_certificate",
    "certificates_document",
    "certificates_withdrawal",
    "attachments_attachment",
    "orders_review",
    "orders_handover",
    "orders_photo",
    "orders_photoremoval",
    "orders_paper",
    "checks_answer",
    "procedures_earlierstate",
    "workbooks_workbook",
    "layouts_layoutversion",
    "layouts_picture",
    "layouts_choice",
]


@pytest.fixture
def history(lab):
    draft = lab.draft()
    sheet = lab.browser("technician").get(f"/sessions/{draft.pk}/sheet.csv").content
    readings.import_sheet(lab.technician, draft, None, "sheet.csv", sheet.replace(b"20.24", b"20.25"))
    withdraw(lab.manager, lab.render(lab.approve(draft)), "Wrong instrument")


def verify(*arguments):
    out = io.StringIO()
    call_command("verify_records", *arguments, stdout=out)
    return out.getvalue().strip()


def test_a_change_has_who_when_old_new_and_why_on_the_objects_page(lab):
    customer = lab.subject("toc")["instrument"].customer
    old = customer.name
    registers.save(lab.manager, customer, {"name": "Renamed Ltd"}, "Merger")
    entry = Entry.objects.latest("id")
    assert (entry.actor, entry.changes, entry.reason) == (
        lab.manager,
        {"name": [old, "Renamed Ltd"]},
        "Merger",
    )
    page = lab.browser("reader").get(customer.get_absolute_url()).text
    assert f"<del>{old}</del> → <ins>Renamed Ltd</ins>" in page
    assert "Merger" in page


def test_rights_and_settings_are_in_the_trail_and_passwords_are_not(lab):
    accounts.change_person(lab.admin, lab.reader, {"roles": ["checker"]})
    set_up(lab.manager, {"u_figures": "1"})
    accounts.reset_password(lab.admin, lab.reader)
    assert [entry.changes for entry in Entry.objects.order_by("-id")[:3]] == [
        {"must_change_password": [False, True]},
        {"u_figures": ["2", "1"]},
        {"roles": [["read_only"], ["checker"]]},
    ]


def test_every_append_only_table_is_tested():
    assert sorted(guards.guarded_tables()) == sorted(GUARDED)


def test_triggers_refuse_to_update_or_delete(lab, history):
    in_use(lab, cover=busy_pdf(pages=1))
    Answer.objects.create(session=lab.draft(), doubt="failed_check:1", stated_by=lab.manager)
    add_orders({name: getattr(lab, name) for name in ("technician", "checker", "manager")})
    receiving.add_photos(lab.technician, Item.objects.latest("pk"), [pictures.logo()])
    receiving.remove_photo(lab.technician, Photo.objects.get(), "Another instrument")
    uploaded(lab)
    draft = new_draft(lab.manager, RULER)
    EarlierState.objects.create(version=draft, revision=9, entry_number=1, packed=EarlierState.pack(RULER))
    other = (
        "TRUNCATE {} CASCADE"
        if connection.vendor == "postgresql"
        else "INSERT OR REPLACE INTO {0} SELECT * FROM {0}"
    )
    connection.check_constraints()
    for table in GUARDED:
        for statement in ("UPDATE {} SET id = id", "DELETE FROM {}", other):
            with (
                pytest.raises(DatabaseError, match="append-only"),
                transaction.atomic(),
                connection.cursor() as cursor,
            ):
                cursor.execute(statement.format(table))


def test_whole_records_verify(history):
    assert verify().startswith("The records are whole")


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE audit_entry SET reason = 'x' WHERE id = 5", "entry 5 was altered"),
        (
            "UPDATE audit_entry SET actor_name = 'x' WHERE id = (SELECT MAX(id) FROM audit_entry)",
            "was altered",
        ),
        ("DELETE FROM audit_entry WHERE id = 5", "5 to 5 are missing"),
        (
            "UPDATE calibrations_reading SET text = '20.00' WHERE text = '20.24'",
            "reading indication.0.readings_mg_l.0",
        ),
        (
            "UPDATE calibrations_reading SET recorded_by_id = 1 WHERE text = '20.25'",
            "reading indication.0.readings_mg_l.0",
        ),
        (
            "UPDATE calibrations_reading SET id = id + 99999 WHERE text = '20.24'",
            "reading indication.0.readings_mg_l.0",
        ),
        ("DELETE FROM calibrations_reading WHERE text = '20.24'", "reading indication.0.readings_mg_l.0"),
        ("UPDATE calibrations_session SET evaluation = '{}'", "not what was signed"),
        ("UPDATE calibrations_session SET performed_on = '2020-01-01'", "performed_on"),
        ("DELETE FROM calibrations_session_references", "references"),
        ("DELETE FROM calibrations_signature WHERE step = 'checked'", "was removed"),
        ("UPDATE certificates_certificate SET snapshot = '{}'", "snapshot"),
        ("UPDATE certificates_document SET pdf = dcc", "pdf"),
        ("UPDATE certificates_document SET dcc = NULL", "dcc"),
        ("DELETE FROM certificates_document", "was removed"),
        ("DELETE FROM certificates_withdrawal", "was removed"),
        ("UPDATE certificates_series SET last = 7", "series"),
        ("UPDATE instruments_referencecertificate SET valid_until = '2099-01-01'", "valid_until"),
        ("UPDATE accounts_user SET roles = '[\"manager\"]'", "roles"),
    ],
)
def test_verify_records_finds_what_was_done_with_the_triggers_off(history, statement, words):
    with triggers_off() as execute:
        execute(statement)
    assert any(words in fault for fault in damage())
    with pytest.raises(CommandError, match="Damage found"):
        verify()


def test_a_cut_tail_shows_against_a_noted_head(lab):
    accounts.change_password(lab.reader, "another-good-password")
    noted = verify("--print-head")
    assert noted == "{}:{}".format(*head())
    with triggers_off() as execute:
        execute("DELETE FROM audit_entry WHERE id = %s", [head()[0]])
    assert verify().startswith("The records are whole")
    with pytest.raises(CommandError):
        verify("--check-head", noted)


def test_a_noted_head_still_checks_after_more_work(lab):
    noted = verify("--print-head")
    lab.draft()
    assert verify("--check-head", noted).startswith("The records are whole")


def test_a_missing_trigger_is_damage(lab):
    with connection.cursor() as cursor:
        cursor.execute(
            "DROP TRIGGER audit_entry_no_change ON audit_entry"
            if connection.vendor == "postgresql"
            else "DROP TRIGGER audit_entry_no_update"
        )
    assert [fault for fault in damage() if "audit_entry" in fault]
    guards.install()
    assert list(damage()) == []


def test_the_labs_trail_names_fields_cells_and_objects_in_words(lab):
    session = lab.submitted()
    exported = lab.browser("reader").get("/trail/", {"timeline": session.timeline, "export": "csv"}).text
    assert f"Instrument: {session.instrument}" in exported
    assert "State: Draft → Submitted" in exported
    assert "readings_mg_l" not in exported
    assert "<time>" not in exported


def test_spelt_creations_are_what_the_trail_would_digest(lab):
    first = lab.draft().instrument
    other = Instrument(
        customer=first.customer, name='100% "引号"\\', due_on=date(2030, 1, 2), own={"b": "1", "a": "%s"}
    )
    for items in ([first], [first, other, first], [lab.draft()]):
        assert [digest(text.encode()) for text in Tracked.spell_creations(items)] == [
            digest({name: [None, new] for name, new in item.tracked_state().items()}) for item in items
        ]


def test_an_entrys_hash_is_the_digest_of_its_fields_as_a_list():
    changes, at = (
        {"name": [None, '100% "引号"\\'], "due_on": ["2030-01-02", None]},
        "2026-01-02T03:04:05.000000+00:00",
    )
    fields = {"actor_id": None, "actor_name": "", "action": "changed", "object_type": "a.b", "object_id": 3}
    fields |= {"object_label": "[甲]", "timeline": "a.b:3", "changes": changes, "reason": "误\n"}
    entry = Entry(id=7, at=datetime.fromisoformat(at), **fields)
    assert entry.hash_after("ab" * 32) == digest(["ab" * 32, 7, at, *fields.values()])
