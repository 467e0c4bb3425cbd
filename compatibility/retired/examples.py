from pathlib import Path

from standards import procedures
from standards.evaluation.procedure import Procedure
from standards.evaluation.validation import ExampleRun, read_example, run_one, run_worked_examples


def run_examples() -> list[ExampleRun]:
    return [run for procedure in procedures() for run in run_worked_examples(procedure)]


def run_example(procedure: Procedure, path: Path) -> ExampleRun:
    return run_one(procedure, read_example(path))
