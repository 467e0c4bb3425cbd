"""The option `details`: what a workbook takes from the record besides its readings, such as the day."""

from collections.abc import Mapping

from standards.errors import BadValue, FieldError, InvalidInput
from standards.sheets.cells import NOT_AN_OBJECT
from standards.sheets.values import check_text
from standards.text import Text

DETAILS = "details"
_MOST = 50


def read_details(given: object) -> dict[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or len(given) > _MOST:
        raise InvalidInput([FieldError(f"options.{DETAILS}", "wrong_type", NOT_AN_OBJECT)])
    try:
        for key, value in given.items():
            if not isinstance(key, str) or not isinstance(value, str):
                raise BadValue("wrong_type", Text("各项应为文本。", "Each must be a text."))
            check_text(key)
            check_text(value)
    except BadValue as problem:
        raise InvalidInput([problem.at(f"options.{DETAILS}")]) from None
    return dict(given)
