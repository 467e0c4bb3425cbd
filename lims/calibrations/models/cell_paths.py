"""The paths of a record's cells, and their names."""

import re

from standards.evaluation.procedure import Procedure
from standards.sheets.declaration import Kind, Sheet
from standards.sheets.values import NO, YES
from standards.text import Text

# Besides the sheet's own cells, a record's rows hold these.
BEFORE = "before."  # the same cells as found, before an adjustment
JUSTIFICATION = "justifications."
REMARKS = "remarks"
_NOTE = re.compile(rf"{REMARKS}|{re.escape(JUSTIFICATION)}[a-z0-9_]{{1,60}}")


def is_note(path: str) -> bool:
    return _NOTE.fullmatch(path) is not None


def cell_label(sheet: Sheet, path: str) -> Text:
    if path == REMARKS:
        return Text("备注", "Remarks")
    if path.startswith(JUSTIFICATION):
        return Text("偏离说明", "Justification") + f" ({path.removeprefix(JUSTIFICATION)})"
    place = sheet.locate(path.removeprefix(BEFORE))
    label = place.label if place else Text(path, path)
    return Text("调整前 · ", "As found · ") + label if path.startswith(BEFORE) else label


def cell_words(sheet: Sheet, path: str, text: str) -> Text | str:
    """A flag or a choice as its list box words it; any other cell as it was typed."""
    place = sheet.locate(path.removeprefix(BEFORE))
    if place is None:
        return text
    labels = {"true": YES, "false": NO} if place.field.kind is Kind.FLAG else place.field.choices
    return labels.get(text, text)


def cell_of(procedure: Procedure, key: str) -> str:
    """The path of the single field with this key, if the procedure has one."""
    paths = (
        f"{section.key}.{key}"
        for section in procedure.sheet
        if not section.rows and any(field.key == key and not field.count for field in section.fields)
    )
    return next(paths, "")
