"""The longest wait of a technician's save behind each of the largest things that someone else can do."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.entering import Technician
from benchmarks.importing import HEADER, LONGEST_SAVE, import_file, typing_meanwhile
from benchmarks.measuring import demo_lab, report, seconds, signed_in
from lims.core import limits
from lims.tables.writing import csv_bytes
from standards.formulas import build, write_toml
from standards.formulas import limits as formula_limits
from standards.formulas.examples import work_examples
from tests.live.harness import LiveLab

ITEMS = 100
# The instruments of the customer that is merged, how many of them the one kept has too, and the rows changed.
MERGED, IN_BOTH, CHANGED = 20_000, 100, 20_000
TWIN, KEPT = "虚构合并前公司", "虚构合并后公司"

Work = Callable[[], object]


def _call(lab: LiveLab, user: str, path: str, body: Any = None, **headers: str) -> Any:
    answer = lab.call(user, "POST", path, body, **headers)
    if not answer.ok:
        raise SystemExit(f"{path}: {answer.text[:1000]}")
    return answer


def costliest_draft() -> dict[str, Any]:
    """A long table and a formula of the greatest length, with as many examples as the steps allow."""
    terms = formula_limits.FORMULA_CHARACTERS // 2
    total = {"key": "y", "is": "+".join(["x"] * terms), "show": True}
    rows = [{"x": "1"}] * (formula_limits.STEPS // terms * 2 // 3)
    example = {"readings": {"p": rows}, "expect": {"results": {"p": [{"y": str(terms)}]}}}
    document = {
        "format": 1,
        "code": "costly",
        "title": "The costliest draft",
        "activity": "calibration",
        "sections": [{"key": "p", "rows": [1, len(rows)], "fields": [{"key": "x"}], "formulas": [total]}],
    }
    allowed = len(work_examples(build(document | {"examples": [example] * formula_limits.ENTRIES})))
    return document | {"examples": [example] * allowed}


def releasing(lab: LiveLab) -> Work:
    """With the saving of the draft, which is when its examples first run."""
    definition = write_toml(costliest_draft())

    def work() -> None:
        draft = _call(lab, "technician", "procedures/", {"definition": definition})
        path = f"procedures/{draft.json()['id']}/release/"
        _call(lab, "manager", path, {"review": "Read."}, If_Match=draft.headers["ETag"])

    return work


def starting(lab: LiveLab) -> Work:
    customer = _call(lab, "manager", "customers/", {"name": "虚构大客户", "address": "虚构路"}).json()["id"]
    values = {"customer": customer, "name": "总有机碳分析仪", "model": "T"}
    keys = [
        _call(lab, "manager", "instruments/", values | {"serial_number": f"W{n}"}).json()["id"]
        for n in range(ITEMS)
    ]
    items = [{"instrument": key, "standard": "toc", "condition": "完好"} for key in keys]
    wanted = {"customer": customer, "promised_on": "2099-01-01", "items": items}
    order = _call(lab, "technician", "orders/", wanted).json()
    _call(lab, "manager", f"orders/{order['id']}/review/", {"remarks": "Reviewed."})
    browser = signed_in(lab, "technician")

    def work() -> None:
        ticked = {"item": [item["id"] for item in order["items"]]}
        browser.post(
            f"{lab.url}/orders/{order['id']}/start/", ticked, allow_redirects=False
        ).raise_for_status()
        if {item["state"] for item in lab.get(f"orders/{order['id']}/").json()["items"]} != {"in_progress"}:
            raise SystemExit("Not every item was started.")

    return work


def _ledger(count: int, maker: str) -> Iterator[tuple[str, ...]]:
    for n in range(count):
        owner = TWIN if n < MERGED else KEPT if n < MERGED + IN_BOTH else f"虚构客户{n // 20}号有限公司"
        serial = (n - MERGED) * (MERGED // IN_BOTH) if owner == KEPT else n
        yield owner, "轻便三杯风向风速表", "DEM6", f"{serial:07d}", maker, "2027/3/5"


def importing(lab: LiveLab, count: int, maker: str) -> Work:
    content = csv_bytes(HEADER, _ledger(count, maker))
    return lambda: import_file(lab, content, count)


def merging(lab: LiveLab) -> Work:
    twin, kept = (lab.get(f"customers/?search={name}").json()["results"][0]["id"] for name in (TWIN, KEPT))

    def work() -> None:
        _call(lab, "manager", f"customers/{twin}/merge/", {"into": kept, "reason": "One firm"})
        if lab.get(f"instruments/?serial_number={MERGED - 1:07d}").json()["results"][0]["customer"] != kept:
            raise SystemExit("The merge left instruments behind.")

    return work


def main() -> None:
    largest = limits.TABLE_ROWS - 1  # the header counts
    with demo_lab() as lab:
        lab.settle()
        technician = Technician(lab)
        cases: dict[str, Callable[[], Work]] = {
            "a release of the costliest draft": lambda: releasing(lab),
            f"a start of {ITEMS} items": lambda: starting(lab),
            f"an import of {largest} instruments": lambda: importing(lab, largest, "虚构仪器厂"),
            f"an import that changes {CHANGED}": lambda: importing(lab, CHANGED, "另一虚构厂"),
            f"a merge of a customer with {MERGED} instruments": lambda: merging(lab),
        }
        for name, prepare in cases.items():
            work = prepare()
            with typing_meanwhile(technician) as saves:
                taken = seconds(work)
            note = f"It took {taken:.1f} s, with {len(saves)} saves meanwhile."
            report(f"The longest save behind {name}", max(saves), LONGEST_SAVE, at_most=1, note=note)
        if technician.lost_readings():
            raise SystemExit("A reading was lost.")
