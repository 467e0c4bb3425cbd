"""Reading LIMS_SMTP_URL and LIMS_MAIL_FROM."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.utils import parseaddr
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from lims.settings.variables import refusal

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}


@dataclass(frozen=True)
class Server:
    scheme: str
    host: str
    port: int
    username: str = ""
    password: str = field(default="", repr=False)


def read_url(url: str) -> Server:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        bare = parts.path in ("", "/") and not parts.query and not parts.fragment
        if parts.scheme in _PORTS and parts.hostname and parts.port != 0 and bare:
            user, password = (
                unquote(parts.username or ""),
                unquote(parts.password or "", errors="surrogateescape"),
            )
            return Server(parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme], user, password)
    # Without the value, which holds a password.
    raise ImproperlyConfigured(
        "LIMS_SMTP_URL must look like smtps://USER:PASSWORD@host, smtp+tls://USER:PASSWORD@host or smtp://host:25, "
        "with signs in the password percent-encoded."
    )


def server() -> Server | None:
    return read_url(os.environ["LIMS_SMTP_URL"]) if "LIMS_SMTP_URL" in os.environ else None


def _name_and_address(text: str) -> tuple[str, str]:
    """People write a name with commas and full stops as it is, without the quotes that RFC 5322 wants."""
    if plain := re.fullmatch(r'([^"<>][^<>]*)<([^<>]*)>', text):
        return plain[1].strip(), plain[2].strip()
    return parseaddr(text)


def sender(server: Server | None, own_host: str) -> str:
    """Most servers take mail only from the account that has signed in, so that is the default."""
    if "LIMS_MAIL_FROM" not in os.environ:
        if server and "@" in server.username:
            return server.username
        return f"lims@{own_host if re.search('[a-z]', own_host) and ':' not in own_host else 'localhost'}"
    text = os.environ["LIMS_MAIL_FROM"].strip()
    name, address = _name_and_address(text)
    if text.isprintable() and re.fullmatch(
        r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]+@([\w.-]+|\[[0-9.]+\])", address
    ):
        user, _at, domain = address.partition("@")
        return str(Address(name, user, domain))
    raise refusal("LIMS_MAIL_FROM", "look like lims@example.org or Name <lims@example.org>")
