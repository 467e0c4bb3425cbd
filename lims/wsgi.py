import gc
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from lims.settings import environment

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings.base")
environment.prepare()
application = get_wsgi_application()

# Loaded before the server forks, so that no technician's first reading waits seconds for them.
import_module("GTC")
import_module("lims.urls")
gc.freeze()
