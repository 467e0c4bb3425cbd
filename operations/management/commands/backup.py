from argparse import ArgumentParser
from getpass import getpass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from operations.backup.services import BackupError, write_backup


def _typed_twice() -> str:
    try:
        passphrase = getpass("Passphrase: ")
        if passphrase and passphrase == getpass("The same again: "):
            return passphrase
    except EOFError:
        pass
    raise CommandError("Type the same passphrase twice.")


class Command(BaseCommand):
    help = "Writes the whole lab, keys included, to one file. The lab can go on working."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", type=Path, help="A new file, or a folder in which to make a dated one.")
        parser.add_argument(
            "--ask-passphrase",
            action="store_true",
            help="Encrypt with a passphrase typed here, in place of LIMS_BACKUP_PASSPHRASE.",
        )

    def handle(self, *, target: Path, ask_passphrase: bool = False, **options: Any) -> None:
        passphrase = _typed_twice() if ask_passphrase else settings.LIMS_BACKUP_PASSPHRASE
        if target.is_dir():
            target /= f"lims-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
        try:
            rows = write_backup(target, passphrase)
        except (BackupError, OSError) as error:
            raise CommandError(error) from None
        advice = (
            "It is encrypted, and is lost if its passphrase is."
            if passphrase
            else "It holds the lab's keys: keep it as safe as the seal."
        )
        self.stdout.write(f"Wrote {rows} rows to {target}. {advice}")
