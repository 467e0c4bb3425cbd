"""The order, headings and groups that an author gives to what a section prints. None of it can leave a column out."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from standards.evaluation.report import COVERAGE_FACTOR, Column, Figure, Table
from standards.formulas.definition import PrintedColumn, SectionDefinition
from standards.formulas.reading import nearest
from standards.text import Text

_STATED_K = re.compile(r"\s*[(（]\s*k\s*[=＝][^)）]*[)）]")


def faults(
    section: SectionDefinition, printed: Collection[str], file_format: int
) -> Iterator[tuple[str, Text]]:
    if section.columns and file_format < 2:
        yield f"{section.path}.columns", Text("此键需要 format = 2。", "This key needs format = 2.")
        return
    seen = set()
    for column in section.columns:
        if column.key and column.key not in printed:
            message = Text("本部分不在证书上打印“{key}”。", "This section prints no “{key}”.")
            yield f"{column.path}.key", message.format(key=column.key) + nearest(column.key, printed)
        elif column.key in seen:
            yield f"{column.path}.key", Text("此列已经列出。", "This column is listed already.")
        if column.group and not section.rows:
            yield f"{column.path}.group", Text("只用于有多行的部分。", "This is for a section with rows.")
        seen.add(column.key)


def _leaders(section: SectionDefinition) -> dict[str, str]:
    """A result's U and its limit go with it, unless they have a place of their own."""
    placed = {column.key for column in section.columns}
    return {
        key: formula.key
        for formula in section.formulas
        for key in (formula.expanded_key, formula.permitted_key)
        if key not in placed
    }


def _in_order(keys: Sequence[str], section: SectionDefinition, leaders: Mapping[str, str]) -> list[str]:
    """Those that are not listed come last, in their usual order."""
    places = {column.key: place for place, column in enumerate(section.columns)}
    return sorted(keys, key=lambda key: places.get(leaders.get(key, key), len(places)))


def _headed(heading: Text | None, usual: Text, *, is_u: bool) -> Text:
    """The k in a U's heading is the one that was used, whatever the author wrote."""
    if heading is None or not is_u:
        return heading or usual
    k = "".join(_STATED_K.findall(usual.en)[-1:])
    return Text(_STATED_K.sub("", heading.zh), _STATED_K.sub("", heading.en)) + k


def arranged(table: Table, section: SectionDefinition) -> Table:
    asked, leaders = {column.key: column for column in section.columns}, _leaders(section)
    uncertainties = [column.uncertainty for column in table.columns if column.uncertainty]
    for key in uncertainties:  # a table has one at most
        leaders[COVERAGE_FACTOR] = leaders.get(key, key)
    columns: dict[str, Column] = {}
    for column in table.columns:
        own = asked.get(column.key, PrintedColumn(""))
        leader = asked.get(leaders.get(column.key, column.key), own)
        heading = _headed(own.heading, column.label, is_u=column.key in uncertainties)
        columns[column.key] = replace(
            column,
            label=leader.group + " · " + heading if leader.group else heading,
            headings=(leader.group, heading) if leader.group else None,
            power=None if column.key == COVERAGE_FACTOR else leader.power,
        )
    return replace(table, columns=[columns[key] for key in _in_order(list(columns), section, leaders)])


def arranged_figures(figures: Mapping[str, Figure], section: SectionDefinition) -> list[Figure]:
    asked = {column.key: column for column in section.columns}
    return [
        replace(figures[key], label=asked[key].heading or figures[key].label, power=asked[key].power)
        if key in asked
        else figures[key]
        for key in _in_order(list(figures), section, {})
    ]
