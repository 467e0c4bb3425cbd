"""What an English order's papers would print in Chinese."""

from lims.core.document_language import CHINESE, Language
from orders.selectors.snapshots import Receipt
from standards.evaluation.validation import leaves


def in_chinese(receipt: Receipt) -> list[str]:
    """The slip and the tags name the same lab, customer and items."""
    if receipt.get("language") != Language.EN:
        return []
    lab = receipt["lab"]
    printed = {**receipt, "lab": lab | {"name": lab["name_en"] or lab["name"]}}
    texts = (str(text) for path, text in leaves(printed) if not path.endswith(".zh"))
    return list(dict.fromkeys(filter(CHINESE.search, texts)))
