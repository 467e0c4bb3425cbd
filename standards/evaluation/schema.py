"""JSON Schemas of a sheet's readings and results."""

from collections.abc import Iterable
from typing import Any

from standards.evaluation import options
from standards.evaluation.certificate_lines import COLUMNS, MOST_LINES
from standards.sheets.declaration import SUMMARY, Count, Field, Kind, Output, Section, Sheet
from standards.sheets.values import MAX_TEXT

Schema = dict[str, Any]


def readings_schema(sheet: Sheet) -> Schema:
    """Nothing is required: a record may be evaluated before it is complete."""
    return _object({section.key: _section(section) for section in sheet})


def options_schema() -> Schema:
    general = {field.key: _field(field) for field in options.GENERAL.fields}
    reference = _object({"kind": {"type": "string"}, "code": {"type": "string"}, "lines": lines_schema()})
    references = {
        "type": "array",
        "items": reference,
        "description": "A record takes them from the register.",
    }
    lists = {section.key: _section(section) for section in options.LISTS}
    details = {
        "type": "object",
        "additionalProperties": {"type": "string"},
        "description": "What a workbook's results need besides readings, such as `date`. A record gives its own.",
    }
    return _object(general | lists | {options.REFERENCES: references, options.DETAILS: details})


def lines_schema() -> Schema:
    """The table of a reference's certificate."""
    cells = {key: {"type": "string", "title": label.en} for key, label in COLUMNS.items()}
    return {"type": "array", "items": _object(cells), "maxItems": MOST_LINES}


def results_schema(sheet: Sheet) -> Schema:
    properties = {SUMMARY: _outputs(sheet.summary.values())}
    properties |= {
        section.key: _repeated(_outputs(section.outputs), section.rows)
        for section in sheet
        if section.outputs
    }
    conformity = {
        "type": "object",
        "description": "Present where a decision rule was applied: rule, outcome and items.",
    }
    return {"type": "object", "properties": properties | {"conformity": conformity}}


def _section(section: Section) -> Schema:
    row = _object({field.key: _field(field) for field in section.fields})
    return _repeated(row, section.rows) | {"title": section.title.en}


def _field(field: Field) -> Schema:
    types = {
        Kind.NUMBER: ["string", "number"],
        Kind.FLAG: ["boolean", "string"],
        Kind.CHOICE: ["string", "number"],
    }
    value: Schema = {"type": [*types.get(field.kind, ["string"]), "null"], "maxLength": MAX_TEXT}
    details = [
        field.label.zh,
        _unit(field),
        str(field.possible or ""),
        " | ".join(field.choices),
        "words: " + " | ".join(field.words) if field.words else "",
        f"needed: {field.needed}",
    ]
    return _repeated(value, field.count) | {
        "title": field.label.en,
        "description": "; ".join(filter(None, details)),
    }


def _outputs(outputs: Iterable[Output]) -> Schema:
    properties = {
        output.key: {
            "type": "string",
            "title": output.label.en,
            "description": f"{output.label.zh} {_unit(output)}".strip(),
        }
        for output in outputs
    }
    return {"type": "object", "properties": properties}


def _unit(item: Field | Output) -> str:
    return item.unit or (item.unit_from and f"in the unit of {item.unit_from}")


def _repeated(item: Schema, count: Count | None) -> Schema:
    return item if count is None else {"type": "array", "items": item, "maxItems": count.most}


def _object(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}
