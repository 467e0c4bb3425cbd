"""Where `celery -A lims` and the tasks find the app."""

from lims.jobs.app import Alive, app

__all__ = ["Alive", "app"]
