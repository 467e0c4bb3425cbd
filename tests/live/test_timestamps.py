import io

import pytest
from pyhanko.pdf_utils.reader import PdfFileReader

from lims.jobs.services import ATTEMPTS
from tests.certificates.authority import TimestampServer
from tests.live.harness import LiveLab, eventually

pytestmark = [pytest.mark.live, pytest.mark.slow]

SET_ADDRESS = """
from certificates.timestamps import set_address
from lims.accounts.models import User
set_address(User.objects.get(username="manager"), "{url}")
"""


def test_a_real_worker_waits_out_a_timestamp_server_that_is_down(tmp_path, with_demo):
    server = TimestampServer()
    try:
        with LiveLab(with_demo(tmp_path)) as lab:
            lab.serve("--demo").settle()
            lab.manage("shell", "--command", SET_ADDRESS.format(url=server.url))
            server.fault = "busy"
            certificate = lab.approved()
            eventually(lambda: server.requests > 1 + ATTEMPTS)
            server.fault = None
            (signature,) = PdfFileReader(io.BytesIO(lab.pdf(certificate))).embedded_signatures
            attributes = signature.signer_info["unsigned_attrs"]
            assert [item["type"].native for item in attributes] == ["signature_time_stamp_token"]
    finally:
        server.stop()
