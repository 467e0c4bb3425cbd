"""A key that seals PDFs, with its certificates."""

from dataclasses import dataclass
from typing import Any

from cryptography import x509


@dataclass(frozen=True)
class Key:
    private: Any
    certificate: x509.Certificate
    chain: list[x509.Certificate]

    @property
    def subject(self) -> str:
        return self.certificate.subject.rfc4514_string()[:300]

    @property
    def self_signed(self) -> bool:
        return self.certificate.issuer == self.certificate.subject

    @property
    def path(self) -> list[x509.Certificate]:
        """Its certificate, that one's issuer, and so on, as far as the file has them."""
        path = [self.certificate]
        while path[-1].issuer != path[-1].subject and (
            issuers := [item for item in self.chain if item.subject == path[-1].issuer and item not in path]
        ):
            path.append(max(issuers, key=lambda item: item.not_valid_after_utc))
        return path
