import fcntl
import gc
import os
import shutil
import sys
import tempfile
from argparse import ArgumentParser
from functools import partial
from io import TextIOWrapper
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import Error as DatabaseError
from django.db import OperationalError
from django.utils.translation import gettext_noop

from lims.core import addresses
from operations.backup.services import BackupError
from operations.server import children, supervisor
from operations.server.preparation import in_both_languages, prepare

_PREPARING = gettext_noop("Preparing the lab in %(folder)s ...")
_READY = gettext_noop("Ready at %(address)s  (Ctrl-C stops it)")
_ELSEWHERE = gettext_noop(
    "The server listens on port %(port)d, so LIMS_URL works only through a proxy or a forwarded port."
)


def _check_port(host: str, port: int) -> None:
    try:
        supervisor.try_to_listen(host, port)
    except (OSError, OverflowError, UnicodeError, TypeError) as error:
        why = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise CommandError(
            f"Port {port} cannot be used on {host} ({why}). Choose another with --port or --host."
        ) from None


def _about_the_address(port: int) -> list[str]:
    address = urlsplit(settings.LIMS_URL)
    direct = address.scheme == "http" and (address.port or 80) == port
    return [] if direct else [in_both_languages(_ELSEWHERE, port=port)]


class Command(BaseCommand):
    help = "Migrates, then runs the web server, the worker and the sweep until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help="A fictional lab to try, kept apart from real data."
        )
        parser.add_argument("--port", type=int, help="Default: the port of a plain LIMS_URL, or 8000.")
        parser.add_argument(
            "--host",
            help="Default: 127.0.0.1, or every interface where LIMS_URL is a plain address on the LAN.",
        )
        parser.add_argument(
            "--web-only", action="store_true", help="For a lab whose worker and sweep run elsewhere."
        )

    def handle(
        self, *, demo: bool, port: int | None, host: str | None, web_only: bool, **options: Any
    ) -> None:
        gc.freeze()  # what is loaded stays, so the collector need never look at it
        gc.enable()
        address = urlsplit(settings.LIMS_URL)
        plain = address.scheme == "http"
        host = (host or addresses.interface_for(settings.LIMS_URL)).strip("[]")
        port = port or (address.port if plain else None) or 8000
        if not os.environ.get("LIMS_URL"):
            own = host if host == "::1" else "127.0.0.1"
            os.environ["LIMS_URL"] = settings.LIMS_URL = f"http://{addresses.bracketed(own)}:{port}"
            settings.CSRF_TRUSTED_ORIGINS = [settings.LIMS_URL]
        _check_port(host, port)
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # a terminal without Chinese still gets the English

        with (settings.DATA_DIR / "serve.lock").open("w") as lock:
            os.register_at_fork(after_in_child=lock.close)  # it must end with this process
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self.stdout.write(in_both_languages(_PREPARING, folder=settings.DATA_DIR))
                self.stdout.flush()
                notes = list(prepare(demo=demo))
            except KeyboardInterrupt:
                return
            except BlockingIOError:
                raise CommandError(f"The lab in {settings.DATA_DIR} is being served already.") from None
            except OperationalError:
                raise  # lims.cli names the settings to look at
            except (DatabaseError, BackupError, OSError) as error:
                raise CommandError(f"The lab cannot be prepared: {' '.join(str(error).split())}") from None

            # A process that is killed leaves its temporary files; here the next start clears them.
            scratch = settings.DATA_DIR / "tmp"
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir(exist_ok=True)
            os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)

            def announce() -> None:
                ready = in_both_languages(_READY, address=f"{settings.LIMS_URL}/")
                self.stdout.write("\n".join([*notes, *_about_the_address(port), ready]))
                self.stdout.flush()

            commands: dict[str, supervisor.Work] = {
                "web server": partial(children.run_web_server, host, port)
            }
            if not web_only:
                commands["worker"] = children.run_worker
            try:
                supervisor.supervise(
                    commands, lambda: supervisor.is_listening(host, port), announce, sweep=not web_only
                )
            except supervisor.StartFailed as failure:
                raise CommandError(failure) from None
