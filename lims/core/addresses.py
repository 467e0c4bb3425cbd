"""What an address says about who can open it."""

from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

# Names that no public DNS answers for (RFC 6762 and its appendix G, RFC 8375).
_PRIVATE_ENDINGS = (
    ".local",
    ".localdomain",
    ".lan",
    ".internal",
    ".intranet",
    ".corp",
    ".home",
    ".home.arpa",
)


def _host(url: str) -> str:
    return (urlsplit(url).hostname or "").rstrip(".")


def _number(url: str) -> IPv4Address | IPv6Address | None:
    try:
        number = ip_address(_host(url))
    except ValueError:
        return None
    return getattr(number, "ipv4_mapped", None) or number


def is_local(url: str) -> bool:
    """On any other computer or phone, it names that device itself."""
    if number := _number(url):
        return number.is_loopback or number.is_unspecified
    return _host(url).rpartition(".")[2] == "localhost" or _host(url) == "localhost.localdomain"


def is_public(url: str) -> bool:
    """Of a kind that can be opened from the internet; whether it is, only a trial shows."""
    if number := _number(url):
        return number.is_global
    return not is_local(url) and "." in _host(url) and not _host(url).endswith(_PRIVATE_ENDINGS)


def interface_for(url: str) -> str:
    """Where to listen. An https address has a proxy in front, on this computer unless told otherwise."""
    number = _number(url)
    if urlsplit(url).scheme == "https" or (is_local(url) and not number):
        return "127.0.0.1"
    if number and number.is_loopback:
        return str(number)
    return "::" if isinstance(number, IPv6Address) else "0.0.0.0"


def bracketed(host: str) -> str:
    """As a host is written before a port."""
    return f"[{host}]" if ":" in host and not host.startswith("[") else host
