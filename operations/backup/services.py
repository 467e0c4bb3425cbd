"""A whole lab in one ZIP that either database can restore.

It holds manifest.json and, for each table, its rows as JSON lines. The manifest names the migrations
that the rows belong to, so a later release loads them into that schema and then migrates forward.
"""

import json
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from certificates import keys
from lims import __version__
from lims.accounts import second_factor
from lims.audit import guards
from lims.core.locking import one_moment
from lims.lab.models import Laboratory
from lims.mail import services as mail
from lims.settings.environment import RESTORED_DEMO
from lims.webhooks import services as webhooks
from operations.backup import archives, first_start, table_rows
from operations.backup.archives import BackupError

FORMAT = 1
# Every other table of every installed app is taken. Sign-ins and lockouts are not worth keeping, and
# `migrate` fills Django's own tables.
APPS_LEFT_OUT = ("auth", "axes", "contenttypes", "sessions")
# It lists the files that this server may delete, which a restored lab must not inherit.
TABLES_LEFT_OUT = ("operations_backuprun",)
Migrations = list[tuple[str, str]]


def _applied() -> Migrations:
    loader = MigrationExecutor(connection).loader
    return sorted(
        key for key in loader.applied_migrations if key in loader.graph.nodes and key[0] not in APPS_LEFT_OUT
    )


def _tables(migrations: Migrations) -> list[Any]:
    """The models as those migrations left them. A search index is no model: its triggers fill it again."""
    state = MigrationExecutor(connection).loader.project_state(migrations)
    return [
        model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed
        and not model._meta.proxy
        and model._meta.app_label not in APPS_LEFT_OUT
        and model._meta.db_table not in TABLES_LEFT_OUT
    ]


def holds_a_lab() -> bool:
    if "audit_entry" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM audit_entry LIMIT 1")
        return cursor.fetchone() is not None


def _passphrase(given: str | None) -> str:
    return settings.LIMS_BACKUP_PASSPHRASE if given is None else given


def write_backup(target: Path, passphrase: str | None = None) -> int:
    """Safe while the lab works. The file gets its name once it has been read back. Returns the number of rows."""
    if not holds_a_lab():
        raise BackupError("This database holds no lab. Check LIMS_DATA_DIR and DATABASE_URL.")
    if target.exists():
        raise BackupError(f"{target} exists already.")
    draft, migrations = draft_of(target), _applied()
    tables: dict[str, Any] = {}
    try:
        with archives.writing(draft, _passphrase(passphrase)) as archive, one_moment():
            made_at = timezone.now()
            for model in _tables(migrations):
                tables[model._meta.db_table] = {
                    "columns": table_rows.columns(model),
                    "rows": archive.add(f"{model._meta.db_table}.jsonl", table_rows.dump(model)),
                }
            manifest = {
                "format": FORMAT,
                "version": __version__,
                "made_at": made_at.isoformat(),
                "time_zone": settings.TIME_ZONE,
                "secret_key": settings.SECRET_KEY,
                "migrations": migrations,
                "tables": tables,
            }
            archive.add("manifest.json", [json.dumps(manifest, indent=1).encode()])
        check_backup(draft, passphrase)
        archives.rename(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    return sum(table["rows"] for table in tables.values())


def draft_of(target: Path) -> Path:
    return target.with_name(f"{target.name}.part")


def check_backup(source: Path, passphrase: str | None = None) -> dict[str, Any]:
    """Reads every table against its checksum and its count of rows. Returns the manifest."""
    with archives.reading(source, _passphrase(passphrase)) as archive:
        manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
        if manifest["format"] > FORMAT:
            raise _too_new(manifest)
        for table, listed in manifest["tables"].items():
            if archives.count_lines(archive, f"{table}.jsonl") != listed["rows"]:
                raise ValueError(f"rows of {table} are missing")
    return manifest


def _too_new(manifest: dict[str, Any]) -> BackupError:
    return BackupError(f"The backup was made by version {manifest['version']}, which is later than this one.")


def restore(source: Path, passphrase: str | None = None) -> dict[str, Any]:
    """Into a database that is empty or was only started, and all or nothing. Returns the manifest."""
    if (started := holds_a_lab()) and not first_start.is_all_there_is():
        raise BackupError(
            "This database holds a lab already. Restore into an empty one, or an empty LIMS_DATA_DIR."
        )
    manifest = check_backup(source, passphrase)
    with archives.reading(source, _passphrase(passphrase)) as archive:
        migrations = [(app, name) for app, name in manifest["migrations"]]
        if not set(migrations) <= MigrationExecutor(connection).loader.graph.nodes.keys():
            raise _too_new(manifest)
        if started:
            first_start.clear()
        _migrate_to(migrations)
        table_rows.load(
            (
                model,
                manifest["tables"][model._meta.db_table]["columns"],
                archives.lines(archive, f"{model._meta.db_table}.jsonl"),
            )
            for model in _tables(migrations)
        )
    call_command("migrate", verbosity=0)
    webhooks.hold_all()
    mail.hold()
    keys.encrypt_again(manifest["secret_key"])
    second_factor.encrypt_again(manifest["secret_key"])
    if Laboratory.load().is_demo:
        (settings.DATA_DIR / RESTORED_DEMO).touch()
    return manifest


def _migrate_to(migrations: Migrations) -> None:
    """Also undoes what came later in a database that is migrated but empty, so that it runs on the rows."""
    last = dict(migrations)
    if later := {app for app, name in _applied() if (app, name) not in migrations}:
        guards.remove()
        MigrationExecutor(connection).migrate([(app, last.get(app)) for app in sorted(later)])
    MigrationExecutor(connection).migrate(list(last.items()))
