from lims.imports.columns import Layout
from lims.imports.ledger import read_ledger
from lims.tables.headers import Table


def read_tables(layout: Layout, content: bytes) -> list[Table]:
    ledger = read_ledger(layout, content, {}, {})
    if ledger.problem:
        raise ledger.problem
    return ledger.tables
