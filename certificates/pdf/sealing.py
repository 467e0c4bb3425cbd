"""The PAdES seal. It is invisible and added as an update, which keeps the file PDF/A.

pyHanko is imported where it is used, since only the worker and the installing of a key need it.
"""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from cryptography.hazmat.primitives.serialization import Encoding

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from certificates.pdf.key import Key

FIELD = "LaboratorySeal"


def seal(pdf: bytes, key: Key, number: str, timestamp_url: str = "") -> bytes:
    """Raises `NoTimestamp` if an address is given and no good timestamp comes from it."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    from certificates.pdf.signers import LONGEST_TIMESTAMP, KeySigner, Pdf17Signer, Stamper

    own, *chain = map(_asn1, (key.certificate, *key.chain))
    metadata = signers.PdfSignatureMetadata(
        field_name=FIELD, md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES, reason=number
    )
    stamper = Stamper(timestamp_url) if timestamp_url else None
    # Room for the signature and its certificates; without a figure pyHanko signs once more to find out.
    room = 4096 + sum(len(item.dump()) for item in (own, *chain)) + (LONGEST_TIMESTAMP if stamper else 0)
    sealed = Pdf17Signer(metadata, KeySigner(key.private, own, chain), timestamper=stamper).sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(pdf)), bytes_reserved=2 * room
    )
    return bytes(sealed.getvalue())


def trial(key: Key) -> str:
    """Seals a blank file and validates it as a reader who trusts the key's CA would. Returns what is wrong."""
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.pdf_utils.writer import PageObject, PdfFileWriter
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    writer, blank = PdfFileWriter(), io.BytesIO()
    writer.insert_page(PageObject([], (0, 0, 595, 842)))
    writer.write(blank)
    try:
        (signature,) = PdfFileReader(io.BytesIO(seal(blank.getvalue(), key, "trial"))).embedded_signatures
        status = validate_pdf_signature(
            signature,
            ValidationContext(trust_roots=[_asn1(key.path[-1])]),
            key_usage_settings=KeyUsageConstraints(key_usage={"digital_signature", "non_repudiation"}),
        )
    except Exception as error:  # whatever it is, it would fail every PDF
        return f"{type(error).__name__}: {error}"
    if status.bottom_line:
        return ""
    # The names of ETSI EN 319 102-1, which a CA knows.
    return str(getattr(status.trust_problem_indic, "name", status.summary()))


def _asn1(certificate: Certificate) -> Any:
    from asn1crypto import x509

    return x509.Certificate.load(certificate.public_bytes(Encoding.DER))
