from lims.batches import services
from lims.batches.models import Batch
from lims.celery import app
from lims.jobs import services as jobs

# For one book.
_SECONDS = 600


@app.task(name=Batch.task, soft_time_limit=_SECONDS, time_limit=_SECONDS + 10)
def run(pk: int) -> None:
    jobs.run(Batch, pk, services.take_turn)
