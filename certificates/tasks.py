import gc
from contextlib import suppress
from importlib import import_module
from typing import Any

from celery.signals import worker_init
from django.conf import settings

from certificates import rendering
from certificates.models import Rendering
from lims.celery import app
from lims.jobs import services as jobs


@app.task(
    name=Rendering.task,
    soft_time_limit=settings.LIMS_RENDER_SECONDS,
    time_limit=settings.LIMS_RENDER_SECONDS + 5,
)
def render(pk: int) -> None:
    jobs.run(Rendering, pk, rendering.render)


@worker_init.connect
def load_libraries(**kwargs: Any) -> None:
    """Before the pool forks, so that its processes share it. Fonts and pyHanko come with a first PDF."""
    gc.disable()  # loading code makes little garbage
    with suppress(OSError):  # a missing system library is each job's failure to report
        import_module("weasyprint")
    gc.freeze()
    gc.enable()
