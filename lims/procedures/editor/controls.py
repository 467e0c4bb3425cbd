"""The boxes that show a key's value, and the value that typing in one of them makes.

The key's reader chooses the control. A draft may hold anything, so none of them trusts a value's type.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lims.procedures import captions
from standards.formulas import limits
from standards.formulas import reading as read
from standards.formulas.definition import Bounds, TableDefinition, VerdictCell
from standards.formulas.reading import Key, keys_of
from standards.sheets.values import NO, YES
from standards.text import Text

_TRUTH = {"true": True, "false": False}
_COUNT = re.compile(r"([0-9]{1,6})(?:(?:[-–—~〜到至]|to|\.{2,3})([0-9]{1,6}))?(?:\(([0-9]{1,6})\))?")
_YES_OR_NO: dict[str, Text | str] = {"": "—", "true": YES, "false": NO}


@dataclass(frozen=True)
class Box:
    # The steps after the key's own path, such as `zh`.
    part: str
    value: str
    widget: str = "line"
    caption: Text | str = ""
    options: Mapping[str, Text | str] = field(default_factory=dict)
    # What it shows while the key is not set.
    default: str = ""


def spelt(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def as_table(value: Any) -> dict[str, Any]:
    return dict(value) if isinstance(value, Mapping) else {}


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) else []


def _whole(text: str) -> int | str:
    return int(text) if re.fullmatch(r"\s*-?[0-9]{1,6}\s*", text) else text


def _with(table: dict[str, Any], name: str, text: str) -> dict[str, Any] | None:
    return {key: value for key, value in (table | {name: text}).items() if value != ""} or None


class TextBox:
    style, widget = "line", "line"

    def boxes(self, value: Any) -> list[Box]:
        return [Box("", spelt(value), self.widget)]

    def written(self, old: Any, part: str, text: str) -> Any:
        """None takes the key out."""
        return text.strip() or None


class Formula(TextBox):
    style = widget = "formula"

    def written(self, old: Any, part: str, text: str) -> Any:
        return text if text.strip() else None  # as typed, since an error counts its characters


class WholeNumberBox(TextBox):
    def written(self, old: Any, part: str, text: str) -> Any:
        return _whole(text) if text.strip() else None


class WordListBox(TextBox):
    def boxes(self, value: Any) -> list[Box]:
        return [Box("", ", ".join(map(spelt, value)) if isinstance(value, list) else spelt(value))]

    def written(self, old: Any, part: str, text: str) -> Any:
        return re.findall(r"[^\s,，、;；]+", text) or None


class Phrases(WordListBox):
    """Such as `not applicable`."""

    def written(self, old: Any, part: str, text: str) -> Any:
        return [words.strip() for words in re.split("[,，、;；]", text) if words.strip()] or None


def cells_of(text: str) -> list[list[str]]:
    """As a spreadsheet puts them on the clipboard. Raises `ValueError`."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter="\t"))
    except csv.Error as error:
        raise ValueError(error) from None
    return [[cell.strip() for cell in row] for row in rows if any(map(str.strip, row))]


class TableRows(TextBox):
    """A cell of the grid is named by its row and column. A table too long for a grid has one box."""

    style = "lines"

    def boxes(self, value: Any) -> list[Box]:
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(as_list, as_list(value)))
        return [Box("", text.getvalue(), "lines")]

    def written(self, old: Any, part: str, text: str) -> Any:
        if not part:
            return cells_of(text) or None
        row, column = map(int, part.split("."))
        rows = self.filled(old, range(limits.TABLE_ROWS)[row] + 1, 0)
        rows[row] += [""] * (range(limits.TABLE_COLUMNS)[column] + 1 - len(rows[row]))
        rows[row][column] = text.strip()
        return rows

    @staticmethod
    def filled(rows: Any, height: int, width: int) -> list[list[Any]]:
        """A copy that is at least so large."""
        copies = [as_list(row) for row in as_list(rows)]
        copies += [[] for _ in range(height - len(copies))]
        return [row + [""] * (width - len(row)) for row in copies]


class Ranges(TextBox):
    """A sheet's name may hold spaces and commas."""

    def boxes(self, value: Any) -> list[Box]:
        return [Box("", "; ".join(map(spelt, value)) if isinstance(value, list) else spelt(value))]

    def written(self, old: Any, part: str, text: str) -> Any:
        areas = [area.strip() for area in re.split("[;；]", text) if area.strip()]
        return areas if areas[1:] else areas[0] if areas else None


class Findings(WordListBox):
    def written(self, old: Any, part: str, text: str) -> Any:
        return super().written(old, part, text) or []  # an empty box expects that there is none


class WordsOrNone(WordListBox):
    """Where a list of nothing is not the same as no list, a dash stands for it."""

    def boxes(self, value: Any) -> list[Box]:
        return [Box("", "-")] if value == [] else super().boxes(value)

    def written(self, old: Any, part: str, text: str) -> Any:
        return [] if text.strip() in ("-", "－", "—") else super().written(old, part, text)


class UsualValues(TextBox):
    style = "lines"

    def boxes(self, value: Any) -> list[Box]:
        return [Box("", "\n".join(map(spelt, value)) if isinstance(value, list) else spelt(value), "lines")]

    def written(self, old: Any, part: str, text: str) -> Any:
        lines = [line.strip() for line in text.rstrip().splitlines()]
        return lines if len(lines) > 1 else text.strip() or None


