from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from operations.backup import BackupError, write_backup


class Command(BaseCommand):
    help = "Writes the whole lab, keys included, to one file. The lab can go on working."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", type=Path, help="A new file, or a folder in which to make a dated one.")

    def handle(self, *, target: Path, **options: Any) -> None:
        if target.is_dir():
            target /= f"lims-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
        try:
            rows = write_backup(target)
        except (BackupError, OSError) as error:
            raise CommandError(error) from None
        self.stdout.write(
            f"Wrote {rows} rows to {target}. It holds the lab's keys: keep it as safe as the seal."
        )
