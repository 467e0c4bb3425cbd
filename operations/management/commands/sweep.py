from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from operations.server.children import keep_sweeping
from operations.server.sweep import sweep_once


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
            keep_sweeping()
