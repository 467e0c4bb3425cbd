"""What a backup takes, its encryption, and damaged files. tests/live restores whole labs."""

import json
import uuid
import zipfile
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, models
from django.test.utils import isolate_apps

from operations.backup import archives, table_rows
from operations.backup.services import BackupError, check_backup, write_backup

PASSPHRASE = "七个汉字 and some words"
# Stated again, and by name, so that no table drops out of backups without someone deciding it.
NOT_WORTH_KEEPING = {
    "auth_group",
    "auth_group_permissions",
    "auth_permission",
    "axes_accessattempt",
    "axes_accessattemptexpiration",
    "axes_accessfailurelog",
    "axes_accesslog",
    "django_content_type",
    "django_migrations",
    "django_session",
    "operations_backuprun",
}


def search_indexes():
    """SQLite's virtual tables and their shadows, which triggers fill."""
    if connection.vendor != "sqlite":
        return set()
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL TABLE%%fts%%'")
        ends = ("", "_config", "_content", "_data", "_docsize", "_idx")
        return {name + end for (name,) in cursor.fetchall() for end in ends}


def test_no_table_is_left_out_unnoticed(lab, tmp_path):
    write_backup(tmp_path / "lab.zip")
    taken = check_backup(tmp_path / "lab.zip")["tables"]
    assert set(connection.introspection.table_names()) - set(taken) - search_indexes() == NOT_WORTH_KEEPING
    with connection.cursor() as cursor:
        for table, listed in taken.items():
            cursor.execute(f"SELECT COUNT(*) FROM {table}")
            assert cursor.fetchone() == (listed["rows"],)


def test_nothing_that_is_taken_points_at_what_is_left_out(lab):
    with connection.cursor() as cursor:
        for table in set(connection.introspection.table_names()) - NOT_WORTH_KEEPING - search_indexes():
            targets = {to[1] for to in connection.introspection.get_relations(cursor, table).values()}
            assert not targets & NOT_WORTH_KEEPING, table


@isolate_apps("operations")
def test_the_fields_of_any_app_come_back_as_they_were(db):
    class Device(models.Model):
        id = models.UUIDField(primary_key=True)
        made_at = models.DateTimeField(auto_now=True)
        hour = models.TimeField()
        lasts = models.DurationField()
        price = models.DecimalField(max_digits=8, decimal_places=2)
        secret = models.BinaryField(null=True)
        notes = models.JSONField(null=True)

        class Meta:
            app_label = "operations"

        def __str__(self):
            return str(self.pk)

    with connection.cursor() as cursor:
        cursor.execute(connection.schema_editor().table_sql(Device)[0])
    for secret, notes in ((b"\0\n\xff", {"行": ["\n", 1.5]}), (None, None), (b"", "text")):
        Device.objects.create(
            id=uuid.uuid4(),
            hour=time(2, 3, 4, 5),
            lasts=timedelta(days=1, microseconds=7),
            price=Decimal("1.50"),
            secret=secret,
            notes=notes,
        )
    Device.objects.update(made_at=datetime(2020, 1, 2, 3, 4, 5, 678901, UTC))
    before = list(Device.objects.order_by("pk").values())
    table_rows.load([(Device, table_rows.columns(Device), list(table_rows.dump(Device)))])
    assert list(Device.objects.order_by("pk").values()) == before


def test_an_encrypted_backup_opens_only_with_its_passphrase(lab, tmp_path, settings):
    file, settings.LIMS_BACKUP_PASSPHRASE = tmp_path / "lab.zip", PASSPHRASE
    call_command("backup", file)
    with zipfile.ZipFile(file) as archive:
        assert {(member.flag_bits & 1, member.compress_type) for member in archive.infolist()} == {(1, 99)}
    assert check_backup(file)["secret_key"] == settings.SECRET_KEY
    with pytest.raises(BackupError, match=r"is encrypted\. Set LIMS_BACKUP_PASSPHRASE"):
        check_backup(file, "")
    with pytest.raises(BackupError, match="The passphrase does not open"):
        check_backup(file, "some other words")
    with pytest.raises(BackupError, match="at least 12 characters"):
        write_backup(tmp_path / "weak.zip", "123456")
    assert list(tmp_path.iterdir()) == [file]


def test_a_mistyped_passphrase_makes_no_backup(lab, tmp_path, monkeypatch):
    typed = iter([PASSPHRASE, "a slip of the hand", PASSPHRASE, PASSPHRASE])
    monkeypatch.setattr("operations.management.commands.backup.getpass", lambda prompt: next(typed))
    with pytest.raises(CommandError, match="same passphrase twice"):
        call_command("backup", tmp_path, "--ask-passphrase")
    call_command("backup", tmp_path, "--ask-passphrase")
    (file,) = tmp_path.iterdir()
    assert archives.is_encrypted(file)
    assert check_backup(file, PASSPHRASE)


@pytest.mark.parametrize("passphrase", ["", PASSPHRASE])
def test_a_changed_byte_or_a_cut_end_is_found(lab, tmp_path, passphrase):
    file = tmp_path / "lab.zip"
    write_backup(file, passphrase)
    whole = file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        member = archive.getinfo("audit_entry.jsonl")
    places = range(member.header_offset + 100, member.header_offset + member.compress_size, 997)
    assert places
    changed = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for content in [b"", whole[:-30], whole[: len(whole) // 2], *changed]:
        file.write_bytes(content)
        with pytest.raises(BackupError, match="is damaged"):
            check_backup(file, passphrase)


def test_a_backup_that_cannot_be_read_back_gets_no_name(lab, tmp_path, monkeypatch):
    def lose_the_end(writer):
        writer._file.truncate(1000)

    monkeypatch.setattr(archives.Writer, "flush", lose_the_end)
    with pytest.raises(BackupError, match="is damaged"):
        write_backup(tmp_path / "lab.zip")
    assert not list(tmp_path.iterdir())


def test_a_backup_leaves_the_lab_room_on_its_disk(lab, settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(archives, "_FLUSH_EVERY", 1000)
    monkeypatch.setattr(archives, "_LEFT_FOR_THE_LAB", 2**60)
    with pytest.raises(BackupError, match="would fill the disk"):
        write_backup(tmp_path / "lab.zip")
    assert not list(tmp_path.iterdir())


def test_a_later_format_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "lab.zip", "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": 2, "version": "9.0.0"}))
    with pytest.raises(BackupError, match=r"made by version 9\.0\.0"):
        check_backup(tmp_path / "lab.zip")
