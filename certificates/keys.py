"""The key that seals PDFs: the lab's own PKCS#12 file, or a generated one."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any

from cryptography import x509
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates.models import SealKey
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid
from lims.core.jobs import JobFailure
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.lab.models import Laboratory

_SELF_SIGNED_DAYS = 3653
_EXPIRED = gettext_noop(
    "The sealing key has expired. Install a new one under Laboratory, then retry. It was valid until"
)
_UNREADABLE = gettext_noop(
    "The sealing key cannot be read; the secret key may have changed. Install it again under Laboratory, then retry."
)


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


def _cipher(secret: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(f"seal key:{secret}".encode()).digest()))


def _read(content: bytes, password: bytes | None) -> Key:
    private, certificate, chain = pkcs12.load_key_and_certificates(content, password)
    if certificate is None or not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise ValueError("no RSA or ECDSA key with its certificate")
    return Key(private, certificate, chain)


def _store(actor: User | None, key: Key) -> SealKey:
    packed = pkcs12.serialize_key_and_certificates(
        None, key.private, key.certificate, key.chain, serialization.NoEncryption()
    )
    return audit.save(
        actor,
        SealKey(
            subject=key.subject,
            fingerprint=key.certificate.fingerprint(hashes.SHA256()).hex(),
            self_signed=key.self_signed,
            not_after=key.certificate.not_valid_after_utc,
            encrypted=_cipher(settings.SECRET_KEY).encrypt(packed).decode(),
        ),
    )


def install(actor: User, content: bytes, password: str) -> SealKey:
    require(actor, Right.SET_UP_LAB)
    try:
        key = _read(content, password.encode() or None)
    except ValueError:
        raise Invalid.field(
            "file",
            "unreadable",
            _(
                "The password is wrong, or this is not a PKCS#12 file with an RSA or ECDSA key and its certificate."
            ),
        ) from None
    if not key.certificate.not_valid_before_utc <= timezone.now() <= key.certificate.not_valid_after_utc:
        raise Invalid.field("file", "expired", _("This key's certificate has expired, or is not valid yet."))
    with writing():
        return _store(actor, key)


def generate(actor: User | None) -> SealKey:
    """An actor of None is the worker, for a lab that has no key yet."""
    if actor is not None:
        require(actor, Right.SET_UP_LAB)
    private, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    owner = Laboratory.load().name.encode()[:64].decode(errors="ignore") or "Laboratory"
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, owner),
            x509.NameAttribute(NameOID.COMMON_NAME, "Self-signed seal 自签名印章"),
        ]
    )
    usage = x509.KeyUsage(
        True, True, False, False, False, False, False, False, False
    )  # signing and non-repudiation
    certificate = (
        x509.CertificateBuilder(
            name,
            name,
            private.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=1),
            now + timedelta(days=_SELF_SIGNED_DAYS),
        )
        .add_extension(usage, critical=True)
        .sign(private, hashes.SHA256())
    )
    with writing():
        return _store(actor, Key(private, certificate, []))


def newest() -> SealKey | None:
    return SealKey.objects.order_by("pk").last()


def sealing_key() -> Key:
    """Raises `JobFailure` for a key that cannot be used. It is never passed over for a self-signed one."""
    if (stored := newest()) is None:
        with writing():
            stored = newest() or generate(None)
    if stored.not_after < timezone.now():
        raise JobFailure(_EXPIRED, timezone.localdate(stored.not_after).isoformat())
    try:
        return _opened(stored.encrypted, settings.SECRET_KEY)
    except (InvalidToken, ValueError):
        raise JobFailure(_UNREADABLE) from None


@lru_cache(maxsize=1)  # reading an RSA key checks its primes
def _opened(encrypted: str, secret: str) -> Key:
    return _read(_cipher(secret).decrypt(encrypted), None)


def encrypt_again(old_secret: str) -> None:
    """After a restore under another secret key. A key that the old one could not open stays as it is."""
    for stored in SealKey.objects.all():
        try:
            packed = _cipher(old_secret).decrypt(stored.encrypted)
        except InvalidToken:
            continue
        SealKey.objects.filter(pk=stored.pk).update(
            encrypted=_cipher(settings.SECRET_KEY).encrypt(packed).decode()
        )
