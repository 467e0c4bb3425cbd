"""A fictional CA with an intermediate, and a timestamp server on loopback."""

import subprocess
import threading
from datetime import timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from asn1crypto import keys, parser, tsp
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives import serialization as formats
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.utils import timezone
from pyhanko.sign.timestamps import DummyTimeStamper

_USAGES = (
    *("digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_agreement"),
    *("key_cert_sign", "crl_sign", "encipher_only", "decipher_only"),
)
SIGNING, ISSUING = ("digital_signature", "content_commitment"), ("key_cert_sign", "crl_sign")


@cache
def rsa_key(name, bits=2048):
    return rsa.generate_private_key(65537, bits)


def certify(name, private, issuer, *, signer=None, days=365, since=-9, usage=SIGNING, purposes=()):
    now = timezone.now()
    builder = x509.CertificateBuilder(
        x509.Name.from_rfc4514_string(f"CN=Fictional {issuer}"),
        x509.Name.from_rfc4514_string(f"CN=Fictional {name}"),
        private.public_key(),
        x509.random_serial_number(),
        now + timedelta(since),
        now + timedelta(days),
    )
    builder = builder.add_extension(x509.BasicConstraints(usage == ISSUING, None), True)
    builder = builder.add_extension(x509.KeyUsage(*(item in usage for item in _USAGES)), True)
    if purposes:
        builder = builder.add_extension(x509.ExtendedKeyUsage(purposes), True)
    return builder.sign(signer or rsa_key(issuer), hashes.SHA256())


@cache
def root():
    return certify("Root", rsa_key("Root"), "Root", days=9000, usage=ISSUING)


def key_file(private=None, *, issuer_days=4000, **details):
    """As a CA delivers it, with the password "pin"."""
    private = private or rsa_key("Lab")
    chain = [root(), certify("CA", rsa_key("CA"), "Root", days=issuer_days, usage=ISSUING)]
    return pkcs12.serialize_key_and_certificates(
        None,
        private,
        certify("Lab", private, "CA", **details),
        chain,
        formats.BestAvailableEncryption(b"pin"),
    )


def openssl_key_file(folder, algorithm, options="-passout pass:pin"):
    """For the kinds of key that the cryptography package does not write."""
    for command in (
        f"req -x509 -newkey {algorithm} -nodes -keyout key.pem -out lab.pem -subj /CN=Fictional -days 99",
        f"pkcs12 -export -inkey key.pem -in lab.pem -out lab.p12 {options}",
    ):
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    return (folder / "lab.p12").read_bytes()


def as_asn1(certificate):
    return asn1.Certificate.load(certificate.public_bytes(formats.Encoding.DER))


class TimestampServer(ThreadingHTTPServer):
    """`fault` says how it misbehaves."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.fault, self.requests = f"http://127.0.0.1:{self.server_port}/tsa", None, 0
        self.closing = threading.Event()
        self.certify(days=8000)
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def certify(self, issuer="Root", chain=(), clock_days=0, **dates):
        private, purposes = rsa_key("TSA"), [x509.ExtendedKeyUsageOID.TIME_STAMPING]
        self.stamper = DummyTimeStamper(
            as_asn1(certify("TSA", private, issuer, purposes=purposes, **dates)),
            keys.PrivateKeyInfo.load(
                private.private_bytes(
                    formats.Encoding.DER, formats.PrivateFormat.PKCS8, formats.NoEncryption()
                )
            ),
            certs_to_embed=map(as_asn1, chain),
            fixed_dt=timezone.now() + timedelta(clock_days) if clock_days else None,
        )

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server, fault = self.server, self.server.fault
        server.requests += 1
        request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
        if fault == "silent":
            server.closing.wait(5)
            return
        if fault == "other hash":
            request["message_imprint"]["hashed_message"] = bytes(32)
        if fault == "other nonce":
            request["nonce"] = 1
        reply = server.stamper.request_tsa_response(request)
        if fault == "modified":
            reply["status"] = {"status": "granted_with_mods"}
        good = reply.dump()
        reason = {"status": "rejection", "status_string": ["账户已欠费"], "fail_info": {"unaccepted_policy"}}
        body = {
            "page": b"<html>Sign in to the Wi-Fi</html>",
            "refusal": bytes.fromhex("30053003020102"),
            "reason": parser.emit(0, 1, 16, tsp.PKIStatusInfo(reason).dump()),
            "damaged": good[:-1] + bytes([good[-1] ^ 1]),
            "endless": bytes(50_000),
        }.get(fault, good)
        self.send_response({"busy": 503, "moved": 307}.get(fault, 200))
        self.send_header("Content-Type", "application/timestamp-reply")
        self.send_header("Location", server.url)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass
