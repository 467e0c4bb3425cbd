"""What the page sends: the document as it last had it, what has been typed since, and the trial."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any

from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.json_input import read_json
from standards.formulas import Document
from standards.sheets.values import storable


def malformed() -> Invalid:
    return Invalid(_("The request is malformed."), code="wrong_type")


@dataclass
class EditorRequest:
    document: Document
    seen: str = ""
    # By the names of their boxes and cells.
    edits: dict[str, str] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    # `do` what, `at` which path, and with what `text`.
    action: dict[str, str] = field(default_factory=dict)
    view: str = "sheet"
    wide: bool = False
    save: bool = False
    # The example whose figures were asked for, counted from 1.
    example: int = 0
    # What the trial takes from the lab, by the names of its boxes.
    lab: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, text: str) -> EditorRequest:
        try:
            body = read_json(text)
            document = body["document"]
            read_json(document)  # for its limits
            sent = cls(**body | {"document": json.loads(document, parse_float=str, parse_constant=str)})
            blank = cls({})
            if any(type(getattr(sent, f.name)) is not type(getattr(blank, f.name)) for f in fields(cls)):
                raise malformed()
            for texts in (sent.edits, sent.cells, sent.action, sent.lab):
                texts.update({name: storable(value) for name, value in texts.items()})
        except (LookupError, TypeError, ValueError):
            raise malformed() from None
        return sent
