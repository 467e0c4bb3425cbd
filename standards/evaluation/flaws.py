"""What a lab's own procedure may get wrong, and still run. Each is a warning, and a deviation on records."""

from enum import StrEnum


class Flaw(StrEnum):
    UNITS = "units"
    NO_POINT = "no_point"
    UNUSED_SOURCE = "unused_source"
    DROPPED_UNCERTAINTY = "dropped_uncertainty"
    HANDWRITTEN_UNCERTAINTY = "handwritten_uncertainty"
    WITHOUT_UNCERTAINTY = "without_uncertainty"
    NO_LIMIT = "no_limit"
    # These depend on the readings, so only a record can show them.
    ZERO_SENSITIVITY = "zero_sensitivity"
    NOT_JUDGED = "not_judged"
    NOT_MEASURED = "not_measured"
    EQUAL_MEMBERS = "equal_members"


FLAWS = frozenset(map(str, Flaw))
NOTHING_MEASURED = "nothing_measured"
# Codes of warnings and findings. Where one arises, a version before 1.2.0 may have sealed something false.
SUSPECT_CODES = FLAWS - {Flaw.NOT_MEASURED} | {NOTHING_MEASURED}
