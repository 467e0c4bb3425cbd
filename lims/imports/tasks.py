from lims.celery import app
from lims.imports import services
from lims.imports.models import Import
from lims.jobs import services as jobs

_SECONDS = 900


@app.task(name=Import.task, soft_time_limit=_SECONDS, time_limit=_SECONDS + 10)
def run(pk: int) -> None:
    jobs.run(Import, pk, services.process)
