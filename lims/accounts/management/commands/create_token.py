from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from lims.accounts import tokens
from lims.accounts.management.person import active_person
from lims.core.errors import Refusal


class Command(BaseCommand):
    help = "Prints a new API token and nothing else."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user")
        parser.add_argument("--name", default="command line")
        parser.add_argument("--read-only", action="store_true")
        parser.add_argument("--valid-until", type=date.fromisoformat, metavar="YYYY-MM-DD")

    def handle(
        self, *, user: str, name: str, read_only: bool, valid_until: date | None, **options: Any
    ) -> None:
        try:
            self.stdout.write(
                tokens.issue(
                    None, active_person(user), name=name, read_only=read_only, valid_until=valid_until
                )
            )
        except Refusal as refusal:
            raise CommandError(refusal.detail) from None
