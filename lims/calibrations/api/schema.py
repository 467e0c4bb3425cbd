"""The OpenAPI document's schemas of readings and results, made from the sheets."""

from typing import Any

from lims.calibrations.api.serializers import component
from standards import procedures
from standards.evaluation.findings import Conclusion, Severity
from standards.evaluation.procedure import Procedure
from standards.evaluation.registry import installed
from standards.evaluation.schema import options_schema, readings_schema, results_schema

_TEXT, _FLAG, _WHOLE = {"type": "string"}, {"type": "boolean"}, {"type": "integer"}
_TEXT_OR_NULL = {"type": ["string", "null"]}


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _list(item: Any) -> dict[str, Any]:
    return {"type": "array", "items": item}


def _texts(names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), _TEXT)


def _name(procedure: Procedure) -> str:
    """A lab's own code stays whole, or `a1` and `a_1` would be one."""
    built_in = procedure in installed()
    return procedure.code.title().replace("_", "") if built_in else f"Own_{procedure.code}_"


def _list_codes(result: dict[str, Any], codes: list[str]) -> None:
    for path, operations in result["paths"].items():
        if "/standards/{code}" in path:
            for parameter in (item for operation in operations.values() for item in operation["parameters"]):
                if parameter["name"] == "code":
                    parameter["schema"]["enum"] = sorted(codes)


def add_procedures(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    schemas, words = result["components"]["schemas"], _object(zh=_TEXT, en=_TEXT)
    names = {procedure: _name(procedure) for procedure in procedures()}
    _list_codes(result, [procedure.code for procedure in names])
    for procedure, name in names.items():
        schemas[f"{name}Readings"] = readings_schema(procedure.sheet) | {
            "title": f"{procedure.code}: readings"
        }
        schemas[f"{name}Results"] = results_schema(procedure.sheet) | {"title": f"{procedure.code}: results"}
    for kind in ("Readings", "Results"):
        schemas[kind] = {"anyOf": [component(f"{name}{kind}") for name in names.values()]}
    schemas["Options"] = options_schema()
    schemas["Finding"] = _object(
        **_texts("code clause field message message_zh"),
        severity={"enum": list(map(str, Severity))},
        printed=_FLAG,
    )
    schemas["MonteCarlo"] = _object(
        **_texts(
            "probability_pct low high gum_low gum_high difference tolerance histogram_from histogram_to"
        ),
        trials=_WHOLE,
        seed=_WHOLE,
        digits=_WHOLE,
        holds=_FLAG,
        histogram=_list(_WHOLE),
    )
    line = _object(
        **_texts("name type distribution unit u sensitivity contribution share_pct"),
        source=words,
        dof=_TEXT_OR_NULL,
    )
    schemas["Budget"] = _object(
        **_texts("quantity field unit combined k computed_expanded expanded"),
        label=words,
        model=words,
        own_model=_FLAG,
        components=_list(line),
        dof=_TEXT_OR_NULL,
        cmc=_TEXT_OR_NULL,
        raised_to_cmc=_FLAG,
    )
    schemas["Budget"]["properties"]["monte_carlo"] = component("MonteCarlo", nullable=True)
    schemas["Evaluation"] = _object(
        **_texts("standard version"),
        conclusion={"enum": list(map(str, Conclusion))},
        results=component("Results"),
        findings=_list(component("Finding")),
        budgets=_list(component("Budget")),
        characteristics=_list({"type": "object"}),
        missing=_list(_TEXT),
        missing_report_items=_list(_TEXT),
        not_required=_list(_TEXT),
        options=component("Options"),
    )
    schemas["Evaluation"]["properties"]["engine"] = _TEXT | {
        "description": "What computed the workbook, if there is one."
    }
    schemas["Evaluation"]["properties"]["statement"] = {
        "type": "object",
        "description": "What the verdict goes on to say, such as the class that is met, in zh and en.",
    }
    return result
