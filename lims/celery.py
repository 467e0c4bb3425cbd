"""The Celery app. The database, not the broker, is the truth about what is left to do."""

import os
from contextlib import suppress
from typing import Any

from celery import Celery, bootsteps
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")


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
        "broker_transport": "lims.broker:Transport",
        "broker_transport_options": {
            "data_folder_in": folder,
            "data_folder_out": folder,
            "control_folder": folder,
            "polling_interval": 0.02,
        },
        # With a limit, this transport's worker waits two seconds each time that it is reached.
        "worker_prefetch_multiplier": 0,
    }


class Alive(bootsteps.StartStopStep):
    """Touches a file while the worker's loop turns, for a container's health check."""

    requires = ("celery.worker.components:Timer",)

    def start(self, worker: Any) -> None:
        self.touch()
        worker.timer.call_repeatedly(10, self.touch)

    @staticmethod
    def touch() -> None:
        with suppress(OSError):
            (settings.DATA_DIR / "worker.alive").touch()


app = Celery("lims")
app.steps["worker"].add(Alive)
app.add_defaults(_configuration)
app.autodiscover_tasks()
