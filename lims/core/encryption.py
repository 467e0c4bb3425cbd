"""Secrets that the database holds, under a key that it does not."""

import base64
import hashlib

from cryptography.fernet import Fernet
from django.conf import settings


def cipher(purpose: str, secret_key: str | None = None) -> Fernet:
    """Each purpose has a key of its own, which follows from LIMS_SECRET_KEY unless another is given."""
    derived = hashlib.sha256(f"{purpose}:{secret_key or settings.SECRET_KEY}".encode()).digest()
    return Fernet(base64.urlsafe_b64encode(derived))
