"""Every row of a preview, kept with the import: to page through, and to download the refused ones."""

import json
import zlib
from collections import defaultdict
from operator import attrgetter
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.imports.columns import Layout
from lims.imports.models import Import
from lims.imports.plan import ROWS_SHOWN, Plan, as_stored, label
from lims.tables.cells import as_shown
from lims.tables.grid import BadCell
from lims.tables.writing import workbook_bytes

_IN_WORDS = {"kind", "value", "expanded", "mpe", "resolution", "procedures"}


def packed(plan: Plan, layout: Layout) -> bytes:
    return zlib.compress(spelt(plan, layout).encode(), 1)


def spelt(plan: Plan, layout: Layout) -> str:
    listing = {
        "additions": [table for model in plan.filled if (table := _additions(plan, model))["rows"]],
        "changes": [plan.describe(step) for step in plan.steps if step.changes is not None],
        "errors": plan.refusals,
        "warnings": plan.ledger.warnings + plan.warnings,
        "skipped": plan.ledger.skipped,
        "refused": _refused(plan, layout),
    }
    return json.dumps(listing, default=str)


def _additions(plan: Plan, model: Any) -> dict[str, Any]:
    names = plan.shown_fields(model)
    readers: list[Any] = [
        (lambda item, name=name: as_stored(item, name))
        if name in _IN_WORDS or "." in name
        else attrgetter(name)
        for name in names
    ]
    return {
        "kind": str(capfirst(model._meta.verbose_name)),
        "labels": [label(model, name) for name in names],
        "rows": [
            [step.where, *[read(step.item) for read in readers]]
            for step in plan.steps
            if step.changes is None and type(step.item) is model
        ],
    }


def _refused(plan: Plan, layout: Layout) -> dict[str, tuple[list[str], list[list[Any]]]]:
    """Under their own titles and with merged cells spelt out, so that they can be corrected and sent again."""
    tables = defaultdict(list)
    for row in plan.refused:
        tables[id(row.table)].append(row)
    sheets = {}
    for number, rows in enumerate(tables.values(), 1):
        table, lines = rows[0].table, []
        width = max(len(line.cells) for line in (table.header, *(row.line for row in rows)))
        for row in rows:
            causes = "\n".join(
                " ".join(filter(None, (row.address(name), layout.label(name), message)))
                for name, _code, message in row.faults
            )
            cells = [
                "" if isinstance(cell := row.line[column], BadCell) else as_shown(cell)
                for column in range(width)
            ]
            lines.append([*([table.owners[row.line.number]] if table.owners else []), *cells, causes])
        titles = [
            *([layout.label("customer")] if table.owners else []),
            *(table.header[column] for column in range(width)),
        ]
        sheets[f"{number} {table.sheet}".strip()] = [*titles, _("Why it was refused")], lines
    return sheets


def _unpacked(job: Import) -> dict[str, Any]:
    if retold := job.as_read("listing"):
        return dict(json.loads(retold))
    if job.listing is None:  # a preview that version 1.0.0 made
        preview = job.preview or {}
        return {"additions": [], "warnings": [], "skipped": [], "refused": {}} | {
            name: preview.get(name, []) for name in ("changes", "errors")
        }
    return dict(json.loads(zlib.decompress(job.listing)))


def page_of(job: Import, number: int) -> dict[str, Any]:
    """That part of each list, with `page` and `pages`."""
    listing = _unpacked(job)
    lists = {name: listing[name] for name in ("changes", "errors", "warnings", "skipped")}
    longest = max(map(len, (*lists.values(), *(table["rows"] for table in listing["additions"]))))
    pages = max(-(-longest // ROWS_SHOWN), 1)
    number = min(max(number, 1), pages)
    part = slice((number - 1) * ROWS_SHOWN, number * ROWS_SHOWN)
    additions = [table | {"rows": rows} for table in listing["additions"] if (rows := table["rows"][part])]
    return {"page": number, "pages": pages, "additions": additions} | {
        name: items[part] for name, items in lists.items()
    }


def refused_workbook(job: Import) -> bytes | None:
    sheets = _unpacked(job)["refused"]
    return workbook_bytes(sheets) if sheets else None
