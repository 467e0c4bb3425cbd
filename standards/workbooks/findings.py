"""What the check of a workbook has to say of a cell."""

import re
import unicodedata
from enum import StrEnum
from typing import NamedTuple

from standards.text import Text
from standards.workbooks.addresses import Cell

_NUMBER = re.compile(r"[-+−]?(\d+([.,。]\d*)?|\.\d+)([eE][-+]?\d+)?%?")


class Code(StrEnum):
    DIFFERS = "differs"
    UNSUPPORTED = "unsupported"
    VOLATILE = "volatile"
    TYPED_OVER = "typed_over"
    ODD_FORMULA = "odd_formula"
    RANGE_SHORT = "range_short"
    NUMBER_AS_TEXT = "number_as_text"


class BookFinding(NamedTuple):
    cell: Cell
    code: Code
    message: Text
    # Nothing that is released may depend on its cell.
    grave: bool = False

    def as_json(self) -> dict[str, str]:
        return {
            "cell": str(self.cell),
            "code": self.code,
            "message": self.message.en,
            "message_zh": self.message.zh,
        }


def excerpt(text: object) -> str:
    """A cell's content, fit to stand in a message."""
    words = " ".join(str(text).split())
    return words if len(words) <= 80 else words[:79] + "…"


def looks_like_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(unicodedata.normalize("NFKC", text[:60]).strip()))


def plain_number(text: str) -> float | None:
    """Of a text that is a number as Excel would write it: 1.6, but not 007."""
    return float(text) if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15})?", text) else None
