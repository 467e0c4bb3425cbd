"""What the forms offer while a person types: names and functions in formulas, and values in plain boxes."""

from collections.abc import Iterator
from typing import Any

from lims.core.language import reference_kind_choices, say
from lims.procedures import captions
from lims.procedures.editor.lab_data import registers
from standards.evaluation.certificate_lines import COLUMNS, FIGURES
from standards.formulas import Build, completions
from standards.formulas.definition import Definition
from standards.formulas.functions import Shape
from standards.formulas.reporting import printed_keys
from standards.formulas.sheets import CERTIFICATE_COLUMNS, CERTIFICATE_VALUES
from standards.sheets.declaration import Kind

_SUBJECT_SOURCES = ("instrument.measuring_range", "instrument.resolution", "sample.code", "sample.in_place")


def names_and_functions(built: Build) -> dict[str, list[dict[str, Any]]]:
    """The names by the path of the section that sees them, and the functions under "", and the certificates' figures."""
    sections = built.definition.sections if built.definition else ()
    return {
        path: [
            {"name": item.name, "label": say(item.label), "unit": item.unit, "signature": item.signature}
            for item in completions(built, key)
            if bool(item.signature) != bool(path)
        ]
        for path, key in [("", ""), *((section.path, section.key) for section in sections)]
    } | {"figures": list(_figures(built.definition or Definition("")))}


def _figures(definition: Definition) -> Iterator[dict[str, Any]]:
    """What `reference` and `stated` can read. A named quantity is one that a certificate in the register has."""
    for reference in definition.references if definition.format > 1 else ():
        lines = registers.only.stated(reference.kind)
        found = [
            (line["quantity"], name) for line in lines for name in FIGURES if {"quantity", name} <= set(line)
        ]
        for quantity, column in dict.fromkeys([*found, *(("", name) for name in FIGURES)]):
            name = ".".join(filter(None, (reference.kind, quantity, column)))
            yield {
                "name": name,
                "label": f"{say(reference.label or reference.kind)} · {say(COLUMNS[column])}",
            }


def _printed(built: Build) -> Iterator[tuple[str, str]]:
    if built.definition and (names := built.names):
        for section in built.definition.sections:
            if all(item.key in names.symbols for item in section.formulas):
                yield from ((key, say(section.name)) for key in printed_keys(section, names))


def values(built: Build) -> dict[str, list[tuple[str, str]]]:
    """Each value with its label, by the id of its list."""
    definition = built.definition or Definition("")
    parts = [*definition.fields(), *definition.formulas()]
    symbols = built.names.symbols if built.names else {}
    single = [
        (section, item)
        for section, item in parts
        if item.key in symbols and symbols[item.key].shape in (Shape.NUMBER, Shape.TEXT)
    ]
    return {
        "units": [
            (f"={item.key}", say(item.name)) for _, item in definition.fields() if item.kind is Kind.UNIT
        ],
        "numbers": [
            (item.key, say(item.name)) for _, item in single if symbols[item.key].shape is Shape.NUMBER
        ],
        "singles": [(item.key, say(item.name)) for section, item in single if not section.rows],
        "printed": list(_printed(built)),
        "coverages": [(rule, say(label)) for rule, label in captions.COVERAGES.items()],
        "kinds": reference_kind_choices(),
        "switches": [
            (item.key, say(item.name))
            for section, item in definition.fields()
            if item.kind in (Kind.FLAG, Kind.CHOICE, Kind.UNIT) and not section.rows
        ],
        "axes": [(item.key, say(item.name)) for section, item in parts if section.rows],
        "sources": [
            (f"{reference.kind}.{value}", say(reference.label))
            for reference in definition.references
            for value in (*CERTIFICATE_VALUES, *CERTIFICATE_COLUMNS)
        ]
        + [(source, "") for source in _SUBJECT_SOURCES],
    }
