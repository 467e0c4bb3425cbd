"""The web server with no proxy in front: clients that stall, and requests past a limit."""

import socket
from contextlib import ExitStack
from http.client import HTTPResponse

import pytest
import requests
from urllib3 import encode_multipart_formdata

from lims.core import limits
from tests.live.harness import LiveLab, eventually

pytestmark = pytest.mark.live


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with LiveLab(tmp_path_factory.mktemp("lab"), WEB_CONCURRENCY=1) as lab:
        yield lab.serve("--web-only")
        assert "Traceback" not in lab.log.read_text()


def head(line="POST /sign-in/", **headers):
    fields = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
    return f"{line} HTTP/1.1\r\nHost: 127.0.0.1\r\n{fields}\r\n".encode()


def sending(lab, content):
    client = socket.create_connection(("127.0.0.1", lab.port), timeout=60)
    client.sendall(content)
    return client


def status(client):
    with client, HTTPResponse(client) as answer:
        answer.begin()
        return answer.status


def test_pages_answer_while_uploads_stall_and_the_uploads_can_go_on(lab):
    body, kind = encode_multipart_formdata({"file": ("scan.pdf", b"x" * 100_000)})
    upload = head(Content_Type=kind, Content_Length=len(body), Cookie=f"csrftoken={'a' * 32}")
    with ExitStack() as stack:
        uploads = [stack.enter_context(sending(lab, upload + body[:50_000])) for _ in range(20)]
        for cut in (b"", upload[:30], head(Transfer_Encoding="chunked") + b"5\r\nab") * 20:
            stack.enter_context(sending(lab, cut))
        assert requests.get(f"{lab.url}/sign-in/", timeout=60).ok
        uploads[0].sendall(body[50_000:])
        assert status(uploads[0]) == 403  # read whole, and found to lack its CSRF token


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        (head(f"GET /sign-in/?{'a' * 8000}"), 200),
        (head(f"GET /sign-in/?{'a' * limits.LINE_BYTES}"), 414),
        (head(f"GET /sign-in/?{'a' * limits.MEGABYTE}"), 414),
        (head("GET /sign-in/", Cookie="a" * limits.LINE_BYTES), 431),
        (head("GET /sign-in/", **{f"X{n}": n for n in range(limits.HEADERS)}), 431),
        (head(Content_Length=limits.BODY_BYTES + 1), 413),
        (head(Content_Length=10**12, Expect="100-continue"), 413),
        (head(Content_Length=limits.UPLOAD_BYTES + 1, Content_Type="multipart/form-data; boundary=b"), 413),
        (head(Transfer_Encoding="chunked") + b"ffffff\r\n" + b"x" * 2 * limits.BODY_BYTES, 413),
        (head(Content_Length="9" * 5000), 400),
        (head("GET http://[/"), 400),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_a_request_past_a_limit_is_refused_without_waiting_for_the_rest(lab, request_, expected):
    assert status(sending(lab, request_)) == expected


def test_a_client_that_sends_all_of_a_large_upload_gets_to_read_the_refusal(lab):
    answer = requests.post(
        f"{lab.url}/api/v1/imports/",
        files={"file": b"x" * 2 * limits.UPLOAD_BYTES},
        headers={"Accept-Language": "en"},
        timeout=60,
    )
    assert (answer.status_code, answer.json()["detail"]) == (413, "The request is larger than 25 MB.")


@pytest.mark.parametrize(
    "path", ["/sign-in/", "/health/", "/nothing/", "/static/lims/site.css", "/api/v1/customers/"]
)
def test_head_has_no_body_and_leaves_the_connection_fit_for_a_get(lab, path):
    with sending(lab, head(f"HEAD {path}") + head("GET /sign-in/", Connection="close")) as client:
        first, _, rest = client.makefile("rb").read().partition(b"\r\n\r\n")
    assert (b"Content-Length: 0\r\n" in first, rest[:15]) == (False, b"HTTP/1.1 200 OK")


def test_as_many_web_processes_run_as_were_asked_for(lab):
    assert eventually(lambda: len(lab.pids("gunicorn")) == 1 + 1)


def test_the_terminal_speaks_chinese_and_english(lab):
    eventually(lambda: f"Ready at {lab.url}/" in lab.log.read_text())
    said = lab.log.read_text()
    assert f"请用浏览器打开 {lab.url}/" in said
    assert f"登录：\nSign in with (user name, password):\n  admin       {lab.password('admin')}\n" in said
