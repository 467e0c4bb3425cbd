from typing import Any

from celery.signals import worker_init

from lims.celery import app
from lims.core import spelling
from lims.imports import services
from lims.imports.models import Import
from lims.jobs import services as jobs

_SECONDS = 900


@app.task(name=Import.task, soft_time_limit=_SECONDS, time_limit=_SECONDS + 10)
def run(pk: int) -> None:
    jobs.run(Import, pk, services.process)


@worker_init.connect
def load_dictionaries(**kwargs: Any) -> None:
    """Before the pool forks, so that its processes share one copy."""
    spelling.pinyin("一")
