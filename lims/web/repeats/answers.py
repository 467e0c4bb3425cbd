"""A page's answer in a form that can be stored. It may show a password, and so is encrypted."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import asdict, dataclass

from cryptography.fernet import Fernet
from django.http import HttpResponse


@dataclass(frozen=True)
class Answer:
    status: int
    headers: dict[str, str]
    # The value of each cookie's Set-Cookie header, by its name.
    cookies: dict[str, str]
    # In Latin-1, which takes any bytes.
    content: str
    # Whether its cookies begin a sign-in, or move one to a new cookie.
    signs_in: bool

    @classmethod
    def of(cls, response: HttpResponse, *, signs_in: bool) -> Answer:
        cookies = {name: cookie.OutputString() for name, cookie in response.cookies.items()}
        content = response.content.decode("latin-1")
        return cls(response.status_code, dict(response.items()), cookies, content, signs_in)

    def as_response(self) -> HttpResponse:
        response = HttpResponse(self.content.encode("latin-1"), status=self.status, headers=self.headers)
        if "Location" in response:
            response.url = response["Location"]  # type: ignore[attr-defined]  # as Django's redirects have
        response["Idempotent-Replay"] = "true"
        return response

    def sealed(self, secret: bytes) -> str:
        return _cipher(secret).encrypt(zlib.compress(json.dumps(asdict(self)).encode())).decode()

    @classmethod
    def unsealed(cls, text: str, secret: bytes) -> Answer:
        return cls(**json.loads(zlib.decompress(_cipher(secret).decrypt(text))))


def _cipher(secret: bytes) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(secret))
