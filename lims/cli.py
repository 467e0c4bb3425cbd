"""The `lims` command, which is also manage.py."""

import gc
import os
import sys
from importlib import import_module
from io import TextIOWrapper

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError

from lims.settings import environment

_STORE_NOTHING = {
    "evaluate",
    "check_workbook",
    "validate_software",
    "check",
    "help",
    "--help",
    "-h",
    "--version",
    "version",
    "spectacular",
    "makemessages",
}


def _bear_any_locale() -> None:
    """Under an ASCII locale, a Chinese argument or setting arrives garbled, and Chinese cannot be printed."""
    if sys.getfilesystemencoding() == "ascii" and not "".join([*sys.argv, *os.environ.values()]).isascii():
        os.environ["PYTHONUTF8"] = "1"  # for the processes that `serve` starts
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main() -> None:
    _bear_any_locale()
    try:
        _run()
    except (ImproperlyConfigured, OperationalError) as error:
        if "--traceback" in sys.argv:
            raise
        line = " ".join(str(error).split())
        if isinstance(error, OperationalError):
            line = f"The database cannot be used; check DATABASE_URL and LIMS_DATA_DIR: {line}"
        sys.exit(line)


def _check_workbook() -> None:
    """It needs no setting and no app, and loading those takes longer than checking most books."""
    from django.conf import settings

    settings.configure(USE_I18N=False)
    import_module("lims.calibrations.management.commands.check_workbook").Command().run_from_argv(sys.argv)


def _run() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings.base")
    # NumPy and SciPy would each start a thread for every core, for large matrices that no lab has.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    if command == "check_workbook":
        _check_workbook()
        return
    if command == "serve":
        os.environ["LIMS_DEMO"] = "1" if "--demo" in sys.argv else "0"
        gc.disable()  # loading code makes little garbage; the command turns it on again
    if command not in _STORE_NOTHING and "--help" not in sys.argv:
        try:
            environment.prepare()
        except OSError as error:
            sys.exit(
                f"Cannot write to {environment.data_dir()} ({error.strerror}). Set LIMS_DATA_DIR to a folder of yours."
            )
    # Django would put off a bad setting's error, and then fail in some other way.
    import_module(os.environ["DJANGO_SETTINGS_MODULE"])

    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
