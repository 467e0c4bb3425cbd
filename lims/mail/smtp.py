"""One connection to the mail server, and what its refusals mean."""

import base64
import hmac
import re
import smtplib
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto

from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from lims.settings.mail import Server

_SILENCE_SECONDS = 30
_GO_ON, _SIGNED_IN, _CLOSING, _SIGN_IN_FIRST = 334, (235, 503), 421, 530
# Chinese providers say "not now" with a 5xx, which RFC 5321 keeps for "never". The codes are NetEase's.
_TOO_OFTEN = re.compile(
    r"\b(MI:(STC|SFQ|CEL|CCL|DMC|DPP)|RP:(TRC|QRC|CEL|CCL|DRC)|HL:(IFC|ICC|MEP|REP))\b"
    r"|frequen(cy|t)|too (fast|many (?!hops))|rate.?limit|(send(ing|er)|daily|hourly).{0,20}(limit|quota)"
    r"|频率|频繁|发[送信].{0,10}(上限|超限|限额)",
    re.IGNORECASE,
)
_ADDRESS = re.compile(r"[!-~]+@[!-~]+")


class Cause(Enum):
    # Of one mail.
    REFUSED = auto()
    PUT_OFF = auto()
    # Of the server, and so of every mail.
    DOWN = auto()
    TOO_OFTEN = auto()
    ACCOUNT = auto()
    SENDER = auto()


class NotSent(Exception):
    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(detail)
        self.cause, self.detail = cause, detail


class Connection:
    """It is opened for the first mail, and serves the next ones too."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.backend = EmailBackend(
            server.host,
            server.port,
            use_tls=server.scheme == "smtp+tls",
            use_ssl=server.scheme == "smtps",
            timeout=_SILENCE_SECONDS,
        )

    def send(self, message: EmailMessage) -> None:
        try:
            if self.backend.open() and self.server.username and self.server.password:
                assert self.backend.connection is not None
                _sign_in(self.backend.connection, self.server)
            self.backend.send_messages([message])
        except OSError as error:  # smtplib's errors are among these
            raise _not_sent(error) from None

    def close(self) -> None:
        with suppress(OSError):
            self.backend.close()


def _sign_in(connection: smtplib.SMTP, server: Server) -> None:
    """smtplib's own takes only ASCII, and loses the refusal of a server that hangs up after it."""
    user, password = (text.encode(errors="surrogateescape") for text in (server.username, server.password))
    mechanisms: dict[str, list[Callable[[bytes], bytes]]] = {
        "CRAM-MD5": [lambda challenge: b"%s %s" % (user, _digest(password, challenge))],
        "PLAIN": [lambda _: b"\0%s\0%s" % (user, password)],
        "LOGIN": [lambda _: user, lambda _: password],
    }
    connection.ehlo_or_helo_if_needed()
    offered = connection.esmtp_features.get("auth", "").upper().split()
    refusals: list[smtplib.SMTPException] = []
    try:
        for name in filter(offered.__contains__, mechanisms):
            code, said = _authenticate(connection, name, mechanisms[name])
            if code in _SIGNED_IN:
                return
            refusals.append(smtplib.SMTPAuthenticationError(code, said))
    except OSError:
        if not refusals:
            raise
    raise (
        refusals[0]
        if refusals
        else smtplib.SMTPNotSupportedError("It offers no AUTH PLAIN, LOGIN or CRAM-MD5.")
    )


def _digest(password: bytes, challenge: bytes) -> bytes:
    return hmac.new(password, base64.b64decode(challenge), "md5").hexdigest().encode()


def _authenticate(
    connection: smtplib.SMTP, name: str, answers: list[Callable[[bytes], bytes]]
) -> tuple[int, bytes]:
    """RFC 4954, section 4."""
    if name == "PLAIN":  # in one line, as mail programs send it
        return connection.docmd("AUTH PLAIN", base64.b64encode(answers[0](b"")).decode())
    code, said = connection.docmd("AUTH", name)
    for answer in answers:
        if code == _GO_ON:
            code, said = connection.docmd(base64.b64encode(answer(said)).decode())
    return code, said


def _readable(said: bytes | str) -> str:
    if isinstance(said, str):
        return said
    try:
        return said.decode()
    except UnicodeDecodeError:
        return said.decode("gb18030", errors="replace")


def _not_sent(error: OSError) -> NotSent:
    said: bytes | str
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, said = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, said = error.smtp_code, error.smtp_error
    else:
        return NotSent(Cause.DOWN, f"{type(error).__name__}: {error}")
    return NotSent(_cause(error, code, _readable(said)), f"{code} {_readable(said)}")


def _cause(error: OSError, code: int, said: str) -> Cause:
    # QQ's answer to a wrong password lists "login frequency limited" among its possible causes.
    if code == _SIGN_IN_FIRST or (isinstance(error, smtplib.SMTPAuthenticationError) and code >= 500):
        return Cause.ACCOUNT
    if _TOO_OFTEN.search(_ADDRESS.sub("", said)):
        return Cause.TOO_OFTEN
    if isinstance(error, smtplib.SMTPSenderRefused) and code >= 500:
        return Cause.SENDER
    if isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError) and code != _CLOSING:
        return Cause.REFUSED if code >= 500 else Cause.PUT_OFF
    return Cause.DOWN
