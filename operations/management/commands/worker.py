from typing import Any

from django.core.management.base import BaseCommand

from operations.server.children import run_worker


class Command(BaseCommand):
    help = "Runs the Celery worker alone, for a lab that is served with --web-only."

    def handle(self, **options: Any) -> None:
        run_worker()
