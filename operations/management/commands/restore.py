import sys
from argparse import ArgumentParser
from getpass import getpass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError

from lims.mail.selectors import is_held
from lims.webhooks.selectors import in_trouble
from operations.backup.archives import is_encrypted
from operations.backup.services import BackupError, restore


class Command(BaseCommand):
    help = "Restores a backup into an empty database, SQLite or PostgreSQL, and verifies it."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "source",
            type=Path,
            help="If it is encrypted, LIMS_BACKUP_PASSPHRASE opens it, or the passphrase is asked for.",
        )

    def handle(self, *, source: Path, **options: Any) -> None:
        try:
            ask = not settings.LIMS_BACKUP_PASSPHRASE and sys.stdin.isatty() and is_encrypted(source)
            manifest = restore(source, getpass("Passphrase: ") if ask else None)
        except (BackupError, OSError) as error:
            raise CommandError(error) from None
        self.stdout.write(f"Restored the lab as it was at {manifest['made_at']}.")
        if manifest["time_zone"] != settings.TIME_ZONE:
            self.stdout.write(f"It ran with LIMS_TIME_ZONE={manifest['time_zone']}; set that here too.")
        if in_trouble().exists():
            self.stdout.write("Its webhooks are held until an administrator resumes them.")
        if is_held():
            self.stdout.write("Its mail is held until an administrator resumes it.")
        call_command("verify_records", stdout=self.stdout)
