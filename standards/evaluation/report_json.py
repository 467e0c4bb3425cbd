"""A report's blocks as plain data, which is how a certificate keeps them."""

from collections.abc import Mapping
from typing import Literal, NotRequired, TypedDict

from standards.evaluation.report import About, Block, Column, Figure, Figures, Graph, Shown, Table
from standards.text import Text, TextJson

ShownJson = TextJson | str | None


# Throughout, what is not required is what an earlier release did not store.
class AboutJson(TypedDict):
    field: str
    k: str | None
    probability: str | None
    outside_scope: bool
    outside_limit: bool
    low: NotRequired[str | None]
    high: NotRequired[str | None]
    fails: NotRequired[bool]


class ColumnJson(TypedDict):
    key: str
    label: TextJson
    unit: str
    uncertainty: str
    role: NotRequired[str]
    is_text: NotRequired[bool]
    # Only where the rows differ in their unit.
    units: NotRequired[list[str]]
    # Only where its author has set them.
    group: NotRequired[TextJson]
    heading: NotRequired[TextJson]
    power: NotRequired[int]


class TableJson(TypedDict):
    title: TextJson
    columns: list[ColumnJson]
    rows: list[Mapping[str, ShownJson]]
    about: NotRequired[list[AboutJson]]
    type: Literal["table"]


class FigureJson(TypedDict):
    label: TextJson
    value: ShownJson
    unit: str
    expanded: str | None
    role: NotRequired[str]
    requirement: NotRequired[ShownJson]
    about: NotRequired[AboutJson | None]
    is_text: NotRequired[bool]
    # Only where its author has set it.
    power: NotRequired[int]


class FiguresJson(TypedDict):
    title: TextJson
    items: list[FigureJson]
    type: Literal["figures"]


class GraphJson(TypedDict):
    title: TextJson
    x_label: TextJson
    y_label: TextJson
    points: list[list[str]]
    intercept: str
    slope: str
    start: str
    end: str
    # Where it is drawn in place of the line.
    curve: NotRequired[list[list[str]]]
    type: Literal["graph"]


class RemarkJson(TypedDict):
    text: TextJson
    type: Literal["remark"]


BlockJson = TableJson | FiguresJson | GraphJson | RemarkJson


def block_json(block: Block) -> BlockJson:
    if isinstance(block, Table):
        return TableJson(
            title=block.title.as_json(),
            columns=[_column_json(column) for column in block.columns],
            rows=[{key: _shown_json(value) for key, value in row.items()} for row in block.rows],
            about=[_about_json(about) for about in block.about],
            type="table",
        )
    if isinstance(block, Figures):
        return FiguresJson(
            title=block.title.as_json(), items=[figure_json(item) for item in block.items], type="figures"
        )
    if isinstance(block, Graph):
        return graph_json(block)
    return RemarkJson(text=block.text.as_json(), type="remark")


def graph_json(graph: Graph) -> GraphJson:
    data = GraphJson(
        title=graph.title.as_json(),
        x_label=graph.x_label.as_json(),
        y_label=graph.y_label.as_json(),
        points=[list(point) for point in graph.points],
        intercept=graph.intercept,
        slope=graph.slope,
        start=graph.start,
        end=graph.end,
        type="graph",
    )
    if graph.curve:
        data["curve"] = [list(point) for point in graph.curve]
    return data


def figure_json(figure: Figure) -> FigureJson:
    stated: FigureJson = {
        "label": figure.label.as_json(),
        "value": _shown_json(figure.value),
        "unit": figure.unit,
        "expanded": figure.expanded,
        "role": figure.role,
        "requirement": _shown_json(figure.requirement),
        "about": _about_json(figure.about) if figure.about else None,
        "is_text": figure.is_text,
    }
    if figure.power is not None:
        stated["power"] = figure.power
    return stated


def unit_in_row(column: ColumnJson, row: int) -> str:
    return column["units"][row] if "units" in column else column["unit"]


def _column_json(column: Column) -> ColumnJson:
    stated: ColumnJson = {
        "key": column.key,
        "label": column.label.as_json(),
        "unit": column.unit,
        "uncertainty": column.uncertainty,
        "role": column.role,
        "is_text": column.is_text,
    }
    if column.units:
        stated["units"] = list(column.units)
    if column.headings:
        stated["group"], stated["heading"] = (words.as_json() for words in column.headings)
    if column.power is not None:
        stated["power"] = column.power
    return stated


def _about_json(about: About) -> AboutJson:
    return {
        "field": about.field,
        "k": about.k,
        "probability": about.probability,
        "outside_scope": about.outside_scope,
        "outside_limit": about.outside_limit,
        "low": about.low,
        "high": about.high,
        "fails": about.fails,
    }


def _shown_json(value: Shown) -> ShownJson:
    return value.as_json() if isinstance(value, Text) else value
