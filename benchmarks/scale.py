"""Pages at 300,000 sessions, against the same at 30,000."""

import sqlite3
from contextlib import closing
from functools import partial

from benchmarks.measuring import demo_lab, medians, report, signed_in
from tests.live.harness import LiveLab

PAGES = {
    "Front page": "/",
    "Records": "/sessions/",
    "Records, filtered": "/sessions/?state=approved&standard=toc",
    "Certificates": "/certificates/",
    "Instruments": "/instruments/",
    "One record": "/sessions/6/",
    "Search, serial number": "/search/?search=SN0001234",
    "Search, certificate number": "/search/?search=XX-1234",
    "Search, customer": "/search/?search=客户0123号",
}
_QUERIES = """
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from lims.accounts.models import User
client = Client(SERVER_NAME="localhost")
client.force_login(User.objects.get(username="manager"), "django.contrib.auth.backends.ModelBackend")
client.get("/")
for url in {urls}:
    with CaptureQueriesContext(connection) as queries:
        client.get(url)
    print(len(queries))
"""


def _grow(lab: LiveLab, sessions: int) -> None:
    """Copies of one approved record, written past the services. An instrument has 6 and a customer 100."""
    instruments, customers = sessions // 6, sessions // 100
    instrument, customer = f"1000 + n % {instruments}", f"1000 + n % {instruments} % {customers}"
    with closing(sqlite3.connect(lab.folder / "data/demo/lims.sqlite3")) as database, database:

        def copy(table: str, source: str, count: int, **values: str) -> None:
            names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            columns = ", ".join(({"id": "1000 + n"} | values).get(name, f'"{name}"') for name in names)
            database.execute(
                f"WITH RECURSIVE numbers(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < {count}) "
                f"INSERT INTO {table} SELECT {columns} FROM (SELECT * FROM {table} WHERE {source} LIMIT 1), numbers"
            )

        name, serial = "printf('虚构客户%04d号有限公司', n)", "printf('SN%07d', n)"
        copy("instruments_customer", "id = 1", customers, name=name, search_text=name, identity="n")
        copy(
            "instruments_instrument",
            "id = 1",
            instruments,
            customer_id=f"1000 + n % {customers}",
            serial_number=serial,
            search_text=f"lower({serial}) || char(10) || name",
            identity="n",
            due_on="date('now', (n % 400 - 35) || ' days')",
        )
        copy(
            "calibrations_session",
            "id = 6",
            sessions,
            instrument_id=instrument,
            customer_id=customer,
            performed_on=f"date('now', ((n - {sessions}) * 3650 / {sessions}) || ' days')",
        )
        copy(
            "certificates_certificate",
            "session_id = 6",
            sessions,
            session_id="1000 + n",
            serial="1000 + n",
            number="'XX-' || n",
            token="n",
            instrument_id=instrument,
            customer_id=customer,
        )
        copy("certificates_rendering", "state = 'done'", sessions, certificate_id="1000 + n")
        copy(
            "calibrations_reading",
            "session_id = 6",
            10 * sessions,
            id="100000 + n",
            session_id="1000 + n / 10",
        )
        copy(
            "audit_entry",
            "action = 'approved'",
            3 * sessions,
            id="100000 + n",
            object_id="1000 + n / 3",
            timeline="'calibrations.session:' || (1000 + n / 3)",
        )


def main() -> None:
    with demo_lab() as small, demo_lab() as large:
        visits, queries = [], []
        for lab, sessions in ((large, 300_000), (small, 30_000)):
            lab.settle()
            _grow(lab, sessions)
            visits.append(
                partial(
                    lambda browser, url, path: browser.get(url + path).raise_for_status(),
                    signed_in(lab, "manager"),
                    lab.url,
                )
            )
            queries.append(
                lab.manage("shell", "-v0", "--command", _QUERIES.format(urls=list(PAGES.values()))).split()
            )
        for (name, path), many, few in zip(PAGES.items(), *queries, strict=True):
            report(
                name,
                *medians(*(partial(visit, path) for visit in visits), rounds=31),
                at_most=1.5,
                note=f"{many} queries against {few}.",
            )
