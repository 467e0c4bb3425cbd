"""The Celery app. The database, not the broker, is the truth about what is left to do."""

import os
from typing import Any

from celery import Celery, bootsteps
from django.conf import settings

from lims.jobs import broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings.base")


def _configuration() -> dict[str, Any]:
    shared = {
        "broker_url": settings.CELERY_BROKER_URL,
        "task_ignore_result": True,
        "worker_enable_remote_control": False,
        "worker_hijack_root_logger": False,
        "worker_prefetch_multiplier": 1,
        "worker_max_memory_per_child": 380_000,  # kB
        "worker_proc_alive_timeout": 60,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
    }
    if not settings.CELERY_BROKER_URL.startswith("filesystem:"):
        return shared
    folder = str(settings.BROKER_DIR)
    return shared | {
        "broker_transport": "lims.jobs.broker:Transport",
        "broker_transport_options": {
            "data_folder_in": folder,
            "data_folder_out": folder,
            "polling_interval": 0.02,
        },
        # With a limit, this transport's worker waits two seconds each time that it is reached.
        "worker_prefetch_multiplier": 0,
    }


class Alive(bootsteps.StartStopStep):
    """Tells /health/ and a container's health check, for as long as the worker listens for tasks."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    repeating: Any = None

    def start(self, worker: Any) -> None:
        broker.show_life(worker.connection)
        self.repeating = worker.timer.call_repeatedly(
            broker.SIGN_OF_LIFE_SECONDS, broker.show_life, (worker.connection,)
        )

    def stop(self, worker: Any) -> None:
        if self.repeating:
            self.repeating.cancel()

    touch = staticmethod(broker.touch_alive_file)


app = Celery("lims")
app.steps["consumer"].add(Alive)
app.add_defaults(_configuration)
app.autodiscover_tasks()
