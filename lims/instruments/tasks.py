from lims.celery import app
from lims.instruments import merging
from lims.instruments.models import Merging
from lims.jobs import services as jobs

_SECONDS = 3600


@app.task(name=Merging.task, soft_time_limit=_SECONDS, time_limit=_SECONDS + 10)
def finish_merge(pk: int) -> None:
    jobs.run(Merging, pk, merging.finish)
