"""The PAdES seal. It is invisible and added as an update, which keeps the file PDF/A."""

import io

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from certificates.keys import Key

FIELD = "LaboratorySeal"


def seal(pdf: bytes, key: Key, number: str) -> bytes:
    from asn1crypto import keys, x509
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    own, *chain = (
        x509.Certificate.load(item.public_bytes(Encoding.DER)) for item in (key.certificate, *key.chain)
    )
    private = keys.PrivateKeyInfo.load(
        key.private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    )
    signer = signers.SimpleSigner(own, private, SimpleCertificateStore.from_certs(chain))
    metadata = signers.PdfSignatureMetadata(
        field_name=FIELD, md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES, reason=number
    )
    # Room for the signature and its certificates; without a figure pyHanko signs once more to find out.
    room = 2 * (4096 + sum(len(item.dump()) for item in (own, *chain)))
    sealed = signers.PdfSigner(metadata, signer).sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(pdf)), bytes_reserved=room
    )
    return bytes(sealed.getvalue())
