import atexit
import os
import shutil
import tempfile

# Whatever lab this shell points at, the tests must not reach it.
for name in [name for name in os.environ if name.startswith("LIMS_")]:
    del os.environ[name]
os.environ["LIMS_DATA_DIR"] = tempfile.mkdtemp(prefix="lims-tests-")
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["CELERY_BROKER_URL"] = "memory://localhost"
atexit.register(shutil.rmtree, os.environ["LIMS_DATA_DIR"], ignore_errors=True)

from lims.settings.base import *  # noqa: E402, F403

LANGUAGE_CODE = "en"
ALLOWED_HOSTS = ["testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
