import fcntl
import os
import shutil
from argparse import ArgumentParser
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import Error as DatabaseError

from operations import supervisor
from operations.backup import BackupError
from operations.preparation import prepare

_LOOPBACK = ("127.0.0.1", "localhost")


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
        address = urlsplit(settings.LIMS_URL)
        plain = address.scheme == "http"
        host = host or ("0.0.0.0" if plain and address.hostname not in _LOOPBACK else "127.0.0.1")
        port = port or (address.port if plain else None) or 8000
        if not os.environ.get("LIMS_URL"):
            os.environ["LIMS_URL"] = settings.LIMS_URL = f"http://127.0.0.1:{port}"
        if not 0 < port < 65536 or supervisor.is_listening(host, port):
            raise CommandError(f"Port {port} cannot be used. Choose another with --port.")

        with (settings.DATA_DIR / "serve.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self.stdout.write(f"Preparing the lab in {settings.DATA_DIR} ...")
                notes = list(prepare(demo=demo))
            except KeyboardInterrupt:
                return
            except BlockingIOError:
                raise CommandError(f"The lab in {settings.DATA_DIR} is being served already.") from None
            except (DatabaseError, BackupError, OSError) as error:
                raise CommandError(f"The lab cannot be prepared: {error}") from None

            # A process that is killed leaves its temporary files; here the next start clears them.
            scratch = settings.DATA_DIR / "tmp"
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir(exist_ok=True)
            os.environ["TMPDIR"] = str(scratch)

            def announce() -> None:
                self.stdout.write("\n".join([*notes, f"Ready at {settings.LIMS_URL}/  (Ctrl-C stops it)"]))
                self.stdout.flush()

            commands = {"web server": supervisor.web_command(host, port)} | (
                {} if web_only else {"worker": supervisor.worker_command()}
            )
            try:
                supervisor.supervise(
                    commands, lambda: supervisor.is_listening(host, port), announce, sweep=not web_only
                )
            except supervisor.StartFailed as failure:
                raise CommandError(failure) from None
