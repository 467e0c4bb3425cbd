"""Real servers on loopback, for the lab to send to."""

import json
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from standardwebhooks import Webhook

from tests.live.harness import free_port


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        receiver = self.server
        receiver.requests.append((self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers)))
        answer = receiver.answers.pop(0) if receiver.answers else receiver.usual
        if answer == "drip":
            self.close_connection = True
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
                while not receiver.closed.wait(0.05):
                    self.wfile.write(b".")
            return
        status, headers = answer if isinstance(answer, tuple) else (answer, {})
        self.send_response(status)
        for name, value in {"Content-Length": "0", **headers}.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *arguments):
        pass


class Receiver(ThreadingHTTPServer):
    """Gives its `answers` in turn and then the `usual` one: a status, one with headers, or "drip"."""

    request_queue_size = 128

    def __init__(self, *answers, usual=200):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answers, self.usual, self.requests, self.closed = list(answers), usual, [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *exception):
        self.closed.set()
        self.shutdown()
        self.server_close()

    def verified(self, secret):
        return [Webhook(secret).verify(body, headers) for body, headers in list(self.requests)]

    @property
    def numbers(self):
        return [json.loads(body)["data"]["number"] for body, _ in list(self.requests)]


class MailServer:
    """Gives its `refusals` to the first recipients, and takes every mail after that."""

    def __init__(self):
        self.port, self.mails, self.refusals, self.running = free_port(), [], [], None
        # What it answers to the first MAIL commands and the first contents; and each mail's client and sender.
        self.refusals_of_senders, self.refusals_of_contents, self.arrivals = [], [], []
        self.url = f"smtp://127.0.0.1:{self.port}"

    def start(self, **options):
        self.running = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", **options
        )
        self.running.start()
        return self

    def stop(self):
        if self.running:
            self.running.stop()
        self.running = None

    async def handle_MAIL(self, server, session, envelope, address, options):
        if self.refusals_of_senders:
            return self.refusals_of_senders.pop(0)
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.refusals:
            return self.refusals.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refusals_of_contents:
            return self.refusals_of_contents.pop(0)
        self.arrivals.append((session.peer, envelope.mail_from))
        self.mails.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def to(self, address):
        return [mail for mail in self.mails if mail["To"] == address]


def certificate_for_localhost(folder):
    """One file with a self-signed certificate and its key."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=localhost")
    now, pem = datetime.now(UTC), serialization.Encoding.PEM
    certificate = (
        x509.CertificateBuilder(
            name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1)
        )
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "localhost.pem").write_bytes(certificate.public_bytes(pem) + private)
    return folder / "localhost.pem"
