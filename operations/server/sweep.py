"""The sweep, which needs no broker of its own and so outlives one that is down or emptied."""

import logging

from django.apps import apps
from django.db import Error as DatabaseError
from django.db import connection

from lims.instruments import search_index
from lims.jobs import services as jobs
from lims.jobs.models import Job
from lims.web.repeats.keys import forget_old_keys
from lims.webhooks.progress import forget_old_deliveries
from operations.upgrade.services import survey_some

logger = logging.getLogger(__name__)

EVERY_SECONDS = 2


def sweep_once() -> int:
    try:
        forget_old_keys()
        search_index.catch_up()
        forget_old_deliveries()
        survey_some()
        return sum(jobs.sweep(model) for model in apps.get_models() if issubclass(model, Job))
    except DatabaseError as error:
        logger.warning("The sweep cannot reach the database (%s); it will try again.", str(error).strip())
        connection.close()
        return 0
