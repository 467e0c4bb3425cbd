"""JSON read without passing any number through a float."""

import json
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from lims.core import limits
from lims.core.errors import Invalid
from standards.sheets.values import storable


def read_json(text: str) -> Any:
    too_deep = Invalid(
        _("The JSON is nested more than %(depth)d deep.") % {"depth": limits.JSON_DEPTH}, code="too_deep"
    )
    try:
        value = json.loads(
            text, parse_float=Decimal, parse_int=_whole, parse_constant=Decimal, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        where = {"line": error.lineno, "column": error.colno, "cause": error.msg}
        raise Invalid(
            _("Not valid JSON at line %(line)d, column %(column)d: %(cause)s.") % where, code="parse_error"
        ) from None
    except ArithmeticError:
        raise Invalid(
            _("A number in the JSON has an exponent that is far too large."), code="out_of_range"
        ) from None
    except RecursionError:
        raise too_deep from None
    level = [value]
    for _depth in range(limits.JSON_DEPTH + 1):
        level = [
            child
            for item in level
            if isinstance(item, dict | list)
            for child in (item.values() if isinstance(item, dict) else item)
        ]
    if level:
        raise too_deep
    return value


def _whole(digits: str) -> int | Decimal:
    return int(digits) if len(digits) < 19 else Decimal(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:  # which of the two was meant is anyone's guess
            raise Invalid.field(storable(key[:80]), "duplicate_key", _("This key is given twice."))
        members[key] = value
    return members
