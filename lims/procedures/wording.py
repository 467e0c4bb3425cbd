"""What is wrong with a draft or still to do, in the words of the editor's forms."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from django.utils.translation import gettext as _

from lims.core.language import say
from lims.procedures import captions, selectors
from standards.formulas import Build, Document, Problem
from standards.formulas.definition import Definition
from standards.formulas.examples import ExampleOutcome
from standards.formulas.reading import CountUpTo, Key, TableOf, keys_of
from standards.text import Text

# Under its own box, a message need not name its formula.
_NAMING = re.compile(r"^(Formula [^,]*, character \d+: |公式 .*? 第 \d+ 个字符：)")


class Level(StrEnum):
    ERROR = "error"
    FAILING = "failing"
    WARNING = "warning"
    TODO = "todo"


@dataclass(frozen=True)
class Remark:
    path: str
    level: Level
    message: str
    # The way to its box. Empty where the message says it itself.
    place: tuple[str, ...] = ()
    offset: int | None = None
    # The box that a repair fills, and with what.
    repair: tuple[str, str] | None = None
    code: str = ""

    def told(self, place: tuple[str, ...]) -> str:
        if not place:
            return self.message
        return _("%(place)s: %(message)s") % {"place": " › ".join(place), "message": self.message}

    @property
    def sentence(self) -> str:
        return self.told(self.place)


def remarks(document: Document, built: Build, worked: list[ExampleOutcome]) -> list[Remark]:
    """The gravest first. Any but a warning keeps the draft from release."""
    empty = {item.path for item in built.errors if item.code == "required"}
    found = [_to_do(document, path) for path in sorted(empty, reverse=True)]
    found += [remark(document, item, Level.ERROR) for item in built.errors if item.path not in empty]
    if built.procedure:
        levels = {"example_fails": Level.FAILING, "no_examples": Level.TODO, "no_results": Level.TODO}
        faults = [
            *selectors.workbook_faults(built),
            *selectors.example_faults(built.procedure, worked),
            *selectors.clashes(built.procedure),
        ]
        found += [Remark(item.field, levels.get(item.code, Level.ERROR), item.message) for item in faults]
    return sorted(found + warnings(document, built), key=lambda item: list(Level).index(item.level))


def warnings(document: Document, built: Build) -> list[Remark]:
    """Examples that are lacking or do not fit are told as such, and an empty draft is in no doubt yet."""
    doubts = built.warnings if document.get("sections") else []
    return [remark(document, item, Level.WARNING) for item in doubts if not item.path.startswith("examples")]


def remark(document: Document, problem: Problem, level: Level) -> Remark:
    words, key = _walk(document, problem.path)
    message = _NAMING.sub("", say(problem.message))
    if key and isinstance(key.read, CountUpTo) and level is Level.ERROR:
        message = _("Write a number such as 3, or a range such as 3-10, up to %(most)d.") % {
            "most": key.read.most
        }
    general = "." not in problem.path and level is Level.WARNING
    place = () if general else tuple(map(say, words))
    return Remark(problem.path, level, message, place, problem.offset, problem.rewritten, problem.code)


def _to_do(document: Document, path: str) -> Remark:
    first_steps = {"title": _("Give it a title."), "sections": _("Add a section for its readings.")}
    if path in first_steps:
        return Remark(path, Level.TODO, first_steps[path])
    return Remark(path, Level.TODO, _("Not filled in yet."), tuple(map(say, place_of(document, path))))


def place_of(document: Document, path: str) -> list[Text | str]:
    """A path in the words that the forms show: the keys of its entries, and its own caption."""
    return _walk(document, path)[0]


def entry_kind(key: Key) -> type | None:
    """The table that a list's entries are; None where they are texts."""
    return getattr(getattr(key.read, "read", None), "kind", None)


def _walk(document: Document, path: str) -> tuple[list[Text | str], Key | None]:
    words: list[Text | str] = []
    kind: type | None = Definition
    value: Any = document
    last = None
    for step in path.split("."):
        if step.isdecimal() and isinstance(value, list) and int(step) < len(value):
            value = value[int(step)]
            own = isinstance(value, dict) and (value.get("key") or value.get("kind"))
            words[-1] = str(own) if own else words[-1] + f" {int(step) + 1}"
        elif kind and (key := keys_of(kind).get(step)):
            words.append(captions.caption(kind, key))
            value, last = value.get(step) if isinstance(value, dict) else None, key
            kind = key.read.kind if isinstance(key.read, TableOf) else entry_kind(key)
        else:
            break
    return words, last
