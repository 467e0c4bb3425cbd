"""Everything that `verify_records` checks."""

from collections.abc import Iterator

from certificates.verification import certificate_damage
from lims.audit.verification import chain_damage, guard_damage, row_damage
from lims.calibrations.verification import reading_damage, signature_damage
from lims.procedures.history import state_damage
from orders.verification import order_damage


def damage(known_head: tuple[int, str] | None = None) -> Iterator[str]:
    yield from guard_damage()
    yield from chain_damage(known_head)
    yield from row_damage()
    yield from state_damage()
    yield from reading_damage()
    yield from signature_damage()
    yield from certificate_damage()
    yield from order_damage()
