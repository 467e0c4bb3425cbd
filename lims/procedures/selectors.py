"""What is read of versions: their neighbours, their differences, and what keeps a draft from release."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.errors import Fault, Invalid
from lims.core.language import say
from lims.core.rights import Right
from lims.procedures import catalogue, definition_cache
from lims.procedures.models import ExampleResults, ProcedureVersion, State
from lims.workbooks import selectors as workbooks
from standards.evaluation.outline import Outline
from standards.evaluation.procedure import Procedure, Subject
from standards.evaluation.registry import file_code, get_procedure, installed, outline_of, reference_kinds
from standards.evaluation.validation import leaves
from standards.formulas import Build, Difference, Document, limits, range_findings, starting_points
from standards.formulas.examples import ExampleOutcome
from standards.formulas.range_map import printed_range
from standards.metrology.symbols import spelled

# Lists show these only when asked.
OUT_OF_SIGHT = (State.SUPERSEDED, State.DISCARDED)


def listed_versions() -> Any:
    return ProcedureVersion.objects.select_related("written_by", "released_by").defer("definition", "outline")


def in_force(code: str) -> ProcedureVersion | None:
    return ProcedureVersion.objects.filter(code=code, state=State.RELEASED).first()


def version_for_new_work(code: str) -> ProcedureVersion | None:
    """None for a built-in procedure. Asked of the database itself, under the write lock."""
    if any(item.code == code for item in installed()):
        return None
    catalogue.look_again()
    outline = outline_of(code)
    if (version := in_force(file_code(code))) is None or (outline and outline.retired):
        title = get_procedure(code).title
        message = _("“%(procedure)s” is retired, so no new record can begin under it.")
        raise Invalid.field("standard", "retired", message % {"procedure": say(title)})
    return version


def next_number(code: str) -> int:
    released = ProcedureVersion.objects.ever_released().filter(code=code)
    return int(released.aggregate(last=Max("number"))["last"] or 0) + 1


def predecessor(version: ProcedureVersion) -> ProcedureVersion | None:
    """The version that it followed, or as a draft would follow."""
    earlier = ProcedureVersion.objects.ever_released().filter(code=version.code).order_by("-number")
    found: ProcedureVersion | None = (
        earlier.filter(number__lt=version.number) if version.released_at else earlier
    ).first()
    return found


def changes(version: ProcedureVersion, earlier: ProcedureVersion | None) -> list[Difference]:
    if earlier is None or version.build().procedure is None:
        return []
    return definition_cache.differences(earlier.document, version.document) or []


def last_release(code: str) -> ProcedureVersion | None:
    """The version that a draft with this code would follow."""
    found: ProcedureVersion | None = (
        listed_versions().ever_released().filter(code=code).order_by("number").last()
    )
    return found


def releasers(draft: ProcedureVersion) -> list[User]:
    staff = User.objects.filter(is_active=True, customer=None).exclude(pk__in=draft.authors.all())
    return [person for person in staff.order_by("pk") if Right.RELEASE_PROCEDURES in person.rights]


def waiting_for(actor: User) -> Any:
    """The drafts that pass their examples, and that this person may release."""
    drafts = listed_versions().filter(state=State.DRAFT).exclude(ready=False).exclude(authors=actor)
    return drafts.order_by("-changed_at") if Right.RELEASE_PROCEDURES in actor.rights else drafts.none()


def is_installed(code: str) -> bool:
    """`a-b` would be taken for `a_b`."""
    return any(item.code == code.replace("-", "_") for item in installed())


def free_code(wanted: str) -> str:
    """`wanted`, or the first of `wanted-2`, `wanted-3`… that nothing has."""
    taken = set(ProcedureVersion.objects.exclude(state=State.DISCARDED).values_list("code", flat=True))
    code, number = wanted, 1
    while code in taken or is_installed(code):
        number += 1
        code = f"{wanted[:34]}-{number}"
    return code


@cache
def _library_marks() -> frozenset[str]:
    return frozenset(
        words for document in starting_points().values() for words in document["source"]["status"].values()
    )


def is_marked(document: Document) -> bool:
    """Whether its source still says that it is only a starting point."""
    source = document.get("source")
    status = source.get("status") if isinstance(source, dict) else None
    words = status.values() if isinstance(status, dict) else [status]
    return any(isinstance(text, str) and text in _library_marks() for text in words)


def obstacles(version: ProcedureVersion) -> list[Fault]:
    """Empty where the draft is fit to be released."""
    procedure = version.build().procedure
    return [*own_faults(version), *(clashes(procedure) if procedure else ())]


def own_faults(version: ProcedureVersion) -> list[Fault]:
    """Those that follow from its text alone. They are costly, so find them before taking the write lock."""
    built = version.build()
    if built.procedure is None:
        return [Fault(item.path, item.code, say(item.message)) for item in built.errors]
    worked = worked_examples(version.document, version.number)
    return [*workbook_faults(built), *example_faults(built.procedure, worked)]


def workbook_faults(built: Build) -> list[Fault]:
    if (workbook := built.workbook) is None:
        return []
    problems = [*workbook.refusals(workbooks.checked), *range_findings.refusals(printed_range(workbook))]
    return [Fault(item.path, item.code, say(item.message)) for item in problems]


def worked_examples(document: Document, number: int) -> list[ExampleOutcome]:
    stored = ExampleResults.objects.values_list("packed", flat=True)
    return definition_cache.examples(document, number, lambda key: stored.filter(key=key).first())


def example_faults(procedure: Procedure, worked: list[ExampleOutcome]) -> Iterator[Fault]:
    if not procedure.own_examples:
        yield Fault("examples", "no_examples", _("It needs at least one worked example."))
        return
    for index, example in enumerate(worked):
        if not example.passed:
            message = _("Worked example %(number)d fails. %(reason)s")
            values = {"number": index + 1, "reason": " ".join(map(say, example.reasons[:1]))}
            yield Fault(f"examples.{index}", "example_fails", message % values)
    if len(worked) < len(procedure.own_examples):
        message = _(
            "The worked examples together take more than %(steps)d steps, so example %(number)d and those after it are not run. Keep fewer examples, or fewer rows in them."
        )
        values = {"steps": limits.DRAFT_STEPS, "number": len(worked) + 1}
        yield Fault("examples", "too_much", message % values)
    elif any(section.outputs for section in procedure.sheet) and not any(
        next(leaves(example.expect.get("results", {})), None) for example in procedure.own_examples
    ):
        yield Fault("examples", "no_results", _("At least one worked example must expect a result's value."))


def clashes(procedure: Procedure) -> list[Fault]:
    """With the lab's other procedures, and with its own earlier versions."""
    return [*_clashes(procedure), *_breaks(procedure)]


