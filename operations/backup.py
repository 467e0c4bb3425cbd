"""A whole lab in one ZIP that either database can restore.

It holds manifest.json and, for each table, its rows as JSON lines. The manifest names the migrations
that the rows belong to, so a later release loads them into that schema and then migrates forward.
"""

import base64
import io
import json
import os
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from certificates import keys
from lims import __version__
from lims.core.batching import batches
from lims.core.locking import one_moment
from lims.environment import RESTORED_DEMO
from lims.lab.models import Laboratory

FORMAT = 1
# Sign-ins, lockouts and Django's own tables are not worth keeping.
_APPS = (
    "core",
    "audit",
    "attachments",
    "accounts",
    "lab",
    "instruments",
    "calibrations",
    "imports",
    "certificates",
)
Migrations = list[tuple[str, str]]


class BackupError(Exception):
    pass


def _applied() -> Migrations:
    return sorted(key for key in MigrationExecutor(connection).loader.applied_migrations if key[0] in _APPS)


def _tables(migrations: Migrations) -> list[Any]:
    """The models as those migrations left them."""
    state = MigrationExecutor(connection).loader.project_state(migrations)
    return [
        model for model in state.apps.get_models(include_auto_created=True) if model._meta.app_label in _APPS
    ]


def holds_a_lab() -> bool:
    if "audit_entry" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM audit_entry LIMIT 1")
        return cursor.fetchone() is not None


def write_backup(target: Path) -> int:
    """Safe while the lab works. Returns the number of rows."""
    if not holds_a_lab():
        raise BackupError("This database holds no lab. Check LIMS_DATA_DIR and DATABASE_URL.")
    if target.exists():
        raise BackupError(f"{target} exists already.")
    draft, migrations, tables = target.with_name(f"{target.name}.part"), _applied(), {}
    try:
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, one_moment():
                for model in _tables(migrations):
                    tables[model._meta.db_table] = _write_table(archive, model)
                manifest = {
                    "format": FORMAT,
                    "version": __version__,
                    "made_at": timezone.now().isoformat(),
                    "time_zone": settings.TIME_ZONE,
                    "secret_key": settings.SECRET_KEY,
                    "migrations": migrations,
                    "tables": tables,
                }
                archive.writestr("manifest.json", json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
        draft.rename(target)
    finally:
        draft.unlink(missing_ok=True)
    return sum(table["rows"] for table in tables.values())


def _write_table(archive: zipfile.ZipFile, model: Any) -> dict[str, Any]:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    with archive.open(f"{model._meta.db_table}.jsonl", "w", force_zip64=True) as member:
        for row in (
            model._base_manager.order_by("pk").values_list(*columns).iterator(chunk_size=_batch(model))
        ):
            member.write(json.dumps(row, default=_encode).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def _batch(model: Any) -> int:
    return 20 if any(isinstance(field, models.BinaryField) for field in model._meta.concrete_fields) else 500


def _encode(value: date | bytes | memoryview) -> str:
    return value.isoformat() if isinstance(value, date) else base64.b64encode(value).decode()


def restore(source: Path) -> dict[str, Any]:
    """Into an empty database only, and all or nothing. Returns the manifest."""
    if holds_a_lab():
        raise BackupError(
            "This database holds a lab already. Restore into an empty one, or an empty LIMS_DATA_DIR."
        )
    try:
        with zipfile.ZipFile(source) as archive:
            manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
            migrations = [(app, name) for app, name in manifest["migrations"]]
            executor = MigrationExecutor(connection)
            if manifest["format"] > FORMAT or not all(
                key in executor.loader.graph.nodes for key in migrations
            ):
                raise BackupError(
                    f"The backup was made by version {manifest['version']}, which is later than this one."
                )
            executor.migrate(list(dict(migrations).items()))  # the last of each app
            _load(archive, manifest, _tables(migrations))
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError) as error:
        raise BackupError(f"{source} is damaged, or is not a backup ({error}).") from None
    call_command("migrate", verbosity=0)
    keys.encrypt_again(manifest["secret_key"])
    if Laboratory.load().is_demo:
        (settings.DATA_DIR / RESTORED_DEMO).touch()
    return manifest


def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], tables: list[Any]) -> None:
    with transaction.atomic():  # foreign keys are checked at commit, so the order of tables is free
        for model in tables:
            listed = manifest["tables"][model._meta.db_table]
            rows = _rows(archive, model, listed["columns"])
            for batch in batches(rows, _batch(model)):
                model._base_manager.bulk_create(batch)
            if model._base_manager.count() != listed["rows"]:
                raise ValueError(f"rows of {model._meta.db_table} are missing")
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                cursor.execute(statement)


def _rows(archive: zipfile.ZipFile, model: Any, columns: list[str]) -> Iterator[Any]:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    encoded = [name for name in columns if isinstance(fields[name], models.DateField | models.BinaryField)]
    with archive.open(f"{model._meta.db_table}.jsonl") as member:
        for line in io.TextIOWrapper(member, "ascii"):
            values = dict(zip(columns, json.loads(line), strict=True))
            yield model(**values | {name: fields[name].to_python(values[name]) for name in encoded})
