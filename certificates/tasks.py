import gc
from contextlib import suppress
from importlib import import_module
from typing import Any

from celery.signals import worker_init, worker_process_init
from django.conf import settings

from certificates import rendering
from certificates.models import Rendering
from certificates.pdf.engine import without_collections, write_pdf
from lims.celery import app
from lims.jobs import services as jobs


@app.task(
    name=Rendering.task,
    soft_time_limit=settings.LIMS_RENDER_SECONDS,
    time_limit=settings.LIMS_RENDER_SECONDS + 5,
)
def render(pk: int) -> None:
    with without_collections():  # until the PDF is stored and can be downloaded
        jobs.run(Rendering, pk, rendering.render)


@worker_init.connect
def load_libraries(**kwargs: Any) -> None:
    """Before the pool forks, so that its processes share them and no first PDF waits for them."""
    with suppress(OSError):  # a missing system library is each job's failure to report
        import_module("weasyprint")
    import_module("certificates.pdf.signers")
    gc.freeze()


@worker_process_init.connect
def load_fonts(**kwargs: Any) -> None:
    with suppress(jobs.JobFailure):
        write_pdf("<h1>证书</h1><p>证书</p>")
