import io
from datetime import timedelta

import pytest
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from certificates import keys
from certificates.models import SealKey
from lims.core.errors import Invalid
from tests.support import PASSWORD


def own_key(days=30):
    """A PKCS#12 file from a fictional authority, and that authority's certificate."""
    now, signer = timezone.now(), rsa.generate_private_key(65537, 2048)
    names = [x509.Name.from_rfc4514_string(f"CN={name}") for name in ("Fictional CA", "Fictional Lab")]
    private = rsa.generate_private_key(65537, 2048)

    def certify(name, key, is_ca):
        builder = x509.CertificateBuilder(
            names[0],
            name,
            key.public_key(),
            x509.random_serial_number(),
            now - timedelta(9),
            now + timedelta(days),
        )
        usage = x509.KeyUsage(True, True, False, False, False, is_ca, is_ca, False, False)
        return (
            builder.add_extension(x509.BasicConstraints(is_ca, None), True)
            .add_extension(usage, True)
            .sign(signer, hashes.SHA256())
        )

    root = certify(names[0], signer, True)
    return pkcs12.serialize_key_and_certificates(
        None,
        private,
        certify(names[1], private, False),
        [root],
        serialization.BestAvailableEncryption(b"pin"),
    ), root


def check(pdf, root):
    (signature,) = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
    trusted = asn1.Certificate.load(root.public_bytes(serialization.Encoding.DER))
    return signature, validate_pdf_signature(signature, ValidationContext(trust_roots=[trusted]))


def test_without_a_key_of_its_own_the_seal_is_plainly_self_signed(lab):
    certificate = lab.rendered()
    signature, status = check(certificate.document.pdf, keys.sealing_key().certificate)
    assert (status.intact, status.valid, status.coverage.name, signature.sig_object["/SubFilter"]) == (
        True,
        True,
        "ENTIRE_FILE",
        "/ETSI.CAdES.detached",
    )
    assert "Self-signed" in status.signing_cert.subject.human_friendly
    assert "The key is self-signed" in lab.browser("reader").get(certificate.get_absolute_url()).text


def test_the_labs_own_key_seals_and_a_changed_byte_shows(lab):
    content, root = own_key()
    lab.browser("manager").post(
        "/lab/issuing/key/",
        {"file": SimpleUploadedFile("lab.p12", content), "key_password": "pin", "password": PASSWORD},
    )
    document = lab.rendered().document
    assert (check(document.pdf, root)[1].bottom_line, document.self_signed) == (True, False)
    pdf = bytes(document.pdf)
    at = pdf.index(b"stream") + 20
    assert not check(pdf[:at] + bytes([pdf[at] ^ 1]) + pdf[at + 1 :], root)[1].intact


@pytest.mark.parametrize(("days", "password"), [(30, "wrong"), (-1, "pin")])
def test_an_unusable_file_is_not_installed(lab, days, password):
    with pytest.raises(Invalid):
        keys.install(lab.manager, own_key(days)[0], password)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [({"not_after": timezone.now() - timedelta(1)}, "has expired"), ({"encrypted": "x"}, "cannot be read")],
)
def test_an_expired_or_unreadable_key_is_a_clear_retryable_failure(lab, spoil, words):
    keys.install(lab.manager, own_key()[0], "pin")
    SealKey.objects.update(**spoil)
    certificate, browser = lab.rendered(), lab.browser("manager")
    assert (certificate.rendering.state, hasattr(certificate, "document")) == ("failed", False)
    assert all(
        words in response.text
        for response in (
            browser.get("/"),
            browser.get(certificate.get_absolute_url()),
            lab.api("reader").get(f"certificates/{certificate.pk}/pdf/"),
        )
    )
    keys.install(lab.manager, own_key()[0], "pin")
    browser.post(f"/certificates/{certificate.pk}/retry/")
    assert lab.render(certificate).document.sealed_by == "CN=Fictional Lab"
