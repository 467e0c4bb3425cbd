"""Command lines for the web server and the worker, and loading ahead what a job loads when it needs it."""

from contextlib import suppress
from typing import Any

from certificates.pdf.engine import write_pdf
from lims.core import spelling
from lims.jobs.services import JobFailure
from operations.server import children


def web_command(host: str, port: int) -> list[str]:
    return [*children.python_command("gunicorn"), *children.web_arguments(host, port)]


def worker_command() -> list[str]:
    gently = ["nice", "-n", str(children.WORKER_NICENESS)]
    return [*gently, *children.python_command("celery"), *children.worker_arguments()]


def load_fonts(**kwargs: Any) -> None:
    with suppress(JobFailure):
        write_pdf("<h1>证书</h1><p>证书</p>")


def load_dictionaries(**kwargs: Any) -> None:
    spelling.pinyin("一")