def _clashes(procedure: Procedure) -> Iterator[Fault]:
    """With what the lab has besides."""
    if is_installed(procedure.code):
        message = _("A built-in procedure has the code “%(code)s”. Choose another.")
        yield Fault("code", "code_taken", message % {"code": procedure.code})
    for item in filter(None, (procedure, procedure.also)):
        if (holder := outline_of(item.code)) and holder.defined_by != item.defined_by:
            message = _("The procedure “%(procedure)s” has the code “%(code)s”. Choose another.")
            yield Fault("code", "code_taken", message % {"procedure": say(holder.title), "code": item.code})
    known = reference_kinds()
    for kind in Outline.of(procedure).kinds:
        if kind.unit and kind.code in known and known[kind.code].unit != kind.unit:
            message = _(
                "Certificates of the kind “%(kind)s” are kept in “%(unit)s”. Use that unit, or a kind of your own."
            )
            yield Fault(
                "references", "other_unit", message % {"kind": kind.code, "unit": known[kind.code].unit}
            )
    for need in procedure.needs:
        for code in need.checks:
            check = outline_of(code)
            fits = check and (check.equipment is None or check.equipment.code == need.kind.code)
            if not (check and fits and check.subject is Subject.EQUIPMENT and not check.retired):
                message = _("“%(code)s” is not a released internal check of the kind “%(kind)s”.")
                yield Fault("references", "unknown_check", message % {"code": code, "kind": need.kind.code})


def _breaks(procedure: Procedure) -> Iterator[Fault]:
    """Authorisations, CMCs, the scope and trends carry over to a new version, so they must keep their meaning."""
    stored = ProcedureVersion.objects.ever_released().filter(code=procedure.code)
    earlier = [Outline.from_json(item) for item in stored.values_list("outline", flat=True)]
    if any(item.subject is not procedure.subject for item in earlier):
        message = _("Earlier versions examine something else. Give this procedure a code of its own.")
        yield Fault("subject", "other_subject", message)
    serves_both = procedure.also or any(item.also for item in earlier)
    if serves_both and any(item.activity is not procedure.activity for item in earlier):
        message = _(
            "Its authorisations were given for the activity of its earlier versions. Keep that as “activity”, and name the other in “also”."
        )
        yield Fault("activity", "other_activity", message)
    units = {item.key: item.unit for outline in earlier for item in outline.measurands}
    for item in procedure.measurands:
        if units.get(item.key, item.unit) != item.unit:
            message = _(
                "Earlier versions give “%(key)s” in “%(unit)s”, as do its CMCs and scope. A result in another unit needs another key."
            )
            yield Fault("sections", "other_unit", message % {"key": item.key, "unit": units[item.key]})
    versions = [catalogue.procedure_of(pk) for pk in stored.values_list("pk", flat=True)]
    yield from _moved_points(procedure, versions)
    yield from _moved_parameters(procedure, versions)


def _moved_points(procedure: Procedure, earlier: list[Procedure]) -> Iterator[Fault]:
    """The ranges of CMCs and of the scope are stored in the unit of the check points."""
    units = {
        (item.key, item.unit): item.range_unit
        for version in earlier
        for item in version.measurands
        if item.has_point
    }
    for item in procedure.measurands:
        # A result that changes its own unit has a fault of its own.
        was = units.get((item.key, item.unit), item.range_unit)
        if item.has_point and spelled(was) != spelled(item.range_unit):
            message = _(
                "Earlier versions have the check points of “%(key)s” in “%(unit)s”, as do its CMCs and scope. Points in “%(other)s” need another key."
            )
            names = {"key": item.key, "unit": was, "other": item.range_unit}
            yield Fault("sections", "other_point_unit", message % names)


def _moved_parameters(procedure: Procedure, earlier: list[Procedure]) -> Iterator[Fault]:
    """Likewise the ranges of their second parameter."""
    units = {
        item.key: item.parameter.unit for version in earlier for item in version.measurands if item.parameter
    }
    for item in (item for item in procedure.measurands if item.key in units):
        if not item.parameter or spelled(item.parameter.unit) != spelled(units[item.key]):
            message = _(
                "Earlier versions give “%(key)s” a second parameter in “%(unit)s”, as do its CMCs and scope. Keep it, or give the result another key."
            )
            yield Fault("sections", "other_parameter", message % {"key": item.key, "unit": units[item.key]})
