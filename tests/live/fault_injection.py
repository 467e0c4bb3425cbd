"""Loaded into a live lab through LIMS_PROCEDURES. A file in the data folder arms each fault."""

import os
import signal
import time
from importlib import import_module

from celery.signals import worker_init, worker_process_init
from django.conf import settings

from certificates import rendering, services
from certificates.pdf.engine import write_pdf

PROCEDURES = ()
_sealed_pdf, _refresh_due_date = rendering.sealed_pdf, services._refresh_due_date


def armed(fault):
    return (settings.DATA_DIR / fault).exists()


def sealed_pdf(*arguments):
    if armed("render-fails"):
        raise RuntimeError("injected failure")
    while armed("render-hangs"):
        time.sleep(0.05)
    return _sealed_pdf(*arguments)


def refresh_due_date(actor, certificate):
    """Inside the approval's transaction, with the number taken and the certificate written."""
    if armed("approval-dies"):
        os.kill(os.getpid(), signal.SIGKILL)
    _refresh_due_date(actor, certificate)


@worker_init.connect
def load_seals(**kwargs):
    """These labs give a PDF only a few seconds, which a worker's first one would spend on loading."""
    import_module("certificates.pdf.signers")


@worker_process_init.connect
def load_fonts(**kwargs):
    write_pdf("<h1>证书</h1><p>证书</p>")


rendering.sealed_pdf, services._refresh_due_date = sealed_pdf, refresh_due_date
