import codecs
import json
import re
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.utils import translation

from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.core import limits
from lims.core.errors import Invalid, Refusal, TooLarge, as_refusal
from lims.core.json_input import read_json
from lims.tables.csv_reader import decode
from lims.tables.grid import Unreadable
from standards import InvalidInput, evaluate, formulas
from standards.evaluation.engine import evaluate_cells
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.procedure import Procedure
from standards.sheets.cells import flatten
from standards.sheets.values import storable
from standards.workbooks.limits import FILE_BYTES

Json = dict[str, Any]


class Command(BaseCommand):
    help = "Evaluates records (JSON) or sheet files (.xlsx, CSV), printing one JSON object a line. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="A file, or - for standard input.")
        parser.add_argument(
            "--procedure",
            metavar="FILE.toml",
            help="A lab's own procedure, for records that name it or name none.",
        )

    def handle(self, *, files: list[str], procedure: str | None = None, **options: Any) -> None:
        refused = False
        # JSON is UTF-8 (RFC 8259, 8.1). Escaped, it is that in any other locale too.
        in_utf_8 = codecs.lookup(getattr(self.stdout, "encoding", None) or "utf-8").name == "utf-8"
        with translation.override("en"):
            for answer in _all_answers(files, procedure):
                refused |= "errors" in answer
                line = storable(json.dumps(answer, ensure_ascii=False))
                self.stdout.write(line if in_utf_8 else json.dumps(json.loads(line)))
        if refused:
            sys.exit(1)


def _all_answers(files: list[str], procedure_file: str | None) -> Iterator[EvaluationJson | Json]:
    try:
        own = None if procedure_file is None else _load(procedure_file)
    except (Refusal, InvalidInput) as error:
        yield _problem(error, str(procedure_file))
        return
    for name in files:
        yield from _answers(name, own)


def _load(name: str) -> Procedure:
    def beside(workbook: str) -> bytes:
        return _read(str(Path(name).parent / workbook), max(limits.UPLOAD_BYTES, FILE_BYTES))

    return formulas.load(_read(name), beside=beside)


def _answers(name: str, own: Procedure | None) -> Iterator[EvaluationJson | Json]:
    try:
        evaluations = _evaluations(_read(name), own)
    except (Refusal, InvalidInput) as error:
        yield _problem(error, name)
        return
    for evaluation in evaluations:
        try:
            yield evaluation()
        except (Refusal, InvalidInput) as error:
            yield _problem(error, name)


def _problem(error: Exception, name: str) -> Json:
    return (as_refusal(error) or Refusal(error)).as_problem() | {"instance": name}


def _read(name: str, most: int = limits.UPLOAD_BYTES) -> bytes:
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            content = file.read(most + 1)
    except OSError as error:
        raise Invalid.field("file", "unreadable", f"Cannot read {name}: {error.strerror}.") from None
    if len(content) > most:
        raise TooLarge(f"The file is larger than {most // limits.MEGABYTE} MB.")
    return content


def _evaluations(content: bytes, own: Procedure | None) -> list[Callable[[], EvaluationJson]]:
    try:
        text = "" if content.startswith(b"PK") else decode(content).strip()
    except Unreadable:
        text = ""  # the sheet reader says why
    if not text.startswith(("{", "[")):
        file = read_sheet_file(content, own)
        return [partial(evaluate_cells, file.procedure, file.checked_cells())]
    lines = [line for line in re.split(r"[\r\n]+", text) if line.strip()]
    one_a_line = len(lines) > 1 and all(
        line.startswith("{") and line.rstrip().endswith("}") for line in lines
    )
    records = [read_json(line) for line in lines] if one_a_line else read_json(text)
    return [
        partial(_evaluate_record, record, own)
        for record in (records if isinstance(records, list) and records else [records])
    ]


def _evaluate_record(record: object, own: Procedure | None) -> EvaluationJson:
    if not isinstance(record, dict):
        raise Invalid("A record is an object with “standard” and “readings”.", code="wrong_type")
    own = own and own.serving(record.get("standard", ""))
    if own and record.get("standard") in (None, "", own.code):
        return evaluate_cells(own, flatten(own.sheet, record.get("readings")), record.get("options"))
    return evaluate(record.get("standard", ""), record.get("readings"), record.get("options"))
