"""One request's changes, made to the document that it brought."""

import re
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.language import say
from lims.procedures import definition_cache, selectors
from lims.procedures.editor import changes, examples, grids
from lims.procedures.editor.controls import as_list, as_table
from lims.procedures.editor.equations import models_of
from lims.procedures.editor.forms import values_of
from lims.procedures.editor.lab_data import LabData
from lims.procedures.editor.requests import EditorRequest, malformed
from lims.procedures.editor.trial import Trial
from lims.procedures.editor.undoing import Undo
from lims.procedures.wording import Level, Remark, place_of
from standards.errors import BadValue, InvalidInput
from standards.evaluation.validation import leaves
from standards.formulas import Build, Document, reading
from standards.formulas.definition import FORMAT
from standards.formulas.names import used_twice
from standards.formulas.problems import Problems
from standards.formulas.renaming import at, following
from standards.text import Text

# After these, a box's name may mean another box.
SHIFTING = ("up", "down", "remove", "undo")
_NAMED = re.compile(r"(sections\.\d+(\.(fields|formulas)\.\d+)?|tables\.\d+\.columns\.\d+)\.key")


@dataclass
class EditedDraft:
    sent: EditorRequest
    number: int
    # The boxes, and the trial's cells, that followed a key to its new name.
    values: dict[str, str] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)
    # Where the cursor goes, and an example's readings for the trial.
    focus: str = ""
    start: dict[str, Any] | None = None
    # What is typed and stays out of the document: a name that nothing could follow, or a code in question.
    held: dict[str, Remark] = field(default_factory=dict)
    undo: Undo | None = None
    # The draft's code as it is stored.
    code: str = ""

    def __post_init__(self) -> None:
        self.document: Document = self.sent.document
        self.cells = dict(self.sent.cells)

    def build(self) -> Build:
        return definition_cache.build(self.document, self.number)

    def lab_data(self, built: Build) -> LabData:
        return LabData(built, self.sent.lab, self.sent.options)

    def trial(self, built: Build) -> Trial | None:
        """Raises `InvalidInput` for a certificate's table that cannot be read."""
        if built.procedure is None:
            return None
        lab = self.lab_data(built)
        return Trial(lab.procedure, self.cells, lab.options, self.sent.wide, lab.references, models_of(built))

    def _trial_to_keep(self) -> Trial | None:
        built = self.build()
        if (trial := self.trial(built)) and trial.procedure is not built.procedure:
            message = _("Worked examples run under the first activity. Try it under that one to keep it.")
            raise Invalid(message, code="second_activity")
        return trial

    def apply(self) -> None:
        try:
            # Keys last, so that a formula that was typed with the old one follows too.
            for name, text in sorted(self.sent.edits.items(), key=lambda edit: edit[0].endswith(".key")):
                self._type(name, text)
            for name in list(self.held):  # a later edit may have freed its name
                del self.held[name]
                self._type(name, self.sent.edits[name])
            if action := self.sent.action:
                self._act(action["do"], action.get("at", ""), action.get("text", ""))
        except InvalidInput:
            raise
        except (LookupError, TypeError, ValueError, AttributeError):  # a path that the document lacks
            raise malformed() from None

    def _type(self, name: str, text: str) -> None:
        if _NAMED.fullmatch(name):
            if objection := self._against_name(name, text.strip()):
                self.held[name] = objection
                return
            self._follow(name.removesuffix(".key"), text.strip())
        elif name == "code" and (question := self._about_code(text.strip())):
            self.held[name] = question
            return
        self.document = {"format": FORMAT} | changes.typed(self.document, name, text)

    def _against_name(self, path: str, new: str) -> Remark | None:
        """Formulas and examples could not follow it, and would not find the way back either."""
        old = as_table(reading.spelt_out(at(self.document, path.removesuffix(".key")))).get("key")
        is_section = path.count(".") == 2
        taken = [
            value
            for other, value in leaves({name: self.document.get(name) for name in ("sections", "tables")})
            if other != path and _NAMED.fullmatch(other) and (other.count(".") == 2) == is_section
        ]
        if _unfit(old, taken) or not (fault := _unfit(new, taken)):
            return None
        message = _("%(fault)s Until that is put right, it is still named %(old)s.")
        place = tuple(map(say, place_of(self.document, path)))
        return Remark(path, Level.ERROR, message % {"fault": say(fault), "old": old}, place)

    def _about_code(self, code: str) -> Remark | None:
        if code in (self.code, self.document.get("code")) or not (other := selectors.last_release(code)):
            return None
        message = _(
            "The code “%(code)s” belongs to “%(name)s”. With it, this draft becomes that procedure's next version, and replaces it on release."
        )
        return Remark("code", Level.ERROR, message % {"code": code, "name": other.title})

    def _follow(self, path: str, key: str) -> None:
        before = values_of(self.document)
        self.document, moves = following(self.document, path, key)
        self.values |= dict(values_of(self.document).items() - before.items())
        for old, new in moves.items():
            for cell in list(self.cells):
                if (moved := changes.moved_cell(cell, old, new)) != cell:
                    self.renamed[cell], self.cells[moved] = moved, self.cells.pop(cell)

    def _act(self, do: str, path: str, text: str) -> None:
        document = self.document
        match do:
            case "add":
                self.document, self.focus = changes.added(document, path)
            case "up" | "down":
                self.document, self.focus = changes.moved(document, path, 1 if do == "down" else -1)
            case "remove":
                self.undo = _undo_of_removal(document, path, text)
                self.document = changes.removed(document, path, text)
            case "paste":
                self.document, self.focus = grids.pasted(document, path, text), path
                self.undo = Undo.of_values(document, path.rpartition(".rows.")[0], "columns", "rows")
            case "undo":
                self.document, self.focus = Undo.read(text).applied(document)
            case "write":  # a repair, or the answer to a question
                parent, _dot, name = path.rpartition(".")
                self.undo = Undo.of_values(document, parent, name)
                self.document, self.focus = changes.typed(document, path, text), path
                self.held.pop(path, None)
            case "revert":
                self.held.pop(path, None)
            case "keep":
                example = examples.kept(self._trial_to_keep(), text)
                if example not in as_list(document.get("examples")):  # a second click keeps no twin
                    self.document, self.focus = changes.added(document, "examples", example)
            case "take":
                readings = examples.readings_of(self._trial_to_keep())
                self.undo = Undo.of_values(document, path, *readings)
                self.document, self.focus = changes.replaced(document, path, readings), path
            case "try":
                self.start = examples.as_trial(document, int(path.removeprefix("examples.")))
            case "draw" | "branch":
                pass
            case _:
                raise malformed()
        if do in SHIFTING:
            self.held.clear()


def _undo_of_removal(document: Document, path: str, stray: str) -> Undo:
    if stray:
        return Undo.of_values(document, path, stray)
    if column := grids.COLUMN.fullmatch(path):  # its cells go with it
        return Undo.of_values(document, column[1], "columns", "rows")
    return Undo.of_entry(document, path)


def _unfit(key: object, taken: list[object]) -> Text | None:
    try:
        reading.key(key, reading.Position("", "", Problems()))
    except BadValue as problem:
        return problem.message
    return used_twice(str(key)) if key in taken else None
