"""What the forms offer while a person types: names and functions in formulas, and values in plain boxes."""

from typing import Any

from lims.core.language import reference_kind_choices, say
from lims.procedures import captions
from standards.formulas import Build, completions
from standards.formulas.definition import Definition
from standards.formulas.sheets import CERTIFICATE_COLUMNS, CERTIFICATE_VALUES
from standards.sheets.declaration import Kind

_SUBJECT_SOURCES = ("instrument.measuring_range", "instrument.resolution", "sample.code", "sample.in_place")


def names_and_functions(built: Build) -> dict[str, list[dict[str, Any]]]:
    """The names by the path of the section that sees them, and the functions under ""."""
    sections = built.definition.sections if built.definition else ()
    return {
        path: [
            {"name": item.name, "label": say(item.label), "unit": item.unit, "signature": item.signature}
            for item in completions(built, key)
            if bool(item.signature) != bool(path)
        ]
        for path, key in [("", ""), *((section.path, section.key) for section in sections)]
    }


def values(built: Build) -> dict[str, list[tuple[str, str]]]:
    """Each value with its label, by the id of its list."""
    definition = built.definition or Definition("")
    parts = [*definition.fields(), *definition.formulas()]
    return {
        "coverages": [(rule, say(label)) for rule, label in captions.COVERAGES.items()],
        "kinds": reference_kind_choices(),
        "switches": [
            (item.key, say(item.name))
            for section, item in definition.fields()
            if item.kind in (Kind.FLAG, Kind.CHOICE) and not section.rows
        ],
        "axes": [(item.key, say(item.name)) for section, item in parts if section.rows],
        "sources": [
            (f"{reference.kind}.{value}", say(reference.label))
            for reference in definition.references
            for value in (*CERTIFICATE_VALUES, *CERTIFICATE_COLUMNS)
        ]
        + [(source, "") for source in _SUBJECT_SOURCES],
    }
