import signal
import sys
import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from operations.backup.schedule import Nightly
from operations.server.couriers import couriers
from operations.server.supervisor import lims_command
from operations.server.sweep import EVERY_SECONDS, sweep_once


class Command(BaseCommand):
    help = "Queues again the PDFs and imports that have lost their message or their worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--forever",
            action="store_true",
            help="Keep sweeping, touch the file sweep.alive each time, send webhooks and mail, and start the nightly backup.",
        )

    def handle(self, *, forever: bool, **options: Any) -> None:
        self.stdout.write(f"Queued {sweep_once()} again.")
        if forever:
            with couriers():
                self._keep_sweeping()

    def _keep_sweeping(self) -> None:
        nightly = Nightly(lims_command())
        signal.signal(signal.SIGTERM, lambda *args: sys.exit())  # in order, so that the nightly run ends too
        while True:
            (settings.DATA_DIR / "sweep.alive").touch()
            time.sleep(EVERY_SECONDS)
            sweep_once()
            nightly.start_if_due()
