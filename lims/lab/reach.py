"""Who can open the lab's address, and so whether a QR code with it can work."""

import socket
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings

from lims.core import addresses
from lims.lab.models import Laboratory, Reach
from lims.settings.environment import CHECKOUT


def _address_suits(lab: Laboratory) -> bool:
    if lab.is_demo or lab.reach == Reach.COMPUTER:
        return True
    if lab.reach == Reach.INTERNET:
        return addresses.is_public(settings.LIMS_URL)
    return not addresses.is_local(settings.LIMS_URL)


def _wants_qr_codes(lab: Laboratory) -> bool:
    """A lab that has not said is taken to."""
    return lab.reach not in (Reach.COMPUTER, Reach.COLLEAGUES)


def is_settled(lab: Laboratory) -> bool:
    """The lab has said how it is reached, and its address allows that."""
    return bool(lab.reach) and _address_suits(lab)


def qr_codes_withheld(lab: Laboratory) -> bool:
    return _wants_qr_codes(lab) and not _address_suits(lab)


def qr_address(lab: Laboratory, token: str) -> str:
    """Empty where no customer could open it, since an issued certificate never changes."""
    return f"{settings.LIMS_URL}/v/{token}/" if token and _wants_qr_codes(lab) and _address_suits(lab) else ""


def advice(lab: Laboratory) -> dict[str, Any]:
    """What the laboratory's page needs in order to say what to do."""
    port = urlsplit(settings.LIMS_URL).port or 8000
    return {
        "address": settings.LIMS_URL,
        "suits": _address_suits(lab),
        "wants_qr_codes": _wants_qr_codes(lab),
        "port": port,
        "on_the_network": f"http://{socket.gethostname()}:{port}",
        "start": "scripts/run" if (CHECKOUT / "manage.py").exists() else "lims serve",
    }
