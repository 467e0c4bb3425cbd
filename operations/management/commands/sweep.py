import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from operations.sweep import EVERY_SECONDS, sweep_once


class Command(BaseCommand):
    help = "Queues again the PDFs and imports that have lost their message or their worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--forever", action="store_true", help="Keep sweeping, and touch the file sweep.alive each time."
        )

    def handle(self, *, forever: bool, **options: Any) -> None:
        self.stdout.write(f"Queued {sweep_once()} again.")
        while forever:
            (settings.DATA_DIR / "sweep.alive").touch()
            time.sleep(EVERY_SECONDS)
            sweep_once()
