"""Whether a key can make seals that PDF readers accept, and if not, why."""

from __future__ import annotations

from datetime import datetime

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, PublicKeyAlgorithmOID
from django.utils import timezone
from django.utils.translation import gettext as _

from certificates.pdf import sealing
from certificates.pdf.key import Key
from lims.core.errors import Fault

_LEAST_RSA_BITS = 2048
_CURVES = ("secp256r1", "secp384r1", "secp521r1", "brainpoolP256r1", "brainpoolP384r1", "brainpoolP512r1")
_SIGNS_DOCUMENTS = {
    ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    ExtendedKeyUsageOID.EMAIL_PROTECTION,
    ExtendedKeyUsageOID.CODE_SIGNING,
    x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"),  # RFC 9336
    x509.ObjectIdentifier("1.2.840.113583.1.1.5"),  # Adobe's
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.12"),  # Microsoft's
}


def unfit(code: str, cause: str) -> Fault:
    advice = _(
        "Ask the CA for a document-signing certificate with an ordinary RSA key of 2048 bits or more, the key usages digitalSignature and nonRepudiation, and its chain, all in one .p12 or .pfx file."
    )
    return Fault("file", code, f"{cause} {advice}")


def other_algorithm() -> Fault:
    return unfit(
        "algorithm", _("This key's algorithm, such as SM2, is not one that common PDF readers can check.")
    )


def fault_of(key: Key) -> Fault | None:
    """What the key and its certificate say of themselves."""
    return _of_algorithm(key) or _of_usage(key.certificate)


def fault_in_use(key: Key) -> Fault | None:
    """What shows only when a seal is made today, and validated."""
    now = timezone.now()
    for certificate in key.path:
        if not certificate.not_valid_before_utc <= now <= certificate.not_valid_after_utc:
            message = _(
                "The certificate “%(subject)s” is valid only from %(start)s to %(end)s. Ask the CA for a current one."
            )
            names = {
                "subject": certificate.subject.rfc4514_string(),
                "start": _minute(certificate.not_valid_before_utc),
                "end": _minute(certificate.not_valid_after_utc),
            }
            return Fault("file", "expired", message % names)
    if problem := sealing.trial(key):
        return unfit("trial_seal", _("A trial seal did not validate (%(cause)s).") % {"cause": problem})
    return None


def _minute(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M}"


def _of_algorithm(key: Key) -> Fault | None:
    if key.certificate.public_key_algorithm_oid == PublicKeyAlgorithmOID.RSASSA_PSS:
        return unfit("rsa_pss", _("This key is restricted to RSA-PSS, which many PDF readers cannot check."))
    if isinstance(key.private, rsa.RSAPrivateKey):
        if key.private.key_size >= _LEAST_RSA_BITS:
            return None
        message = _("This RSA key has only %(bits)d bits, which validators reject as too weak.")
        return unfit("weak", message % {"bits": key.private.key_size})
    if isinstance(key.private, ec.EllipticCurvePrivateKey) and key.private.curve.name in _CURVES:
        return None
    return other_algorithm()


def _of_usage(certificate: x509.Certificate) -> Fault | None:
    for extension in certificate.extensions:
        usage = extension.value
        if isinstance(usage, x509.KeyUsage) and not (usage.digital_signature or usage.content_commitment):
            return unfit(
                "key_usage", _("This certificate does not allow signing; it may be one for encryption only.")
            )
        if isinstance(usage, x509.ExtendedKeyUsage) and _SIGNS_DOCUMENTS.isdisjoint(usage):
            return unfit(
                "purpose",
                _("This certificate is for another purpose than documents, such as TLS for a website."),
            )
    return None
