"""Where the seal departs from pyHanko's own signer and timestamp client."""

import hashlib
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any

import aiohttp
from asn1crypto import cms, core, tsp
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from django.utils import timezone
from pyhanko.sign import signers
from pyhanko.sign.signers.constants import ESIC_EXTENSION_1
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.timestamps.common_utils import set_tsp_headers
from pyhanko.sign.validation.generic_cms import validate_tst_signed_data
from pyhanko_certvalidator import ValidationContext
from pyhanko_certvalidator.registry import SimpleCertificateStore

from certificates.pdf.errors import NoTimestamp
from standards.sheets.values import storable

TIMESTAMP_SECONDS = 10
LONGEST_TIMESTAMP = 16_000
# More than any wrong time zone explains.
_CLOCKS_APART = timedelta(days=1)


class KeySigner(signers.Signer):
    """Signs with a key that is already open. Opening an RSA key checks its primes, which is slow."""

    def __init__(self, private: Any, certificate: Any, chain: list[Any]) -> None:
        super().__init__(signing_cert=certificate, cert_registry=SimpleCertificateStore.from_certs(chain))
        self.private = private

    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        algorithm = getattr(hashes, digest_algorithm.upper())()
        if isinstance(self.private, rsa.RSAPrivateKey):
            return self.private.sign(data, padding.PKCS1v15(), algorithm)
        return bytes(self.private.sign(data, ec.ECDSA(algorithm)))


class Pdf17Signer(signers.PdfSigner):
    """pyHanko marks a file as PDF 2.0 for ECDSA. PDF/A-3 is PDF 1.7, on which PAdES allows ECDSA too."""

    def register_extensions(self, pdf_out: Any, *, md_algorithm: str) -> None:
        pdf_out.ensure_output_version(version=(1, 7))
        pdf_out.register_extension(ESIC_EXTENSION_1)


class _Reply(core.Sequence):
    """RFC 3161, 2.4.2. asn1crypto's own cannot be read without a token, and a rejection has none."""

    _fields = [("status", tsp.PKIStatusInfo), ("time_stamp_token", cms.ContentInfo, {"optional": True})]


def _granted(body: bytes) -> Any:
    reply = _Reply.load(body)
    said = reply["status"].native
    if said["status"] not in ("granted", "granted_with_mods"):
        reasons = [said["status"], *sorted(map(str, said["fail_info"] or ())), *(said["status_string"] or ())]
        raise NoTimestamp(storable(", ".join(map(str, reasons)))[:300])
    # pyHanko takes only "granted". Whatever was modified, the hash and the nonce are checked.
    return tsp.TimeStampResp({"status": {"status": "granted"}, "time_stamp_token": reply["time_stamp_token"]})


def _check_dates(signer: Any, certificates: list[Any], stamped: datetime) -> None:
    """pyHanko does not look at the dates of a certificate that it is told to trust."""
    now, seen, candidates = timezone.now(), set(), [signer]
    while candidates:
        # A renewed issuer may come with its old certificate too.
        holder = max(candidates, key=lambda item: (item.not_valid_before <= now, item.not_valid_after))
        if holder.not_valid_after < max(now, stamped):
            raise NoTimestamp(f"its certificate expired on {holder.not_valid_after:%Y-%m-%d}")
        if holder.not_valid_before > stamped:
            raise NoTimestamp(f"its certificate is not valid before {holder.not_valid_before:%Y-%m-%d}")
        seen.add(holder.subject.hashable)
        candidates = [
            item
            for item in certificates
            if item.subject == holder.issuer and item.subject.hashable not in seen
        ]
        if any(item.subject == item.issuer for item in candidates):
            break  # a root: each reader has their own copy
    if abs(stamped - now) > _CLOCKS_APART:
        raise NoTimestamp(f"it is dated {stamped:%Y-%m-%d}, and this server's clock says {now:%Y-%m-%d}")


class Stamper(TimeStamper):
    """Asks only the address given, bounds the time and size of the answer, and checks the token."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self.url = url

    async def async_request_tsa_response(self, req: Any) -> Any:
        async with (
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=TIMESTAMP_SECONDS)) as client,
            client.post(
                self.url, data=req.dump(), headers=set_tsp_headers({}), allow_redirects=False
            ) as answer,
        ):
            if answer.status != HTTPStatus.OK:
                raise NoTimestamp(f"HTTP {answer.status}")
            body = b""
            async for chunk in answer.content.iter_any():
                if len(body := body + chunk) > LONGEST_TIMESTAMP:
                    raise NoTimestamp(f"more than {LONGEST_TIMESTAMP} bytes")
        return _granted(body)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            # Whom to trust is each reader's choice. Here the token must be sound, and for this seal.
            certificates = [item.chosen for item in token["content"]["certificates"]]
            its_own = ValidationContext(trust_roots=certificates)
            status = await validate_tst_signed_data(token["content"], its_own, lambda _: message_digest)
            _check_dates(status["signing_cert"], certificates, status["timestamp"])
        except TimeoutError:
            raise NoTimestamp(f"no answer in {TIMESTAMP_SECONDS} s") from None
        except (OSError, aiohttp.ClientError) as error:
            raise NoTimestamp(str(error)[:300]) from None
        except (ValueError, TypeError, LookupError, AttributeError):
            raise NoTimestamp("not an RFC 3161 answer to this request") from None
        if not (status["intact"] and status["valid"]) or status["trust_problem_indic"]:
            raise NoTimestamp("the timestamp does not validate")
        return token

    async def trial(self) -> None:
        await self.async_timestamp(hashlib.sha256(b"trial").digest(), "sha256")
