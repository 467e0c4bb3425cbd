"""A procedure's own tables: their rows read as columns, once, when it is built."""

from collections.abc import Iterator

from standards.errors import BadValue
from standards.formulas.definition import ColumnDefinition, Definition, TableDefinition
from standards.formulas.problems import Problems
from standards.formulas.quantities import Quantity
from standards.metrology.numbers import parse_quantity
from standards.sheets.declaration import Kind
from standards.text import Text

Column = list[Quantity | str]


def read_columns(definition: Definition, problems: Problems) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for table in definition.tables:
        for path, message in _faults(definition, table):
            problems.error(path, "invalid", message)
        rows = [(n, row) for n, row in enumerate(table.rows) if len(row) == len(table.columns)]
        for index, column in enumerate(table.columns):
            cells = columns[column.key] = []
            for n, row in rows:
                try:
                    cells.append(_cell(column, row[index]))
                except BadValue as problem:
                    place = Text("表 {table} 第 {n} 行 {key}：", "Table {table}, row {n}, {key}: ")
                    message = place.format(table=table.key, n=n + 1, key=column.key) + problem.message
                    problems.error(f"{table.path}.rows.{n}.{index}", problem.code, message)
    return columns


def _cell(column: ColumnDefinition, text: str) -> Quantity | str:
    if not text:
        raise BadValue("required", Text("表中不能有空格子。", "A table has no empty cell."))
    if column.kind is Kind.TEXT:
        return text
    return Quantity(parse_quantity(text, column.unit, difference=None))


def _faults(definition: Definition, table: TableDefinition) -> Iterator[tuple[str, Text]]:
    if definition.format == 1:
        yield table.path, Text("数据表须用格式 2（format = 2）。", "A table needs format = 2.")
    if not (table.columns and table.rows):
        yield table.path, Text("表至少有一列、一行。", "A table has at least one column and one row.")
    message = Text(
        "表 {table} 第 {n} 行有 {cells} 个值，而表有 {columns} 列。",
        "Row {n} of the table {table} has {cells} values, but there are {columns} columns.",
    )
    for n, row in enumerate(table.rows):
        if len(row) != len(table.columns):
            sizes = {"cells": len(row), "columns": len(table.columns)}
            yield f"{table.path}.rows.{n}", message.format(table=table.key, n=n + 1, **sizes)
