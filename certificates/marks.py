"""What the PDF marks beside a result, and the DCC says of it."""

from standards.evaluation.report_json import AboutJson
from standards.text import Text

OUTSIDE_SCOPE = Text(
    "该结果不在本实验室的认可范围内。", "This result is outside the laboratory's accredited scope."
)
OUTSIDE_LIMIT = Text("调整前的该结果超出其限值。", "As found, this result was outside its limit.")
FAILS = Text("该结果不符合要求。", "This result does not meet its requirement.")


def marks_of(about: AboutJson | None, *, as_found: bool) -> dict[str, Text]:
    """Each mark with its meaning. Without a verdict, a final result is judged by the statement of conformity alone."""
    marks = {}
    if about and about["outside_scope"]:
        marks["*"] = OUTSIDE_SCOPE
    if about and as_found and about["outside_limit"]:
        marks["▲"] = OUTSIDE_LIMIT
    elif about and about.get("fails"):
        marks["▲"] = FAILS
    return marks
