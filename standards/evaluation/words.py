"""What an evaluation says of the words that stand in place of numbers."""

from functools import partial

from standards.evaluation.worksheet import Worksheet
from standards.text import Text

OVERLOAD, NOT_APPLICABLE = "overload", "not_applicable"
_CLAUSE = "ISO/IEC 17025 7.8.1.2"
_OVERLOAD = Text(
    "{label}：读数为“{word}”，未得到数值。", "{label}: the reading is “{word}”, so there is no value."
)
_LEFT_OUT = Text("不适用，结果不包括：{labels}。", "Not applicable, and in no result: {labels}.")
_WITHHELD = Text(
    "不作符合性声明：{label}的读数为“{word}”。",
    "No conformity is stated: the reading of {label} is “{word}”.",
)


def state_words(work: Worksheet, *, verdict: bool) -> None:
    """An overload fails the item where there is a verdict, and the document names every word."""
    left_out: dict[str, dict[Text, str]] = {}
    for path, word in work.record.words.items():
        if (place := work.record.sheet.locate(path)) is None:
            continue
        if word.is_overload:
            state = work.limit if verdict else partial(work.note, printed=True)
            state(OVERLOAD, place.section.clause, path, _OVERLOAD.format(label=place.label, word=word))
        else:
            left_out.setdefault(place.section.key, {})[place.label] = path
    for cells in left_out.values():
        labels = Text("；".join(label.zh for label in cells), "; ".join(label.en for label in cells))
        work.note(NOT_APPLICABLE, _CLAUSE, min(cells.values()), _LEFT_OUT.format(labels=labels), printed=True)


def why_no_conformity(work: Worksheet) -> Text | None:
    """A statement that passed over an overload would pass the item."""
    for path, word in work.record.words.items():
        if word.is_overload and (place := work.record.sheet.locate(path)):
            return _WITHHELD.format(label=place.label, word=word)
    return None
