"""What a verdict says beyond pass or fail: the class that is met, and the verdict of each piece of a set."""

from collections import Counter

from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion, Severity
from standards.evaluation.worksheet import Worksheet
from standards.formulas.definition import Definition, FormulaDefinition, SectionDefinition
from standards.formulas.quantities import Quantity
from standards.formulas.values import BLANK, PENDING, Values
from standards.formulas.verdicts import Measured, judges_a_number, judging
from standards.formulas.words import has_words
from standards.metrology.rounding import brief
from standards.sheets.declaration import Output
from standards.sheets.record import Row
from standards.sheets.values import shown
from standards.text import Text

_NOT_APPLICABLE, _NOT_JUDGED = "not_applicable", "not_judged"
ROW_VERDICT = Output(
    "verdict",
    Text("结论", "Verdict"),
    choices={
        Conclusion.PASS: CONCLUSION_LABELS[Conclusion.PASS],
        Conclusion.FAIL: CONCLUSION_LABELS[Conclusion.FAIL],
        _NOT_APPLICABLE: Text("不适用", "Not applicable"),
        _NOT_JUDGED: Text("未判定", "Not judged"),
    },
)
_CLASS = Text("符合 {} 级", "conforms to class {}")
_SOME_FAIL = Text("{all} 件中 {n} 件不合格", "pieces that fail: {n} of {all}")
_SOME_PASS = Text("限 {all} 件中判为合格的 {n} 件", "only the pieces marked Pass: {n} of {all}")
_NO_VALIDITY = Text(
    "整套不合格。本文件不给出任何一件的有效期，判为合格的各件须另行出具证书。",
    "The set as a whole fails. This document gives no piece a period of validity; those that pass need a certificate of their own.",
)


def name_class(definition: Definition, values: Values, work: Worksheet) -> None:
    if not (definition.class_ and definition.gives_verdict):
        return
    rows = values.rows[values.names[definition.class_].section.key]
    if rows and (name := _class_of(definition.class_, rows[0], values)):
        wording = definition.class_wording or _CLASS
        # A choice is often labelled "1.6 级" or "Class 1.6" already.
        if definition.class_wording is None:
            name = Text(*(_bare(words) for words in (name.zh, name.en)))
        work.statements[Conclusion.PASS] = Text(
            wording.zh.replace("{}", name.zh), wording.en.replace("{}", name.en)
        )


def _bare(name: str) -> str:
    return name.removesuffix("级").removeprefix("Class ").removeprefix("class ").strip()


def _class_of(key: str, row: Row, values: Values) -> Text | None:
    found = values.of(key, row)
    if not isinstance(found, Quantity | str):
        return None
    if field := row.section.by_key.get(key):
        name = shown(field, row[key])
    else:
        name = brief(found.value) if isinstance(found, Quantity) else found
    return name if isinstance(name, Text) else Text(name, name) if name.strip() else None


def judge_pieces(definition: Definition, values: Values, work: Worksheet) -> None:
    """The set passes only if no piece fails, and then only as far as its pieces were judged."""
    section = next((item for item in definition.sections if item.verdict), None)
    if section is None or not definition.gives_verdict or section.key in work.waived:
        return
    failures = [item.field for item in work.findings if item.severity is Severity.LIMIT]
    failed = {".".join(field.split(".")[:2]) for field in failures}
    rows, measured = values.record.rows(section.key), Measured(values)
    is_whole = not (work.missing or work.errors or work.void or work.has_gaps)
    # What fails the set as such, its box or its magnetism, leaves no piece to pass.
    may_pass = failed <= {row.prefix for row in rows}
    counts = Counter[str]()
    for row in rows:
        if row.prefix in failed:
            verdict = str(Conclusion.FAIL)
        elif is_whole:
            verdict = _unfailed(section, row, measured, work) if may_pass else _NOT_JUDGED
        else:
            continue
        work.put(row, verdict=verdict)
        counts[verdict] += 1
    passed, every = counts[Conclusion.PASS], len(rows)
    if counts[Conclusion.FAIL] and may_pass and every > 1:
        work.statements[Conclusion.FAIL] = _SOME_FAIL.format(n=counts[Conclusion.FAIL], all=every)
        if passed:
            work.note("set_fails", section.clause, section.key, _NO_VALIDITY, printed=True)
    elif is_whole and not failures and not passed:
        work.has_gaps = True
        message = Text("没有任何一件得到判定。", "No piece was judged.")
        work.block("nothing_judged", section.clause, section.key, message)
    elif is_whole and not failures and passed < every:
        work.restriction = _SOME_PASS.format(n=passed, all=every)


def _unfailed(section: SectionDefinition, row: Row, measured: Measured, work: Worksheet) -> str:
    criteria = [item for _, item in judging([section], measured.values)]
    for item in criteria:
        if isinstance(item, FormulaDefinition):
            found = measured.values.of(item.key, row)
            held = row.path(item.permitted_key) in work.spellings
            if found is PENDING or not (found is BLANK or held):
                return _NOT_JUDGED
    # A gate shows that the piece is fit to be measured, and no more.
    proofs = [
        item for item in criteria if judges_a_number(item, measured.names) and not item.gate
    ] or criteria
    if any(measured.in_row(section, item, row) for item in proofs):
        return str(Conclusion.PASS)
    return _NOT_APPLICABLE if has_words(row) else _NOT_JUDGED
