import os
import signal
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from operations.backup.nightly import run_nightly
from operations.backup.services import BackupError, holds_a_lab

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _stop(*arguments: Any) -> None:
    """Once only: Ctrl-C reaches this process, and then its parent's SIGTERM, which must not spoil the tidying."""
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


class Command(BaseCommand):
    help = "Does now what is done each night: backs up to LIMS_BACKUP_DIR, verifies, and deletes the oldest. Exits 1 on a failure or damage."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--any-disk",
            action="store_true",
            help="Accept that the folder, which was on another disk, is now on the lab's own.",
        )

    def handle(self, *, any_disk: bool, **options: Any) -> None:
        if not holds_a_lab():
            raise CommandError("This database holds no lab. Check LIMS_DATA_DIR and DATABASE_URL.")
        self.check_migrations()
        os.nice(19)
        for number in _STOPS:
            signal.signal(number, _stop)
        try:
            run = run_nightly(any_disk=any_disk)
        except KeyboardInterrupt:
            raise CommandError("The nightly backup was stopped.") from None
        except BackupError as error:
            raise CommandError(error) from None
        if run.size is not None:
            self.stdout.write(f"Backed up to {run.path}.")
        for finding in run.damage:
            self.stdout.write(finding)
        if run.error:
            raise CommandError(f"{run.error} {run.error_detail}")
        if run.damage_count:
            raise CommandError(f"Damage found: {run.damage_count}.")
        self.stdout.write(f"The records are whole. The chain's head is {run.head_number}:{run.head_hash}")
