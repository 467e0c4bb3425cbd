import re
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from lims.audit.services import head
from lims.core.locking import one_moment
from operations.backup.services import holds_a_lab
from operations.validation.integrity import damage


def _head(text: str) -> tuple[int, str]:
    if not (match := re.fullmatch(r"([0-9]+):([0-9a-f]{64})", text.strip())):
        raise ArgumentTypeError("a head is NUMBER:HASH, as --print-head prints it")
    return int(match[1]), match[2]


class Command(BaseCommand):
    help = (
        "Checks the audit chain, readings, signatures, number series and stored documents. Exits 1 on damage."
    )
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--print-head",
            action="store_true",
            help="If all is whole, print only the chain's head, to be kept elsewhere.",
        )
        parser.add_argument(
            "--check-head",
            type=_head,
            metavar="NUMBER:HASH",
            help="A head printed earlier, which must still be in the chain.",
        )

    def handle(self, *, print_head: bool, check_head: tuple[int, str] | None, **options: Any) -> None:
        if not holds_a_lab():
            raise CommandError("This database holds no audit trail. Check LIMS_DATA_DIR and DATABASE_URL.")
        faults = 0
        with one_moment():
            for fault in damage(check_head):
                self.stdout.write(fault)
                faults += 1
            number, last_hash = head()
        if faults:
            raise CommandError(f"Damage found: {faults}.")
        self.stdout.write(
            f"{number}:{last_hash}"
            if print_head
            else f"The records are whole. The chain's head is {number}:{last_hash}"
        )
