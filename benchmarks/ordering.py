"""The order list and the overview at 100,000 orders, against the same at 10,000."""

from collections.abc import Callable
from functools import partial

from benchmarks.measuring import demo_lab, medians, report, signed_in
from tests.live.harness import ROOT, PostgreSQL

PAGES = {
    "Orders": ("manager", "/orders/"),
    "Orders, handed back": ("manager", "/orders/?state=returned"),
    "Orders, ready": ("manager", "/orders/?state=ready"),
    "Orders, late": ("manager", "/orders/?late=true"),
    "Orders, search": ("manager", "/orders/?search=SN0001234"),
    "Manager's overview": ("manager", "/"),
    "Technician's overview": ("technician", "/"),
}


def _compare(database: str, settings: Callable[[], dict[str, str]]) -> None:
    with demo_lab(PYTHONPATH=ROOT, **settings()) as small, demo_lab(PYTHONPATH=ROOT, **settings()) as large:
        for lab, orders in ((large, 100_000), (small, 10_000)):
            lab.settle()
            command = f"from benchmarks.growing import grow_orders; grow_orders({orders})"
            lab.manage("shell", "-v0", "--command", command)
        for name, (user, path) in PAGES.items():
            visits = [
                partial(
                    lambda browser, url: browser.get(url).raise_for_status(),
                    signed_in(lab, user),
                    lab.url + path,
                )
                for lab in (large, small)
            ]
            report(f"{database}, {name}", *medians(*visits, rounds=31), at_most=1.5)


def main() -> None:
    _compare("SQLite", dict)
    with PostgreSQL() as cluster:
        _compare("PostgreSQL", lambda: {"DATABASE_URL": cluster.new_database()})
