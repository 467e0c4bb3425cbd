import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.utils import translation

from lims.core.errors import Invalid
from standards.errors import BadValue
from standards.workbooks import limits
from standards.workbooks.checking import check
from standards.workbooks.opening import open_book


class Command(BaseCommand):
    help = "Computes workbooks afresh and lists their faults, printing one JSON object a line. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files", nargs="+", metavar="FILE", help="An .xlsx or .xlsm file, or - for standard input."
        )

    def handle(self, *, files: list[str], **options: Any) -> None:
        refused = False
        in_utf_8 = (getattr(self.stdout, "encoding", None) or "utf-8").lower() == "utf-8"
        with translation.override("en"):
            for name in files:
                answer = _answer(name)
                refused |= "errors" in answer
                self.stdout.write(json.dumps(answer, ensure_ascii=not (in_utf_8 and name.isprintable())))
        if refused:
            sys.exit(1)


def _answer(name: str) -> dict[str, Any]:
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
        return check(open_book(content)).as_json()
    except OSError as error:
        refusal = Invalid.field("file", "unreadable", f"Cannot read {name}: {error.strerror}.")
    except BadValue as error:
        refusal = Invalid.field("file", error.code, error.message.en)
    return refusal.as_problem() | {"instance": name}
