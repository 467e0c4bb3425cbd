"""An event as a message of the Standard Webhooks specification."""

import base64
import hmac
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from rest_framework.renderers import JSONRenderer

from lims.audit.api import EventSerializer
from lims.audit.models import Entry

_PREFIX = "whsec_"


@dataclass(frozen=True)
class Message:
    number: int
    id: str
    body: bytes

    def headers(self, secret: str, now: int, earlier: Sequence[str] = ()) -> dict[str, str]:
        return {
            "Content-Type": "application/json",
            "webhook-id": self.id,
            "webhook-timestamp": str(now),
            "webhook-signature": " ".join(self._signature(each, now) for each in (secret, *earlier)),
        }

    def _signature(self, secret: str, now: int) -> str:
        key = base64.b64decode(secret.removeprefix(_PREFIX))
        signature = hmac.digest(key, f"{self.id}.{now}.".encode() + self.body, "sha256")
        return f"v1,{base64.b64encode(signature).decode()}"


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def event_type(object_type: str, action: str) -> str:
    return f"{object_type}.{action}"


def matches(patterns: Sequence[str], name: str) -> bool:
    return not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)


def messages_of(entries: Sequence[Entry]) -> list[Message]:
    """A restored lab uses numbers again. The hash in the id keeps its new events from passing for repeats."""
    return [
        Message(
            entry.id,
            f"evt_{entry.id}_{entry.hash[:16]}",
            JSONRenderer().render(
                {"type": event_type(entry.object_type, entry.action), "timestamp": data["at"], "data": data}
            ),
        )
        for entry, data in zip(entries, EventSerializer(entries, many=True).data, strict=True)
    ]
