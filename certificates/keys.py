"""The key that seals PDFs: the lab's own PKCS#12 file, or a generated one."""

from datetime import timedelta
from functools import lru_cache

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates import key_checks
from certificates.models import SealKey
from certificates.pdf.key import Key
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.encryption import cipher
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.jobs.services import JobFailure
from lims.lab.models import Laboratory

_SELF_SIGNED_DAYS = 3653
LARGEST_FILE = 100_000
# Time enough to get a new certificate from a CA.
NOTICE = timedelta(days=60)
_EXPIRED = gettext_noop(
    "The sealing key has expired. Install a new one under Laboratory, then retry. It was valid until"
)
_UNREADABLE = gettext_noop(
    "The sealing key cannot be read; the secret key may have changed. Install it again under Laboratory, then retry."
)


def _cipher(secret: str) -> Fernet:
    return cipher("seal key", secret)


def _read(content: bytes, password: bytes | None) -> Key:
    private, certificate, chain = pkcs12.load_key_and_certificates(content, password)
    if certificate is None or private is None:
        raise ValueError("no key with its certificate")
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
            not_after=min(item.not_valid_after_utc for item in key.path),
            encrypted=_cipher(settings.SECRET_KEY).encrypt(packed).decode(),
        ),
    )


def install(actor: User, content: bytes, password: str) -> SealKey:
    """Only a key whose trial seal validates."""
    require(actor, Right.SET_UP_LAB)
    if len(content) > LARGEST_FILE:
        message = _("A key file has at most %(size)d kB.") % {"size": LARGEST_FILE // 1000}
        raise Invalid.field("file", "too_large", message)
    try:
        key = _read(content, password.encode() or None)
        fault = key_checks.fault_of(key) or key_checks.fault_in_use(key)
    except UnsupportedAlgorithm:
        fault = key_checks.other_algorithm()
    except (ValueError, TypeError, x509.DuplicateExtension, x509.InvalidVersion):
        message = _(
            "The password is wrong, or this is not a PKCS#12 file with an RSA or ECDSA key and its certificate."
        )
        raise Invalid.field("file", "unreadable", message) from None
    if fault:
        raise Invalid.field(fault.field, fault.code, fault.message)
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


def warning() -> str:
    """What the lab should know before a PDF fails, or gets a seal that readers reject."""
    if (stored := newest()) is None:
        return ""
    day = {"day": timezone.localdate(stored.not_after).isoformat()}
    if stored.not_after < timezone.now():
        return _("The sealing key expired on %(day)s. No PDF can be made until a new one is installed.") % day
    if stored.not_after < timezone.now() + NOTICE:
        return (
            _("The sealing key expires on %(day)s. Install a new one before then, or PDFs will stop.") % day
        )
    try:
        fault = key_checks.fault_of(_opened(stored.encrypted, settings.SECRET_KEY))
    except (InvalidToken, ValueError):
        return _(_UNREADABLE)
    return fault.message if fault else ""  # version 1.0.0 installed keys unchecked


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
