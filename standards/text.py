"""Words in Chinese and English. Documents print both, so both travel together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypedDict


class TextJson(TypedDict):
    zh: str
    en: str


@dataclass(frozen=True, slots=True)
class Text:
    zh: str
    en: str

    def format(self, **values: object) -> Text:
        """Fill both templates. A value that is a `Text` goes in in the same language."""
        zh = {key: value.zh if isinstance(value, Text) else value for key, value in values.items()}
        en = {key: value.en if isinstance(value, Text) else value for key, value in values.items()}
        return Text(self.zh.format(**zh), self.en.format(**en))

    def in_language(self, language: str | None) -> str:
        return self.zh if (language or "").startswith("zh") else self.en

    def as_json(self) -> TextJson:
        return {"zh": self.zh, "en": self.en}

    def __add__(self, other: Text | str) -> Text:
        if isinstance(other, str):
            return Text(self.zh + other, self.en + other)
        return Text(self.zh + other.zh, self.en + other.en)