class TwoLanguages(TextBox):
    style = "two-languages"

    def boxes(self, value: Any) -> list[Box]:
        texts = self._texts(value)
        return [
            Box("zh", spelt(texts.get("zh")), caption="中文"),
            Box("en", spelt(texts.get("en")), caption="English"),
        ]

    def written(self, old: Any, part: str, text: str) -> Any:
        return _with(self._texts(old), part, text.strip())

    @staticmethod
    def _texts(value: Any) -> dict[str, Any]:
        if isinstance(value, Mapping) or value is None:
            return as_table(value)
        return {"zh" if re.search(r"[\u4e00-\u9fff]", spelt(value)) else "en": value}


class Counts(TextBox):
    style = "counts"

    def boxes(self, value: Any) -> list[Box]:
        is_count = isinstance(value, list) and len(value) in (2, 3)
        return [Box("", captions.count(*value) if is_count else spelt(value), caption=captions.COUNT)]

    def written(self, old: Any, part: str, text: str) -> Any:
        if part:  # typed into the three boxes of an older page, and kept by its browser
            counts = [*as_list(old), "", "", ""][:3]
            counts[int(part)] = _whole(text.strip())
            return None if counts == ["", "", ""] else counts[:2] if counts[2] == "" else counts
        if found := _COUNT.fullmatch("".join(unicodedata.normalize("NFKC", text).split())):
            least, most, usual = found.groups()
            return [int(number) for number in (least, most or least, usual) if number]
        return text.strip() or None


class Range(TextBox):
    style = "range"

    def boxes(self, value: Any) -> list[Box]:
        ends = as_table(value)
        return [Box(name, spelt(ends.get(name)), caption=key.label) for name, key in keys_of(Bounds).items()]

    def written(self, old: Any, part: str, text: str) -> Any:
        return _with(as_table(old), part, text.strip())


class Requirement(Range):
    def boxes(self, value: Any) -> list[Box]:
        answer = spelt(value) if isinstance(value, bool) else ""
        return [*super().boxes(value), Box("answer", answer, "select", captions.ANSWER, _YES_OR_NO)]

    def written(self, old: Any, part: str, text: str) -> Any:
        if part == "answer":
            return _TRUTH.get(text, as_table(old) or None)
        return super().written(old, part, text) or (old if isinstance(old, bool) else None)


@dataclass
class TickBox(TextBox):
    default: bool
    style = "tick"

    def boxes(self, value: Any) -> list[Box]:
        return [Box("", spelt(self.default if value is None else value), "tick", default=spelt(self.default))]

    def written(self, old: Any, part: str, text: str) -> Any:
        return None if (text == "true") == self.default else text == "true"


class Verdict(TickBox):
    """A tick, or the cell of a workbook with its two texts."""

    def boxes(self, value: Any) -> list[Box]:
        if not isinstance(value, Mapping):
            return super().boxes(value)
        return [
            Box(name, spelt(value.get(name)), caption=key.label) for name, key in keys_of(VerdictCell).items()
        ]

    def written(self, old: Any, part: str, text: str) -> Any:
        return (
            _with(as_table(old), part, text.strip())
            if part in keys_of(VerdictCell)
            else super().written(old, part, text)
        )


@dataclass
class Select(TextBox):
    options: Mapping[str, Text | str]
    default: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    style = "select"

    def boxes(self, value: Any) -> list[Box]:
        chosen = spelt(value) or self.default
        options = {**self.options, chosen: self.options.get(chosen, chosen)}
        return [Box("", chosen, "select", options=options, default=self.default)]

    def written(self, old: Any, part: str, text: str) -> Any:
        return None if text in ("", self.default) else self.values.get(text, text)


class ExpectedResults(TextBox):
    """Its boxes stand in an example's table, each named by a result's path."""

    def written(self, old: Any, part: str, text: str) -> Any:
        return self._put(old, part.split("."), text.strip())

    def _put(self, old: Any, steps: list[str], text: str) -> Any:
        if not steps:
            return text or None
        if not steps[0].isdecimal():
            return _with(
                as_table(old), steps[0], self._put(as_table(old).get(steps[0]), steps[1:], text) or ""
            )
        rows, index = as_list(old), range(limits.ROWS)[int(steps[0])]
        rows += [{} for _ in range(index + 1 - len(rows))]
        rows[index] = self._put(rows[index], steps[1:], text) or {}
        return rows if any(rows) else None


_BY_READER: dict[Any, TextBox] = {
    read.text: TwoLanguages(),
    read.expression: Formula(),
    read.ranges: Ranges(),
    read.mapping: ExpectedResults(),
}
_BY_KIND_OF_READER: dict[type, TextBox] = {
    read.CountUpTo: Counts(),
    read.WholeNumber: WholeNumberBox(),
    read.ListOf: WordListBox(),
}
_BY_NAME = {
    "possible": Range(),
    "required": Requirement(),
    "usual": UsualValues(),
    "findings": Findings(),
    "covers": WordsOrNone(),
    "words": Phrases(),
    "k": Ranges(),
    "verdict": Verdict(default=False),
}


def control_for(kind: type, key: Key) -> TextBox:
    default = getattr(kind, key.attribute)
    if (kind, key.name) == (TableDefinition, "rows"):
        return TableRows()
    if key.read is read.flag:
        return Select(_YES_OR_NO, values=_TRUTH) if default is None else TickBox(default)
    if isinstance(key.read, read.OneOf):
        options: dict[str, Text | str] = {word: captions.option(key.name, word) for word in key.read.known}
        if key.required or not default:
            return Select({"": "—"} | options)
        return Select(options, str(default))
    return (
        _BY_NAME.get(key.name)
        or _BY_READER.get(key.read)
        or _BY_KIND_OF_READER.get(type(key.read))
        or TextBox()
    )


def has_entries(key: Key) -> bool:
    """Whether it is a list whose entries are added, moved and removed one by one."""
    return isinstance(key.read, read.ListOf) and (
        isinstance(key.read.read, read.TableOf) or key.read.read is read.text
    )
