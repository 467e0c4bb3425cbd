"""Words that stand in a number's cell, such as OL. They are readings, and never numbers."""

import unicodedata

from standards.text import Text

# Any other word says that the instrument gave no number, which is the side that cannot pass.
_NOT_APPLICABLE = {
    "n/a",
    "na",
    "n.a.",
    "not applicable",
    "not measured",
    "不适用",
    "无此项",
    "未测",
    "无",
    "/",
}


class Word(str):
    """As its field spells it."""

    __slots__ = ()

    @property
    def printed(self) -> Text:
        """For a document in either language. A bare dash would look like an empty cell."""
        return Text(str(self), str(self)) if self.is_overload else Text("不适用", "N/A")

    @property
    def is_overload(self) -> bool:
        plain = unicodedata.normalize("NFKC", self).casefold()
        return plain not in _NOT_APPLICABLE and bool(plain.strip("-‐–—―−"))
