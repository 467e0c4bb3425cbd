import os
from typing import Any

from django.core.management.base import BaseCommand

from operations.server.supervisor import worker_command


class Command(BaseCommand):
    help = "Runs the Celery worker alone, for a lab that is served with --web-only."

    def handle(self, **options: Any) -> None:
        command = worker_command()
        os.execvp(command[0], command)
