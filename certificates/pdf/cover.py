"""How small the standard cover is set, so that it stays one page and its signatures cover nothing."""

from collections.abc import Callable

from certificates.snapshot_shape import Snapshot
from lims.core.document_language import Language, language_of, twin, versions

# For each so many characters in its lines, it is set one step smaller.
_ROOMY, _SMALLEST = 150, 3
# In millimetres, as in print.css.
_HEIGHT = 261
# More English than this, beside a signer's name or the lab's address, may take another line.
_SIGNER, _ADDRESS = 16, 50


def crowding(snapshot: Snapshot) -> int:
    customer = snapshot["customer"]
    lines = [
        twin(snapshot["lab"], "name"),
        *((twin(customer, "name"), twin(customer, "address")) if customer else ()),
        *(twin(item, "value") for item in snapshot["subject"]),
    ]
    return min(sum(len(text) for line in lines for text in versions(line)) // _ROOMY, _SMALLEST)


def has_tall_foot(snapshot: Snapshot) -> bool:
    """The foot grows upwards, towards the conclusion. A count of characters cannot tell how far."""
    signers = (
        len(item.get("name_en", "")) > (0 if item["image"] else _SIGNER)
        for item in snapshot["signatures"].values()
    )
    long_address = len(snapshot["lab"].get("address_en", "")) > _ADDRESS
    return language_of(snapshot) != Language.ZH and (long_address or any(signers))


def fitted(least: int, height_at: Callable[[int], float]) -> tuple[int, bool]:
    """The first step that fits, and whether the cover must run over even so."""
    for step in range(least, _SMALLEST + 1):
        if height_at(step) <= _HEIGHT:
            return step, False
    return _SMALLEST, True
