"""What an evaluation says of the words that stand in place of numbers."""

from functools import partial

from standards.evaluation.worksheet import Worksheet
from standards.sheets.record import Row
from standards.text import Text

OVERLOAD, NOT_APPLICABLE = "overload", "not_applicable"
_CLAUSE = "ISO/IEC 17025 7.8.1.2"
_OVERLOAD = Text(
    "{label}：读数为“{word}”，未得到数值。", "{label}: the reading is “{word}”, so there is no value."
)
_LEFT_OUT = Text("{what}：不适用，未计入结果。", "{what}: not applicable, and in no result.")
_WITHHELD = Text(
    "不作符合性声明：{label}的读数为“{word}”。",
    "No conformity is stated: the reading of {label} is “{word}”.",
)


def state_words(work: Worksheet, *, verdict: bool) -> None:
    """An overload fails the item where there is a verdict, and the document names every word."""
    left_out: dict[tuple[str, int | None], str] = {}
    for path, word in work.record.words.items():
        if (place := work.record.sheet.locate(path)) is None:
            continue
        if word.is_overload:
            state = work.limit if verdict else partial(work.note, printed=True)
            state(OVERLOAD, place.section.clause, path, _OVERLOAD.format(label=place.label, word=word))
        else:
            left_out.setdefault((place.section.key, place.row), path)
    for (key, index), path in left_out.items():
        row = work.record[key] if index is None else work.record.row(key, index)
        work.note(NOT_APPLICABLE, _CLAUSE, path, _left_out(row), printed=True)


def _left_out(row: Row) -> Text:
    labels = [
        field.label + (Text("（部分读数）", " (some readings)") if any(row.cells(field.key)) else "")
        for field in row.section.fields
        if not all(word.is_overload for word in row.words(field.key))
    ]
    where = row.section.title + ("" if row.index is None else f" {row.number}")
    fields = Text("、".join(item.zh for item in labels), ", ".join(item.en for item in labels))
    return _LEFT_OUT.format(what=where + " · " + fields)


def why_no_conformity(work: Worksheet) -> Text | None:
    """A statement that passed over an overload would pass the item."""
    for path, word in work.record.words.items():
        if word.is_overload and (place := work.record.sheet.locate(path)):
            return _WITHHELD.format(label=place.label, word=word)
    return None
