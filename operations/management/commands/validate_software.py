from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.timezone import localtime

from lims.core.errors import Refusal
from operations.validation.report import validation_pdf, validation_report


class Command(BaseCommand):
    help = "Runs the installed formulas over their worked examples and prints a dated report. Exits 1 if any differs."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--pdf",
            type=Path,
            metavar="FILE",
            help="Also write the report as a PDF, with room for signatures.",
        )

    def handle(self, *, pdf: Path | None, **options: Any) -> None:
        report, write = validation_report(), self.stdout.write
        write(f"Software validation report, {report['run_at']:%Y-%m-%d %H:%M %Z}")
        write(
            f"Calibration LIMS {report['version']}; {report['platform']}\nFormulas' SHA-256: {report['fingerprint']}"
        )
        if report["releases"] is None:
            write("No database could be read, so the lab's own procedures are left out.")
        for item in report["releases"] or ():
            write(
                f"{item} ({item.state}): released {localtime(item.released_at):%Y-%m-%d} by {item.released_by}; SHA-256 {item.digest}"
            )
        for run in report["runs"]:
            write(
                f"\n{run.name}: {run.procedure.source.number}, formulas version {run.procedure.version}\nSource: {run.origin}"
            )
            write(f"  {'item':<40} {'expected':<14} obtained")
            for item in run.comparisons:
                write(
                    f"  {item.item:<40} {item.expected:<14} {item.obtained:<14} {'ok' if item.agrees else 'DIFFERS'}"
                )
        write(
            f"\n{'PASSED' if report['passed'] else 'FAILED'}: {len(report['runs'])} examples, {report['values']} values, {report['disagreements']} differ."
        )
        if pdf:
            try:
                pdf.write_bytes(validation_pdf(report))
            except (OSError, Refusal) as error:
                raise CommandError(error) from None
        if not report["passed"]:
            raise CommandError("The installed software does not give the expected values.")
